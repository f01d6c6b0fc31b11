"""Giving a clip to a tracker one frame at a time, in the student's process."""

from typing import Any

import numpy as np

from motlab.runner.drivers import defined, video_frames
from motlab.runner.loading import Submission
from motlab.runner.plain import plain


def track(submission: Submission, video: bytes, detections: list[Any], fps: float) -> list[Any]:
    return each_frame(defined(submission, "Tracker")(fps), video, detections)


def each_frame(tracker: Any, video: bytes, detections: list[Any]) -> list[Any]:
    """Each answer is copied at once, so that a tracker cannot revise it in a later frame."""
    return [
        plain(tracker.update(np.ascontiguousarray(frame), np.array(rows, float).reshape(-1, 5)))
        for frame, rows in zip(video_frames(video), detections, strict=True)
    ]
