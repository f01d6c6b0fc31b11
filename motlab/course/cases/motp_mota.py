"""Sequences for MOTP and MOTA. See `situations` for the notation."""

from collections.abc import Iterator

from motlab.checks.check import Case
from motlab.course.cases import situations
from motlab.course.cases.origin import Origin

COUNTING = {
    "errors": (
        "o1@0 o2@300 h7@10",
        "o1@0 h7@10 h8@300",
        "o1@0 h7@20 h8@300 h9@600",
        "o1@0 o2@300 o3@600 h7@5 | o1@0 h7@20",
    ),
    "mismatch": (
        "o1@0 h7@10 | o1@0 h8@10",
        "o1@0 h7@10 | o1@0 h8@10 | o1@0 h8@20",
        "o1@0 h7@10 | o1@0 o2@300 h7@10 h8@320",
        "o1@0 h7@10 | o1@0 h8@10 | o1@0 h7@10 | o1@0 h8@20",
        "o1@0 h7@10 | o1@0 h7@300 h8@20",
    ),
    "gap": (
        "o1@0 o2@300 h7@0 h9@305 | o1@0 o2@300 h9@305 | o1@0 o2@300 h8@0 h9@305",
        "o1@0 o2@300 h7@0 h9@305 | o2@300 h9@305 | o1@0 o2@300 h8@0 h9@305",
        "o1@0 o2@300 h7@0 h9@305 | o1@0 o2@300 h9@305 | o1@0 o2@300 h7@25 h8@5 h9@305",
        "o1@0 h7@5 | o1@0 h7@300 | o1@0 h8@20",
        "o1@0 h7@5 | o1@0 h7@45 | o1@0 h7@25 h8@10",
        "o1@0 h7@5 | o1@0 | h7@0 | | | | o1@0 h8@20",
        f"o1@0 h7@5 {'| o1@0 ' * 110}| o1@0 h8@20",
    ),
}


def generate(origin: Origin) -> Iterator[Case]:
    return situations.generate(origin, "motp_mota", situations.MATCHING | COUNTING)
