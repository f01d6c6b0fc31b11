"""Calling a function of a file in exercises/."""

from typing import Any

from motlab.runner.loading import Submission


def as_promised(argument: Any) -> Any:
    """The exercises speak of lists of tuples, which a stored case holds as lists of lists."""
    if not isinstance(argument, list):
        return argument
    return [tuple(item) if isinstance(item, list) else item for item in argument]


def call(
    submission: Submission,
    original: bool,
    right_iou: bool,
    exercise: str,
    function: str,
    arguments: dict[str, Any],
) -> Any:
    """The arguments go by position, so a learner may rename them."""
    module = submission.load(f"exercises/{exercise}")
    return getattr(module, function)(*map(as_promised, arguments.values()))
