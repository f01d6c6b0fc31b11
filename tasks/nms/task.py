"""The check of exercises/nms.py."""

from typing import Any

from motlab.task import Case, Check, Rule, Task, answers, by_function, calls, close_to


def read_boxes(case: Case, answer: Any) -> list[list[float]]:
    priors = case.arguments["priors"]
    return answers.array(answer, "the boxes", priors.shape)


def read_kept(case: Case, answer: Any) -> list[int]:
    boxes = case.arguments["boxes"]
    return answers.whole_numbers(answer, "the kept indices", range(len(boxes)))


def judge_kept(case: Case, answer: list[int]) -> str | None:
    if answer == case.expected:
        return None
    problem = f"expected the indices {case.expected}, got {answer[:30]}"
    return problem + (", in another order" if sorted(answer) == sorted(case.expected) else "")


RULES = [
    Rule(
        "corners",
        "with no offsets, a box is its prior",
        "A prior is a centre and a size, and a box is two corners. It may overhang the frame.",
    ),
    Rule(
        "size",
        "dw and dh stretch a prior about its centre",
        "These two offsets are logarithms, and have a variance of their own.",
    ),
    Rule(
        "centre",
        "dx and dy move a prior by a share of its size",
        "The unit of a move is the prior's own width or height, before any stretching.",
    ),
    Rule(
        "order",
        "boxes that are apart all stay, best first",
        "The indices refer to the arrays as they were given, which are unsorted and may be empty.",
    ),
    Rule(
        "overlap",
        "of two boxes that overlap too much, the better one stays",
        "Work out their IoU by hand, and compare it with the threshold of this call.",
    ),
    Rule(
        "chain",
        "a dropped box drops no other",
        "Ask which box is to blame for each one that you dropped, and whether it was kept itself.",
    ),
    Rule(
        "crowd",
        "clusters of boxes, as a detector gives them",
        "Any of the boxes kept so far can drop a later one.",
        mixed=True,
    ),
]

TASK = Task(
    file="exercises/nms.py",
    page="exercises/nms.md",
    worked_answer="motlab/ssd/decoding.py",
    checks=[
        Check(
            name="nms",
            summary="from priors to detections",
            run=calls("decode_boxes", "non_maximum_suppression"),
            read=by_function(decode_boxes=read_boxes, non_maximum_suppression=read_kept),
            judge=by_function(
                decode_boxes=close_to(1e-4, "box"), non_maximum_suppression=judge_kept
            ),
            rules=RULES,
        )
    ],
)
