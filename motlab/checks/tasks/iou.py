"""iou_score."""

from typing import Any

from motlab.checks import answers, sequences
from motlab.checks.check import Case, Check, Group


def read(case: Case, answer: Any) -> float:
    return answers.number(answer, "the IoU")


def judge(case: Case, answer: float) -> str | None:
    return sequences.difference("IoU", case.expected, answer)


def show(case: Case) -> list[str]:
    return [" and ".join(map(answers.box_text, case.given["arguments"]))]


CHECK = Check(
    name="iou",
    summary="how much two boxes overlap",
    file="metrics.py",
    section='README, "IoU"',
    driver="metrics:call",
    groups=(
        Group(
            "overlap",
            "the shared area is divided by the covered area",
            "A box from 0 to 10 is 10 wide, and the covered area counts the shared part once.",
        ),
        Group(
            "apart",
            "boxes that are apart, or only touch, score 0",
            "Work out the shared width and height of this case by hand, and look at their signs.",
        ),
        Group(
            "negative",
            "coordinates may be negative",
            "A box may hang over the frame's edge, and the part outside counts like any other.",
        ),
        Group(
            "fractional",
            "coordinates may be fractional",
            "Coordinates are positions, not pixel indices. Nothing should be rounded.",
        ),
        Group("random", "random pairs of boxes", "Sketch the two boxes, and compare each side."),
    ),
    read=read,
    judge=judge,
    show=show,
    call=sequences.call,
)
