"""Running a tracker on scripted or recorded detections."""

import io
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from motlab.checks.drivers.metrics import library_iou
from motlab.checks.drivers.original import detection_cast, offer_course_modules
from motlab.runner.loading import Submission
from motlab.runner.plain import plain

ORIGINAL_FILES = {"Tracker": "tracker", "CorrelationTracker": "cross_correlation"}


class _Script:
    """Stands in for the detector, and gives the detections of whichever frame is current."""

    def __init__(self, original: bool) -> None:
        self.original = original
        self.rows: list[list[float]] = []

    def extract_detections(
        self, frame: np.ndarray, min_confidence: float = 0.6, labels: object = None
    ) -> np.ndarray:
        if self.original:
            # Of that course's two first columns, -1 is the one that solutions may rely on.
            return detection_cast([[-1, *row[1:]] for row in self.rows])
        return np.array(self.rows, dtype=float).reshape(-1, 5)


def _make(
    submission: Submission, script: _Script, right_iou: bool, kind: str, settings: dict[str, Any]
) -> Any:
    submission.overlay(
        "detection",
        extract_detections=script.extract_detections,
        detection_cast=detection_cast,
        draw_detections=lambda frame, detections: frame.copy(),
        np=np,  # for `from detection import *`
    )
    if right_iou:
        submission.overlay("metrics", iou_score=library_iou, np=np)
    if script.original:
        offer_course_modules(submission)
    module = submission.load(ORIGINAL_FILES[kind] if script.original else "tracking")
    return getattr(module, kind)(return_images=False, **settings)


def _decoded(video: bytes) -> Iterator[np.ndarray]:
    import av

    with av.open(io.BytesIO(video), "r") as container:
        container.streams.video[0].codec_context.thread_count = 1
        reformatter = av.video.reformatter.VideoReformatter()
        for frame in container.decode(video=0):
            yield reformatter.reformat(frame, format="rgb24").to_ndarray()


def track(
    submission: Submission,
    original: bool,
    right_iou: bool,
    kind: str,
    settings: dict[str, Any],
    detections: list[list[list[float]]],
    frames: np.ndarray | bytes | list[int],
) -> list[Any]:
    """The tracks of each frame. `frames` is an array, a video file, or the shape of blank ones."""
    script = _Script(original)
    tracker = _make(submission, script, right_iou, kind, settings)
    pictures: Iterable[np.ndarray]
    if isinstance(frames, list):
        pictures = [np.zeros(frames, np.uint8)] * len(detections)
    else:
        pictures = _decoded(frames) if isinstance(frames, bytes) else frames

    answers = []
    for script.rows, picture in zip(detections, pictures, strict=False):
        # Copied at once, since a tracker may go on to edit the array that it returned.
        answers.append(plain(tracker.update_frame(np.ascontiguousarray(picture))))
    return answers


def track_or_look_back(
    submission: Submission, right_iou: bool, history: list[Any] | None = None, **given: Any
) -> Any:
    """`track`; or, given a history, what `prev_detections` makes of it."""
    if history is None:
        return track(submission, right_iou=right_iou, **given)
    tracker = _make(submission, _Script(False), right_iou, "Tracker", given["settings"])
    tracker.detection_history = [np.array(rows, dtype=int).reshape(-1, 5) for rows in history]
    tracker.frame_index = len(history)
    rows = tracker.prev_detections
    return rows() if callable(rows) else rows
