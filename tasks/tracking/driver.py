"""Running a tracker on scripted or recorded detections, in the student's process."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from motlab.runner.drivers import defined, video_frames
from motlab.runner.loading import Submission
from motlab.runner.plain import plain

ORIGINAL_FILES = {"Tracker": "tracker", "CorrelationTracker": "cross_correlation"}


def library_iou(bbox1: Sequence[float], bbox2: Sequence[float]) -> float:
    """Stands in for an iou_score that does not pass its own check."""
    from motlab.tracks.boxes import iou_matrix

    return float(iou_matrix([bbox1], [bbox2])[0, 0])


def _whole_rows(rows: Any) -> np.ndarray:
    return np.array(rows, dtype=np.int32).reshape(-1, 5)


class _Script:
    """Stands in for the detector, and gives the detections of whichever frame is current."""

    def __init__(self, submission: Submission) -> None:
        self.is_original = submission.layout == "original"
        self.rows: list[list[float]] = []
        self.unlabelled: Sequence[list[float]] = ()  # further rows, for a call without `labels`

    def extract_detections(
        self, frame: np.ndarray, min_confidence: float = 0.6, labels: object = None
    ) -> np.ndarray:
        if self.is_original:
            # In the original course, a detection's first column is -1 until it is given an id.
            # Its decoder also clips each box to the frame.
            table = _whole_rows([[-1, *row[1:]] for row in self.rows])
            table[:, 1:] = table[:, 1:].clip(0, np.shape(frame)[1::-1] * 2)
            return table
        rows = [*self.rows, *(() if labels else self.unlabelled)]
        return np.array(rows, dtype=float).reshape(-1, 5)


def _make(submission: Submission, script: _Script, kind: str, settings: dict[str, Any]) -> Any:
    submission.overlay(
        "detection",
        extract_detections=script.extract_detections,
        detection_cast=_whole_rows,
        draw_detections=lambda frame, detections: frame.copy(),
        np=np,  # for `from detection import *`
    )
    file = ORIGINAL_FILES[kind] if script.is_original else ""
    return defined(submission, kind, file)(return_images=False, **settings)


def track(
    submission: Submission,
    kind: str,
    settings: dict[str, Any],
    detections: list[list[list[float]]],
    frames: np.ndarray | bytes | list[int],
    unlabelled: Sequence[list[float]] = (),
) -> list[Any]:
    """The tracks of each frame. `frames` is an array, a video file, or the shape of blank ones."""
    script = _Script(submission)
    script.unlabelled = unlabelled
    tracker = _make(submission, script, kind, settings)
    pictures: Iterable[np.ndarray]
    if isinstance(frames, list):
        pictures = [np.zeros(frames, np.uint8)] * len(detections)
    else:
        pictures = video_frames(frames) if isinstance(frames, bytes) else frames

    answers = []
    for script.rows, picture in zip(detections, pictures, strict=False):
        # Copied at once, since a tracker may go on to edit the array that it returned.
        answers.append(plain(tracker.update_frame(np.ascontiguousarray(picture))))
    return answers


def track_or_look_back(
    submission: Submission, history: list[Any] | None = None, **given: Any
) -> Any:
    """`track`; or, given a history, what `prev_detections` makes of it."""
    if history is None:
        return track(submission, **given)
    tracker = _make(submission, _Script(submission), "Tracker", given["settings"])
    tracker.detection_history = [np.array(rows, dtype=int).reshape(-1, 5) for rows in history]
    tracker.frame_index = len(history)
    rows = tracker.prev_detections
    return rows() if callable(rows) else rows
