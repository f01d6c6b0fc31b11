"""motp."""

from typing import Any

from motlab.checks import answers, sequences
from motlab.checks.check import Case, Check


def read(case: Case, answer: Any) -> float:
    return answers.number(answer, "MOTP")


def judge(case: Case, answer: float) -> str | None:
    return sequences.difference("MOTP", case.expected, answer)


CHECK = Check(
    name="motp",
    summary="how precise a tracker's boxes are",
    file="metrics.py",
    section='README, "MOTP"',
    driver="metrics:call",
    groups=(sequences.MEAN, *sequences.MATCHING, sequences.CROWD),
    read=read,
    judge=judge,
    show=sequences.show,
    call=sequences.call,
    uses_iou=True,
)
