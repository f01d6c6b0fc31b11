"""Sequences for MOTP."""

from collections.abc import Iterator

from motlab.checks.check import Case
from motlab.course.cases import situations
from motlab.course.cases.origin import Origin


def generate(origin: Origin) -> Iterator[Case]:
    return situations.generate(origin, "motp", situations.MATCHING)
