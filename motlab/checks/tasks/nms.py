"""exercises/nms.py."""

from typing import Any

from motlab.checks import exercises
from motlab.checks.check import Case, Group
from motlab.checks.exercises import Function


def read_boxes(answer: Any, offsets: Any, priors: Any) -> list[list[float]]:
    return exercises.array(answer, "the boxes", priors.shape)


def read_kept(answer: Any, boxes: Any, **_: Any) -> list[int]:
    return exercises.whole_numbers(answer, "the kept indices", range(len(boxes)))


def judge_kept(case: Case, answer: list[int]) -> str | None:
    if answer == case.expected:
        return None
    problem = f"expected the indices {case.expected}, got {answer[:30]}"
    return problem + (", in another order" if sorted(answer) == sorted(case.expected) else "")


CHECK = exercises.exercise(
    "nms",
    "from priors to detections",
    {
        "decode_boxes": Function(read_boxes, exercises.close_in_each("box")),
        "non_maximum_suppression": Function(read_kept, judge_kept),
    },
    Group(
        "corners",
        "with no offsets, a box is its prior",
        "A prior is a centre and a size, and a box is two corners. It may overhang the frame.",
    ),
    Group(
        "size",
        "dw and dh stretch a prior about its centre",
        "These two offsets are logarithms, and have a variance of their own.",
    ),
    Group(
        "centre",
        "dx and dy move a prior by a share of its size",
        "The unit of a move is the prior's own width or height, before any stretching.",
    ),
    Group(
        "order",
        "boxes that are apart all stay, best first",
        "The indices refer to the arrays as they were given, which are unsorted and may be empty.",
    ),
    Group(
        "overlap",
        "of two boxes that overlap too much, the better one stays",
        "Work out their IoU by hand, and compare it with the threshold of this call.",
    ),
    Group(
        "chain",
        "a dropped box drops no other",
        "Ask which box is to blame for each one that you dropped, and whether it was kept itself.",
    ),
    Group(
        "crowd",
        "clusters of boxes, as a detector gives them",
        "Any of the boxes kept so far can drop a later one.",
    ),
)
