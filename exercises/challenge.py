"""The challenge: any tracker you like, in this one file. Its score is HOTA.

Lesson: exercises/challenge.md
Check: ./run.py unittest challenge
To see your code at work: python exercises/challenge.py
"""

if __name__ == "__main__":
    # First, because it finds the course's packages, which the imports below need.
    import sys
    from pathlib import Path

    sys.path.insert(0, str(Path(__file__).resolve().parent.parent))
    import run

    run.main(["demo", "--exercise", "challenge", *sys.argv[1:]])

import itertools
from dataclasses import dataclass, field

import cv2
import numpy as np
from scipy.optimize import linear_sum_assignment

from motlab.tracks.boxes import iou_matrix  # (N, 4) and (M, 4) boxes -> their (N, M) IoUs

NICKNAME = ""  # Your name on the leaderboard. Leave it empty for a made-up one.


@dataclass(eq=False)
class Track:
    id: int
    box: np.ndarray  # [xmin, ymin, xmax, ymax]
    missed: int = 0  # frames since its last detection
    # In pixels a frame. `follow_by_iou` leaves it at 0, and you may want to do better.
    velocity: np.ndarray = field(default_factory=lambda: np.zeros(2))


def best_pairs(tracks: list[Track], boxes: np.ndarray, min_iou: float) -> list[tuple[Track, int]]:
    """Each (track, index of its box), for the largest total IoU."""
    overlaps = iou_matrix([track.box for track in tracks], boxes)
    overlaps[overlaps < min_iou] = 0
    rows, columns = linear_sum_assignment(-overlaps)
    return [(tracks[i], j) for i, j in zip(rows, columns, strict=True) if overlaps[i, j]]


class Tracker:
    """A new one is made for each clip. Only its name, __init__ and `update` have to stay."""

    def __init__(self, fps: float) -> None:
        self.fps = fps
        self.tracks: list[Track] = []
        self.ids = itertools.count(1)
        self.previous: np.ndarray | None = None  # for whatever you keep of the last frame

    def update(self, frame: np.ndarray, detections: np.ndarray) -> list[list[float]]:
        """This frame's tracks, as [id, xmin, ymin, xmax, ymax] rows with each id at most once.

        `frame` is (H, W, 3) RGB uint8. `detections` is (N, 5), with rows of
        [confidence, xmin, ymin, xmax, ymax], and may be empty.

        For a first score, return what `follow_by_iou` makes of the detections. Then improve on it.
        """
        # BEGIN SOLUTION
        self.previous, shift = camera_shift(self.previous, frame)
        for track in self.tracks:
            track.box = track.box + np.tile(shift + track.velocity, 2)
            track.missed += 1
        is_confident = detections[:, 0] >= 0.5
        confident, faint = detections[is_confident, 1:], detections[~is_confident, 1:]
        owners = {index: track for track, index in best_pairs(self.tracks, confident, 0.2)}
        for index, box in enumerate(confident):
            if index in owners:
                correct(owners[index], box)
            else:
                self.tracks.append(Track(next(self.ids), box))
        just_missed = [track for track in self.tracks if 0 < track.missed <= 3]
        for track, index in best_pairs(just_missed, faint, 0.4):
            correct(track, faint[index])
        self.tracks = [track for track in self.tracks if track.missed <= self.fps]
        return [[track.id, *track.box] for track in self.tracks if track.missed <= 1]
        # END SOLUTION

    def follow_by_iou(self, detections: np.ndarray) -> list[list[float]]:
        """A plain start: each track waits at its last box for a confident detection."""
        boxes = detections[detections[:, 0] >= 0.5, 1:]
        found = {index: track for track, index in best_pairs(self.tracks, boxes, 0.3)}
        for track in self.tracks:
            track.missed += 1
        for index, box in enumerate(boxes):
            if index in found:
                found[index].box, found[index].missed = box, 0
            else:
                self.tracks.append(Track(next(self.ids), box))
        self.tracks = [track for track in self.tracks if track.missed <= self.fps]
        return [[track.id, *track.box] for track in self.tracks if track.missed == 0]


# BEGIN SOLUTION
def camera_shift(previous: np.ndarray | None, frame: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The frame in grey at half its size, and the (x, y) by which the picture has moved."""
    grey = cv2.pyrDown(cv2.cvtColor(frame, cv2.COLOR_RGB2GRAY)).astype(np.float32)
    if previous is None:
        return grey, np.zeros(2)
    window = cv2.createHanningWindow(grey.shape[::-1], cv2.CV_32F)
    return grey, 2 * np.array(cv2.phaseCorrelate(previous * window, grey * window)[0])


def correct(track: Track, box: np.ndarray) -> None:
    """A Kalman filter's update, with fixed gains."""
    surprise = box - track.box
    track.velocity = track.velocity + 0.15 * (surprise[:2] + surprise[2:]) / 2 / track.missed
    track.box, track.missed = track.box + 0.6 * surprise, 0


# END SOLUTION
