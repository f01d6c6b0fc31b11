import tracemalloc

import cv2
import numpy as np
import pytest

from motlab.datagen.scenes import StreetScene, simulated_detections
from motlab.evaluation import hota
from motlab.trackers import image_cues, kalman, motion
from motlab.trackers.byte import ByteTracker, Parameters
from motlab.trackers.offline import OfflineTracker
from motlab.trackers.sort import Sort, greedy_iou
from motlab.tracks import Tracks
from motlab.tracks.boxes import paired_iou

RED, BLUE = (200, 30, 30), (30, 30, 200)
ONLINE = {"iou": greedy_iou, "sort": Sort, "byte": ByteTracker}


def box(x, y=50):
    return [x, y, x + 40, y + 100]


def picture(*objects):
    frame = np.full((200, 500, 3), 120, np.uint8)
    for x, colour in objects:
        frame[50:150, x : x + 40] = colour
    return frame


def test_the_kalman_filter_agrees_with_a_calculation_by_hand():
    F, H = kalman.constant_velocity(1)
    mean, covariance = kalman.predict(np.array([0.0, 2]), np.eye(2), F, np.zeros((2, 2)))
    assert (mean.tolist(), covariance.tolist()) == ([2, 2], [[2, 1], [1, 1]])
    # The innovation is 4 and its variance 2 + 2, so the gain is [1/2, 1/4].
    mean, covariance = kalman.update(mean, covariance, np.array([6.0]), H, np.array([[2.0]]))
    assert (mean.tolist(), covariance.tolist()) == ([4, 3], [[1, 0.5], [0.5, 0.75]])


def test_the_filter_without_matrices_is_the_kalman_filter():
    dt, score = 0.1, np.array([0.8])
    first, second = motion.measure(np.array([box(0), box(3, 51)], float))[:, None]
    boxes = motion.BoxFilter(dt)
    boxes.add(first, score)
    state = boxes.state.copy()
    boxes.predict()
    boxes.correct(np.array([0]), second, score)
    for axis in range(4):
        unit = motion.squared_units(first)[0, axis]
        F = np.array([[1, dt], [0, np.exp(-dt / motion.SPEED_MEMORY[axis])]])
        Q = motion.ACCELERATION[axis] ** 2 * np.array([[dt**3 / 3, dt**2 / 2], [dt**2 / 2, dt]])
        Q[0, 0] += motion.DRIFT[axis] ** 2 * dt
        belief = kalman.predict(state[:2, 0, axis], np.diag(state[[2, 4], 0, axis]), F, unit * Q)
        R = unit * motion.DETECTOR_ERROR[axis] ** 2 * motion.doubt(score)
        mean, covariance = kalman.update(*belief, second[0, [axis]], np.eye(1, 2), R)
        assert boxes.state[:, 0, axis] == pytest.approx([*mean, *covariance[np.triu_indices(2)]])


@pytest.mark.parametrize("name", ONLINE)
def test_ids_follow_the_boxes_in_any_order(name):
    tracker = ONLINE[name]()
    for step in range(20):
        order = slice(None, None, -1 if step % 2 else 1)
        ids = tracker.update([box(3 * step), box(300 - 3 * step)][order], [0.9, 0.9])
        assert ids.tolist() == [1, 2][order]
        assert sorted(tracker.rows[:, 0]) == [1, 2]


@pytest.mark.parametrize("name", ONLINE)
def test_classes_are_kept_apart(name):
    tracker = ONLINE[name]()
    seen = {"cat": set(), "dog": set()}
    for kind in ["cat"] * 10 + ["dog"] * 10:
        seen[kind].update(tracker.update([box(0)], [0.9], classes=[kind]).tolist())
    assert seen["cat"] == {1} and seen["dog"] - {-1} == {2}


@pytest.mark.parametrize("name", ONLINE)
def test_unusable_boxes_get_no_id(name):
    tracker = ONLINE[name]()
    assert tracker.update([], []).shape == (0,)
    boxes = [[5, 5, 5, 9], [np.nan, 0, 4, 4], [0, 0, np.inf, 4], [0, 0, 1e200, 1e200], box(90)]
    for _ in range(10):
        ids = tracker.update([*boxes, box(200)], [0.9] * 5 + [np.nan])
    assert ids.tolist() == [-1, -1, -1, -1, 1, -1]
    with pytest.raises(ValueError, match=r"scores of shape \(1,\)"):
        tracker.update([box(0)], [0.9, 0.9])


@pytest.mark.parametrize(("name", "keeps_id"), [("iou", False), ("sort", True), ("byte", True)])
def test_a_motion_model_bridges_a_gap(name, keeps_id):
    tracker = ONLINE[name]()
    for step in range(50):
        ids = tracker.update([] if 25 <= step < 40 else [box(4 * step)])
    assert (ids.tolist() == [1]) == keeps_id


def test_faint_detections_continue_a_track_but_start_none():
    tracker = ByteTracker()
    for step in range(40):
        ids = tracker.update([box(2 * step), box(400)], [0.9 if step < 10 else 0.25, 0.25])
        assert ids.tolist() == [1, -1]
        assert tracker.rows[:, 0].tolist() == [1]


@pytest.mark.parametrize(("score", "high"), [(0.55, None), (0.3, 0.2), (80, 45), (0.2, -0.3)])
def test_a_steady_detection_above_high_confidence_gets_an_id(score, high):
    tracker = ByteTracker(25, Parameters(-1, high) if high else None)
    assert [tracker.update([box(step)], [score])[0] for step in range(25)][-1] == 1


@pytest.mark.parametrize("fps", [5, 10, 30, 60])
@pytest.mark.parametrize("scale", [0.2, 10])
@pytest.mark.parametrize(("gap", "id"), [(1, 1), (3, 2)])
def test_times_are_seconds_and_distances_are_box_sizes(fps, scale, gap, id):
    tracker = ByteTracker(fps, Parameters(max_lost=2))
    tracker.update(scale * np.array([box(0), box(900)]), [0.9, 0.2])
    for time in np.arange(1, (3 + gap) * fps) / fps:
        ids = tracker.update([] if 2 < time < 2 + gap else scale * np.array([box(80 * time)]))
    assert ids.tolist() == [id]


@pytest.mark.parametrize(("appearance", "last_ids"), [(True, [1, 2]), (False, [2, 1])])
def test_colours_tell_that_two_who_met_unseen_turned_back(appearance, last_ids):
    tracker = ByteTracker(10, Parameters(appearance=appearance))
    for step in range(60):
        apart = 3 * abs(30 - step)
        objects = [(200 - apart, RED), (200 + apart, BLUE)] if abs(30 - step) > 6 else []
        ids = tracker.update([box(x) for x, _ in objects], frame=picture(*objects))
    assert ids.tolist() == last_ids


def test_the_cameras_motion_is_measured_and_keeps_ids_through_a_jolt():
    noise = np.random.default_rng(0).integers(0, 256, (30, 80, 3), np.uint8)
    world = cv2.resize(noise, (800, 300), interpolation=cv2.INTER_CUBIC)
    camera = image_cues.CameraMotion()
    assert camera.measure(world[:, :500], np.empty((0, 4))) is None
    warp = camera.measure(world[:, 12:512], np.empty((0, 4)))
    assert warp == pytest.approx(np.array([[1, 0, -12], [0, 1, 0]]), abs=0.3)

    def last_ids(camera_motion):
        tracker = ByteTracker(25, Parameters(appearance=False, camera_motion=camera_motion))
        for left in [0] * 10 + [20] * 5:
            row = [[x - left, 50, x - left + 16, 90] for x in (100, 120)]
            ids = tracker.update(row, frame=world[:, left : left + 500])
        return ids.tolist()

    assert last_ids(True) == [1, 2] != last_ids(False)


def test_memory_stays_flat_while_objects_come_and_go():
    tracker = ByteTracker(5)

    def run(steps):
        for step in steps:
            tracker.update([box(10 * (step % 10), 200 * (step // 10 % 7))], classes=[step // 10])
        return tracemalloc.get_traced_memory()[0]

    run(range(200))
    tracemalloc.start()
    try:
        before, after = run(range(200, 300)), run(range(300, 1000))
    finally:
        tracemalloc.stop()
    assert tracker.rows[-1, 0] == 100
    assert after - before < 10_000


def test_offline_fills_a_gap_and_the_first_frames_and_drops_a_blip():
    tracker = OfflineTracker(25)
    for step in range(100):
        boxes = [box(3 * step)] if 10 <= step < 40 or step >= 70 else []
        tracker.update(boxes + [box(500, 300)] * (step == 20), [0.8] * (len(boxes) + (step == 20)))
    tracks = tracker.finish()
    assert (set(tracks.ids), tracks.frames.tolist()) == ({1}, list(range(11, 101)))
    truth = np.array([box(3 * step) for step in range(10, 100)])
    assert paired_iou(tracks.boxes, truth).min() > 0.9


def test_offline_joins_no_two_classes_and_takes_an_empty_video():
    tracker = OfflineTracker(10)
    assert len(tracker.finish()) == 0
    for step in range(50):
        boxes = [box(3 * step)] * (not 20 <= step < 30)
        tracker.update(boxes, classes=[step < 20] * len(boxes))
    assert tracker.finish().track_lengths.tolist() == [20, 20]


def test_the_rungs_lie_apart_and_in_order_on_a_chaos_clip():
    frames = 120
    scene, found = StreetScene(7, "chaos", frames), simulated_detections(7, "chaos", frames)
    trackers = [greedy_iou(max_age=0), greedy_iou(), Sort(), ByteTracker(20)]
    truth, results = [], [[] for _ in trackers]
    for number, rows in found.frame_slices().items():
        frame, labels = scene.render(number - 1)
        truth.append([[label.id, *label.box] for label in labels if label.counts])
        for tracker, result in zip(trackers, results, strict=True):
            tracker.update(found.boxes[rows], found.confidence[rows], frame, found.classes[rows])
            result.append(tracker.rows)
    forgetful, iou, sort, byte = (
        hota(Tracks.from_frames(truth), Tracks.from_frames(rows)).hota for rows in results
    )
    assert max(forgetful, iou) + 0.05 < sort < byte - 0.1


@pytest.mark.parametrize("offline", [False, True])
def test_a_car_that_grows_into_the_picture_and_shrinks_out_of_it_keeps_its_id(offline):
    tracker, rows = (OfflineTracker if offline else ByteTracker)(12.5), []
    truth = np.array([[100, max(0, y - 300), 250, min(y, 430)] for y in range(30, 700, 14)])
    for car in truth:
        tracker.update([car], [0.95])
        rows.append(None if offline else tracker.rows)
    tracks = tracker.finish() if offline else Tracks.from_frames(rows)
    assert (set(tracks.ids), len(tracks)) == ({1}, len(truth))
    assert np.median(paired_iou(tracks.boxes, truth)) > 0.85


def test_who_enters_does_not_inherit_the_id_of_who_left():
    tracker, rows = ByteTracker(10), []
    for x in [*range(400, 464, 4), *[None] * 6, *range(460, 400, -4)]:
        objects = [(x, RED)] if x else []
        tracker.update([box(x) for x, _ in objects], frame=picture(*objects))
        rows.append(tracker.rows)
    tracks = Tracks.from_frames(rows)
    assert tracks.ids[[0, -1]].tolist() == [1, 2]
    assert tracks.boxes[:, 2].max() <= 500


def test_offline_keeps_the_tracks_of_a_detector_that_is_never_sure():
    tracker = OfflineTracker(25)
    for step in range(50):
        tracker.update([box(step)], [0.5])
    assert tracker.finish().track_lengths.tolist() == [50]


@pytest.mark.parametrize(("camera_motion", "is_kept"), [(True, True), (False, False)])
def test_without_frames_a_shift_of_all_boxes_carries_a_hidden_one_along(camera_motion, is_kept):
    tracker = ByteTracker(25, Parameters(camera_motion=camera_motion))
    for step, pan in enumerate([0] * 20 + list(range(12, 121, 12)) + [120] * 10):
        ids = tracker.update([box(400 * n + pan) for n in range(5 if 20 <= step < 32 else 6)])
    assert (ids.tolist() == [1, 2, 3, 4, 5, 6]) == is_kept
