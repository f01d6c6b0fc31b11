"""CLEAR, Identity and HOTA equal TrackEval's."""

import json
import runpy
from pathlib import Path

import numpy as np
import pytest

from motlab.evaluation import (
    Rules,
    combine,
    comparison,
    evaluate,
    evaluate_files,
    matching,
    overlaps,
)
from motlab.tracks import read_ground_truth, read_tracks

FRAMES = 25


@pytest.fixture(scope="module")
def oracle():
    pytest.importorskip("trackeval")
    return runpy.run_path(Path(__file__).with_name("trackeval_oracle.py"))["trackeval_figures"]


def write_scene(folder, seed, benchmark):
    """Gaps, empty frames, crowds, distractors, and on a coarse grid exact ties and thresholds."""
    rng = np.random.default_rng(seed)
    count, room, grid = rng.integers(1, 14), rng.choice([20, 60, 300]), rng.choice([0.01, 10])
    boxes = np.hstack([rng.uniform(100, 100 + room, (count, 2)), rng.uniform(15, 50, (count, 2))])
    classes = rng.choice([1, 1, 1, 1, 1, 2, 3, 6, 7, 8, 12], count)
    labels = np.arange(count)
    truth, result = [], []

    def line(frame, name, box, end):
        return f"{frame},{name},{','.join(map(str, np.round(box / grid) * grid))},{end}\n"

    for frame in range(1, FRAMES + 1):
        boxes[:, :2] += rng.normal(0, 2, (count, 2))
        if rng.random() < 0.3:
            labels[rng.integers(count)] = labels.max() + 1
        if rng.random() < 0.2:
            labels = rng.permutation(labels)
        present, found = rng.choice([0, 0.85, 0.85, 0.85, 1, 1], 2)
        for i in rng.permutation(count):
            if rng.random() < present:
                end = "-1,-1,-1" if benchmark == "MOT15" else f"{classes[i]},1"
                truth.append(line(frame, i, boxes[i], f"{int(rng.random() < 0.9)},{end}"))
            for name, chance in ((labels[i], found), (100 + i, found / 6)):
                if rng.random() < chance:
                    seen = boxes[i] + rng.uniform(-6, 6, 4)
                    result.append(line(frame, name, seen, "1,-1,-1,-1"))
    files = folder / f"gt{seed}.txt", folder / f"result{seed}.txt"
    files[0].write_text("".join(truth))
    files[1].write_text("".join(result if seed % 20 else []))
    return files


def scores_of(files, benchmark, min_iou=0.5):
    truth = read_ground_truth(files[0], benchmark=benchmark.lower())
    return evaluate(truth, read_tracks(files[1]), Rules(min_iou=min_iou))


def assert_same(ours, theirs):
    assert {name: ours[name] for name in theirs} == pytest.approx(theirs, abs=1e-6)


@pytest.mark.parametrize("seed", range(120))
def test_random_scene(oracle, tmp_path, seed, monkeypatch):
    if seed % 2:
        for module in (overlaps, matching, comparison):
            monkeypatch.setattr(module, "BATCH", 37)
    benchmark, min_iou = ("MOT15", "MOT17", "MOT20")[seed % 3], 0.5 if seed % 5 else 0.25
    files = write_scene(tmp_path, seed, benchmark)
    ours = scores_of(files, benchmark, min_iou).figures()
    assert_same(ours, oracle([files], benchmark, FRAMES, min_iou))


def test_combined_sequences(oracle, tmp_path):
    files = [write_scene(tmp_path, seed, "MOT17") for seed in range(8)]
    ours = combine([scores_of(pair, "MOT17") for pair in files]).figures()
    assert_same(ours, oracle(files, "MOT17", FRAMES))


def test_real_results(cli, shared_data):
    folder = shared_data / "results"
    trackers = json.loads(cli("evaluate", folder, folder, "--json").out)["trackers"]
    expected = json.loads((folder / "expected.json").read_text())
    assert len(expected) == 8
    for name, figures in expected.items():
        sequence, tracker = name.split("/")
        assert_same(trackers[tracker]["sequences"][sequence], figures)


def write_kitti_scene(folder, seed):
    """All of KITTI's classes, hard objects, DontCare regions, and small false boxes."""
    rng = np.random.default_rng(seed)
    names = rng.choice(["Car", "Car", "Pedestrian", "Pedestrian", "Van", "Person", "Cyclist"], 12)
    boxes = np.hstack([rng.uniform(0, 150, (12, 2)), rng.uniform(15, 50, (12, 2))])
    truth, result = [], []

    def line(frame, name, kind, hardness, box):
        corners = " ".join(f"{side:.2f}" for side in (*box[:2], *(box[:2] + box[2:])))
        return f"{frame} {name} {kind} {hardness} -1.5 {corners} 1 1 1 0 0 9 0"

    for frame in range(FRAMES):
        boxes[:, :2] += rng.normal(0, 2, (12, 2))
        for _ in range(rng.integers(3)):
            truth.append(line(frame, -1, "DontCare", "-1 -1", rng.uniform(20, 120, 4)))
        for i in np.flatnonzero(rng.random(12) < 0.9):
            hardness = f"{rng.choice([0] * 8 + [1, 2])} {rng.choice([0, 0, 0, 1, 2, 3])}"
            truth.append(line(frame, i, names[i], hardness, boxes[i]))
        for i in np.flatnonzero(rng.random(12) < 0.8):
            kind = {"Van": "Car", "Person": "Pedestrian"}.get(names[i], names[i])
            seen = boxes[i] + rng.uniform(-6, 6, 4)
            result.append(line(frame, i + 20 * (frame > 2 * i), kind, "-1 -1", seen) + " 0.9")
    for path, rows in (("gt/label_02", truth), ("trackers/mine/data", result)):
        (folder / path).mkdir(parents=True)
        (folder / path / "0000.txt").write_text("\n".join(rows) + "\n")
    (folder / "gt" / "evaluate_tracking.seqmap.training").write_text(
        f"0000 empty 000000 {FRAMES}\n"
    )


@pytest.mark.parametrize("seed", range(15))
def test_kitti_s_rules(tmp_path, seed):
    pytest.importorskip("trackeval")
    write_kitti_scene(tmp_path, seed)
    oracle = runpy.run_path(Path(__file__).with_name("trackeval_oracle.py"))["kitti_figures"]
    found = evaluate_files(tmp_path / "gt", tmp_path / "trackers")
    assert found.labels() and found.warnings == []
    for label in found.labels():
        assert_same(found.figures(label=label), oracle(tmp_path, label.lower()))
