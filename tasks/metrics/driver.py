"""Calling motp and motp_mota, in the student's process."""

from collections.abc import Sequence
from typing import Any

from motlab.runner.drivers import defined
from motlab.runner.loading import Submission


def library_iou(bbox1: Sequence[float], bbox2: Sequence[float]) -> float:
    """Stands in for an iou_score that does not pass its own check."""
    from motlab.tracks.boxes import iou_matrix

    return float(iou_matrix([bbox1], [bbox2])[0, 0])


def call_twice(
    submission: Submission, function: str, arguments: list[Any], earlier: list[Any] | None = None
) -> Any:
    """`earlier` holds the arguments of a call to make first, if any. Its answer does not count."""
    measure = defined(submission, function)
    if earlier:
        measure(*earlier)
    return measure(*arguments)
