"""Whole clips for the correlation tracker."""

from collections.abc import Iterator

from motlab.checks.check import Case
from motlab.course.cases import recorded
from motlab.course.cases.origin import Origin


def generate(origin: Origin) -> Iterator[Case]:
    return recorded.generate(origin, "tracking", "CorrelationTracker", needs_pixels=True)
