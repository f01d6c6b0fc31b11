"""motp_mota."""

from typing import Any

from motlab.checks import answers, sequences
from motlab.checks.check import Case, Check, Group, Malformed

NAMES = ("MOTP", "MOTA")


def read(case: Case, answer: Any) -> list[float]:
    if not isinstance(answer, list) or len(answer) != 2:
        raise Malformed(f"expected the pair (MOTP, MOTA), got {answers.words(answer)}")
    return [answers.number(value, name) for value, name in zip(answer, NAMES, strict=True)]


def judge(case: Case, answer: list[float]) -> str | None:
    wrong = [
        sequences.difference(name, expected, got)
        for name, expected, got in zip(NAMES, case.expected, answer, strict=True)
        if (name, case.group) != ("MOTA", "mean")
    ]
    return "; ".join(filter(None, wrong)) or None


CHECK = Check(
    name="motp_mota",
    summary="how many errors a tracker makes",
    file="metrics.py",
    section='README, "MOTP and MOTA"',
    driver="metrics:call",
    groups=(
        sequences.MEAN,
        Group(
            "errors",
            "misses and false positives are counted",
            "Sum the errors and the objects over all frames before you divide. MOTA has no floor.",
        ),
        Group(
            "mismatch",
            "a change of hypothesis is one mismatch",
            "It is counted once, in the frame where the object's hypothesis changes. A first match "
            "is no mismatch, and a mismatch is no miss.",
        ),
        Group(
            "gap",
            "the mapping outlasts a gap",
            "An object remembers its last hypothesis through any number of frames without a match.",
        ),
        *sequences.MATCHING,
        sequences.CROWD,
    ),
    read=read,
    judge=judge,
    show=sequences.show,
    call=sequences.call,
    uses_iou=True,
)
