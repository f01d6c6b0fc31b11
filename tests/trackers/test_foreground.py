from itertools import islice

import cv2
import numpy as np
import pytest

from motlab.evaluation import clear
from motlab.trackers.running import run_tracker
from motlab.tracks import Tracks, read_ground_truth
from motlab.video import DamagedVideo, open_video, save_picture

RNG = np.random.default_rng(0)
STREET = cv2.resize(RNG.integers(70, 150, (40, 130, 3), np.uint8), (650, 200))


def walk(length=40, pan=0, gain=lambda n: 1, size=(20, 50)):
    frames = []
    for n in range(length):
        frame = STREET[:, pan * n : pan * n + 260].copy()
        frame[60 : 60 + size[1], 10 + 4 * n : 10 + size[0] + 4 * n] = (190, 20, 20)
        frames.append(cv2.convertScaleAbs(frame, alpha=gain(n)))
    return frames


def run(frames, **parameters):
    warnings = []
    steps = run_tracker("mkcf", parameters, frames, warn=warnings.append)
    return [rows for _, rows in steps], warnings


def assert_on_the_walker(found):
    for n, rows in enumerate(found):
        assert rows.tolist() == [pytest.approx([1, 10 + 4 * n, 60, 30 + 4 * n, 110], abs=2)]


def test_someone_in_the_first_frame_is_found_at_once_and_leaves_no_ghost():
    found, warnings = run(walk())
    assert_on_the_walker(found)
    assert warnings == []


@pytest.mark.parametrize("subtractor", ["mog2", "knn"])
def test_frames_that_can_be_read_only_once_are_all_tracked(subtractor):
    found, _ = run(iter([STREET[:, :260].copy()] * 25 + walk()), subtractor=subtractor)
    assert_on_the_walker(found[25:])


def test_a_jump_in_exposure_changes_nothing():
    assert_on_the_walker(run(walk(gain=lambda n: 1.3 if n >= 33 else 1))[0])


@pytest.mark.parametrize("pan", [1, 3, 8])
def test_a_moving_camera_is_named_once(pan):
    (warning,) = run(walk(pan=pan))[1]
    assert "camera seems to move" in warning


def test_a_large_object_is_not_a_moving_camera():
    assert run(walk(size=(90, 130)))[1] == []


def test_masks_come_from_a_folder_until_it_ends(tmp_path):
    frames = walk(12)
    for n, frame in enumerate(frames[:10]):
        save_picture(tmp_path / f"{n}.png", (frame[..., 0] == 190).astype(np.uint8))
    found = []
    with pytest.raises(DamagedVideo, match="masks end after frame 10"):
        found.extend(rows for _, rows in run_tracker("mkcf", {"masks": tmp_path}, frames))
    assert len(found) == 10
    assert_on_the_walker(found)


def test_real_pedestrians(shared_data):
    sequence = shared_data / "footage" / "PETS09-S2L1"
    found, warnings = run(list(islice(open_video(sequence), 700, None)))
    truth = read_ground_truth(sequence / "gt" / "gt.txt")
    score = clear(truth.select(truth.frames > 700), Tracks.from_frames(found, first=701))
    assert score.mota > 0.62  # SORT's, with Faster R-CNN
    assert warnings == []


@pytest.mark.parametrize(("values", "ids"), [({}, 1), ({"min_travel": 0}, 3)])  # both its edges
def test_a_painted_line_under_a_camera_that_creeps_is_no_object(values, ids):
    frames = np.full((80, 140, 260, 3), 100, np.uint8)
    for number, frame in enumerate(frames):
        creep = 5 * (number >= 65)
        frame[10:35, 200 + creep : 208 + creep] = 240
        if number >= 50:
            frame[70:120, 5 * (number - 50) : 5 * (number - 50) + 20] = (220, 40, 40)
    steps = run_tracker("mkcf", {"preview": 50, **values}, list(frames))
    assert len(Tracks.from_frames(rows for _, rows in steps).track_ids) == ids
