"""ByteTrack: a faint detection cannot start a track, but it can keep one alive.

Lesson: exercises/bytetrack.md
Check: ./run.py unittest bytetrack
To see your code at work: python exercises/bytetrack.py
"""

if __name__ == "__main__":
    # First, because it finds the course's packages, which the imports below need.
    import sys
    from pathlib import Path

    sys.path.insert(0, str(Path(__file__).resolve().parent.parent))
    import run

    run.main(["demo", "--exercise", "bytetrack", *sys.argv[1:]])

import numpy as np
from scipy.optimize import linear_sum_assignment

from motlab.tracks.boxes import iou_matrix  # (N, 4) and (M, 4) boxes -> their (N, M) IoUs

HIGH = 0.6  # From this score, a detection is confident.
LOW = 0.1  # From this up to HIGH, it is faint.
FIRST_IOU = 0.2
SECOND_IOU = 0.5
MAX_MISSED = 30


def match(tracks: np.ndarray, boxes: np.ndarray, min_iou: float) -> list[tuple[int, int]]:
    """The (track, box) pairs of indices that have the largest total IoU, in any order.

    `tracks` is (N, 4) and `boxes` is (M, 4), and either may be empty. No index is used twice on
    its side, and no pair has an IoU under `min_iou`, which is above 0.
    """
    # BEGIN SOLUTION
    iou = iou_matrix(tracks, boxes)
    iou[iou < min_iou] = 0
    pairs = zip(*linear_sum_assignment(iou, maximize=True), strict=True)
    return [(row, column) for row, column in pairs if iou[row, column] > 0]
    # END SOLUTION


def associate(
    tracks: np.ndarray, missed: np.ndarray, boxes: np.ndarray, scores: np.ndarray
) -> list[int]:
    """The owner of each of the M detections, after both passes: an index into `tracks`, or -1.

    `tracks` holds the (N, 4) predicted boxes. `missed` is (N,): for how many frames each track has
    had no detection. `boxes` is (M, 4) and `scores` is (M,). N and M may be 0.
    """
    # BEGIN SOLUTION
    owners = [-1] * len(boxes)

    def assign(rows: list[int], columns: np.ndarray, min_iou: float) -> None:
        for row, column in match(tracks[rows], boxes[columns], min_iou):
            owners[columns[column]] = rows[row]

    confident = np.flatnonzero(scores >= HIGH)
    faint = np.flatnonzero((scores >= LOW) & (scores < HIGH))
    assign(list(range(len(tracks))), confident, FIRST_IOU)
    left = [index for index in range(len(tracks)) if missed[index] == 0 and index not in owners]
    assign(left, faint, SECOND_IOU)
    return owners
    # END SOLUTION


def next_tracks(
    ids: np.ndarray, missed: np.ndarray, owners: list[int], scores: np.ndarray, next_id: int
) -> list[tuple[int, int, int]]:
    """The tracks that live on after this frame, as (id, missed, detection) rows in any order.

    `ids` and `missed` are (N,), and describe the tracks so far. `owners` is what `associate`
    returned. `detection` is the index of the track's detection in this frame, or -1. New tracks
    are numbered from `next_id`, in the order of their detections.
    """
    # BEGIN SOLUTION
    rows = []
    for index, track_id in enumerate(ids):
        if index in owners:
            rows.append((track_id, 0, owners.index(index)))
        elif missed[index] < MAX_MISSED:
            rows.append((track_id, missed[index] + 1, -1))
    for detection, owner in enumerate(owners):
        if owner == -1 and scores[detection] >= HIGH:
            rows.append((next_id, 0, detection))
            next_id += 1
    return rows
    # END SOLUTION
