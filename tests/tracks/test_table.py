import subprocess
import sys

import numpy as np
import pytest

from motlab.tracks import Tracks, read_ground_truth, read_tracks, write_tracks
from motlab.tracks.boxes import iou_matrix


def test_iou_matrix_by_hand():
    a = [[0, 0, 100, 100], [5, 5, 5, 5]]
    b = [[25, 0, 125, 100], [100, 0, 200, 100], [200, 200, 300, 300], [5, 5, 5, 5]]
    assert iou_matrix(a, b).tolist() == [[0.6, 0, 0, 0], [0, 0, 0, 0]]


def test_iou_matrix_takes_no_boxes_and_narrow_integers():
    box = np.array([[0, 0, 200, 200]], np.uint8)
    assert iou_matrix([], box).shape == (0, 1)
    assert iou_matrix(box, box // 2).tolist() == [[0.25]]
    with pytest.raises(ValueError, match=r"\(N, 4\), got \(4, 5\)"):
        iou_matrix(np.zeros((4, 5)), box)


def test_boxes_import_nothing_heavy(root):
    code = "import sys, motlab.tracks.boxes; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], cwd=root, text=True).split()
    assert not {"scipy", "cv2", "torch", "click", "rich", "motlab.tracks.reading"} & set(modules)


def test_from_frames_and_back():
    tracks = Tracks.from_frames(
        [[[7, 0, 0, 2, 3]], [], [[8, 1, 1, 4, 4], [7, 0, 0, 2, 2]]], first=0
    )
    assert {frame: rows.tolist() for frame, rows in tracks.by_frame().items()} == {
        0: [[7, 0, 0, 2, 3]],
        2: [[8, 1, 1, 4, 4], [7, 0, 0, 2, 2]],
    }


def test_all_columns_are_put_in_order_of_frame():
    tracks = Tracks([2, 1], [5, 6], [[0, 0, 1, 1], [0, 0, 2, 2]], confidence=[0.2, 0.1])
    assert tracks.ids.tolist() == [6, 5]
    assert tracks.confidence.tolist() == [0.1, 0.2]
    assert tracks.boxes[:, 2].tolist() == [2, 1]


def test_written_as_motchallenge_rows(tmp_path):
    path = tmp_path / "новая" / "tracks.txt"
    write_tracks(path, Tracks.from_frames([[[7, 10, 20, 40.5, 80]]]))
    assert path.read_bytes() == b"1,7,10.00,20.00,30.50,60.00,1,-1,-1,-1\n"
    assert read_tracks(path).boxes.tolist() == [[10, 20, 40.5, 80]]


def test_ignored_ground_truth_stays_ignored(tmp_path):
    truth = Tracks([1, 1], [1, 2], [[0, 0, 5, 5]] * 2, ignored=np.array([False, True]))
    write_tracks(tmp_path / "gt.txt", truth)
    assert read_ground_truth(tmp_path / "gt.txt").ignored.tolist() == [False, True]
