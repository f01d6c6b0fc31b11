"""`kalman`, `bytetrack` and `hota` against OpenCV, TrackEval and their lessons' worked examples."""

import cv2
import numpy as np
import pytest

from motlab.checks.storage import read_cases
from motlab.runner.loading import load_module
from motlab.tracks.boxes import iou_matrix


@pytest.fixture
def solved(root):
    return lambda name: load_module(root, f"exercises/{name}")


def test_the_lessons_walker(solved):
    kalman, Q, R = solved("kalman"), np.diag([0, 1]), np.eye(1)
    F, H = kalman.constant_velocity(1, 1)
    start = np.array([10, 2]), np.diag([1, 2])
    x, P = kalman.predict(*start, F, Q)
    assert (x.tolist(), P.tolist()) == ([12, 2], [[3, 2], [2, 3]])
    x, P = kalman.update(x, P, np.array([16]), H, R)
    assert (x.tolist(), P.tolist()) == ([15, 4], [[0.75, 0.5], [0.5, 2]])
    means = kalman.follow(*start, np.array([[16], [0], [0]]), [True, False, False], F, Q, H, R)
    assert means.tolist() == [[15, 4], [19, 4], [23, 4]]


def opencv_filter(x, P, F=None, Q=None, H=None, R=None, **_):
    peer = cv2.KalmanFilter(len(x), 1 if H is None else len(H), 0, cv2.CV_64F)
    peer.statePre, peer.statePost = x[:, None].copy(), x[:, None].copy()
    peer.errorCovPre, peer.errorCovPost = P.copy(), P.copy()
    if F is not None:
        peer.transitionMatrix, peer.processNoiseCov = F, Q
    if H is not None:
        peer.measurementMatrix, peer.measurementNoiseCov = H, R
    return peer


def test_the_kalman_cases_expect_what_opencv_gives(root):
    cases = [c for c in read_cases(root / "public_data", "kalman") if c.rule != "model"]
    assert {case.given["function"] for case in cases} == {"predict", "update", "follow"}
    for case in cases:
        given, peer = case.arguments, opencv_filter(**case.arguments)
        if case.given["function"] == "follow":
            for z, seen, mean in zip(
                given["measurements"], given["seen"], case.expected, strict=True
            ):
                predicted = peer.predict().copy()
                assert (peer.correct(z[:, None]) if seen else predicted)[:, 0] == pytest.approx(
                    mean
                )
        else:
            x = peer.correct(given["z"][:, None]) if "z" in given else peer.predict()
            assert x[:, 0] == pytest.approx(case.expected["x"])
            assert peer.errorCovPost == pytest.approx(np.array(case.expected["P"]))


def test_the_lessons_four_detections(solved):
    bytetrack = solved("bytetrack")
    tracks = np.array([[0, 0, 100, 100], [30, 0, 130, 100]])
    boxes = np.array([[left, 0, left + 100, 100] for left in (5, -25, 300, 500)])
    assert iou_matrix(tracks, boxes).round(1).tolist() == [[0.9, 0.6, 0, 0], [0.6, 0.3, 0, 0]]
    scores, missed = np.array([0.3, 0.8, 0.4, 0.9]), np.zeros(2, int)
    owners = bytetrack.associate(tracks, missed, boxes, scores)
    assert owners == [1, 0, -1, -1]
    rows = bytetrack.next_tracks(np.array([7, 8]), missed, owners, scores, 9)
    assert sorted(rows) == [(7, 0, 1), (8, 0, 0), (9, 0, 3)]
    assert bytetrack.associate(tracks, np.array([0, 1]), boxes, scores) == [-1, 0, -1, -1]


def test_a_track_ends_after_thirty_missed_frames(solved):
    ids, missed = np.array([7, 8, 9]), np.array([4, 29, 30])
    rows = solved("bytetrack").next_tracks(ids, missed, [0], np.array([0.9]), 10)
    assert sorted(rows) == [(7, 0, 0), (8, 30, -1)]


def test_the_lessons_switch(solved):
    matches = [(0, 0, 1.0)] * 3 + [(0, 1, 1.0)]
    score = solved("hota").hota(matches, np.array([4]), np.array([3, 1]))
    assert score == pytest.approx(0.625**0.5)


@pytest.mark.parametrize("seed", range(5))
def test_the_five_functions_give_trackevals_hota(solved, seed):
    trackeval = pytest.importorskip("trackeval")
    hota, rng = solved("hota"), np.random.default_rng(seed)
    truth, result = rng.random((30, 4)) < 0.8, rng.random((30, 6)) < 0.6
    iou = rng.random((30, 4, 6)) * (rng.random((30, 4, 6)) < 0.4)
    iou *= truth[:, :, None] & result[:, None]
    lengths = truth.sum(axis=0), result.sum(axis=0)
    aligned = hota.alignment(iou, *lengths)
    matches = [(i, j, each[i, j]) for each in iou for i, j in hota.match_frame(each, aligned)]
    peer = trackeval.metrics.HOTA().eval_sequence(
        {
            "num_gt_ids": 4,
            "num_tracker_ids": 6,
            "num_gt_dets": truth.sum(),
            "num_tracker_dets": result.sum(),
            "gt_ids": list(map(np.flatnonzero, truth)),
            "tracker_ids": list(map(np.flatnonzero, result)),
            "similarity_scores": [iou[t][truth[t]][:, result[t]] for t in range(30)],
        }
    )
    assert hota.hota(matches, *lengths) == pytest.approx(peer["HOTA"].mean())
    half = [(i, j) for i, j, value in matches if value >= 0.5]
    assert hota.detection_accuracy(half, *lengths) == pytest.approx(peer["DetA"][9])
    assert hota.association_accuracy(half, *lengths) == pytest.approx(peer["AssA"][9])
