"""Calling a function of metrics.py."""

from collections.abc import Sequence
from typing import Any

from motlab.checks.drivers.original import offer_course_modules
from motlab.runner.loading import Submission


def library_iou(bbox1: Sequence[float], bbox2: Sequence[float]) -> float:
    from motlab.tracks.boxes import iou_matrix

    return float(iou_matrix([bbox1], [bbox2])[0, 0])


def call(
    submission: Submission,
    original: bool,
    right_iou: bool,
    function: str,
    arguments: list[Any],
    earlier: list[Any] | None = None,
) -> Any:
    """`earlier` holds the arguments of a call to make first, whose answer does not count."""
    if original:
        offer_course_modules(submission)
    metrics = submission.load("metrics")
    if right_iou:
        vars(metrics)["iou_score"] = library_iou
    if earlier:
        getattr(metrics, function)(*earlier)
    return getattr(metrics, function)(*arguments)
