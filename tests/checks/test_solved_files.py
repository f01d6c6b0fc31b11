"""The reference against values worked out by hand."""

import re

import numpy as np
import pytest

from motlab.runner.loading import load_module


@pytest.fixture
def metrics(root):
    return load_module(root, "metrics")


def sequence(script):
    def rows(frame, side):
        found = re.findall(side + r"(\d)@(\d+)", frame)
        return [[int(label), int(x), 0, int(x) + 100, 100] for label, x in found]

    return [[rows(frame, side) for frame in script.split("|")] for side in "oh"]


def iou(offset):
    return (100 - offset) / (100 + offset)


@pytest.mark.parametrize(
    ("a", "b", "expected"),
    [
        ([0, 0, 10, 10], [5, 0, 15, 10], 50 / 150),
        ([0, 0, 10, 10], [10, 0, 20, 10], 0),
        ([0, 0, 10, 10], [15, 15, 25, 25], 0),
        ([-10, -10, 10, 10], [0, 0, 10, 10], 100 / 400),
        ([0, 0, 2.5, 2], [0.5, 0, 3.5, 2], 4 / 7),
        ([1, 1, 1, 1], [1, 1, 1, 1], 0),
    ],
)
def test_iou(metrics, a, b, expected):
    assert metrics.iou_score(a, b) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("script", "motp", "mota"),
    [
        ("o1@25 o2@5 h7@0", iou(5), 0.5),
        ("o1@0 h7@0 | o1@0 h8@25", 0.8, 0.5),
        ("o1@0 h7@0 | o1@0 h7@0 | o1@0 h7@25 h8@5", 2.6 / 3, 2 / 3),
        ("o1@10 h7@10 | o2@10 h7@10 | o1@0 o2@20 h7@10", (2 + iou(10)) / 3, 0.75),
        ("o1@20 o2@35 h7@25 h8@60", (iou(5) + iou(25)) / 2, 1),
        ("o1@20 o2@50 h7@30 h8@0", iou(10), 0),
        ("o1@0 h7@0 | o1@0 h8@0 | o1@0 h7@0", 1, 1 / 3),
        ("o1@0 h7@0 | o2@0 h7@25", 0.8, 1),
        ("o1@0 h7@300 h7@25", 0.6, 1),  # A repeated id: the last row wins.
        ("o1@0 h7@300", 0, -1),
        (
            "o1@0 h7@0 | o1@0 h7@25 h8@8 | o1@0 | o1@0 h8@0 | o1@0 h8@25",
            0.8,
            0.4,
        ),  # the statement's
    ],
)
def test_motp_and_mota(metrics, script, motp, mota):
    assert metrics.motp_mota(*sequence(script)) == pytest.approx((motp, mota))
    assert metrics.motp(*sequence(script)) == pytest.approx(motp)


def test_the_density_prefers_the_near_copy_and_a_flat_patch_stays(root):
    tracking = load_module(root, "tracking")
    blob = np.random.default_rng(0).integers(0, 255, (6, 6))
    before, after = np.zeros((2, 200, 200), np.uint8)
    before[97:103, 97:103] = after[97:103, 112:118] = blob
    after[97:103, 94:100] = np.rint(blob * 0.985)
    assert tracking.best_shift(before, after, np.array([70, 70, 130, 130])) == (-3, 0)
    assert tracking.best_shift(before, after, np.array([10, 10, 40, 40])) == (0, 0)
