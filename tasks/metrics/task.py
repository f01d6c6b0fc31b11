"""The checks of metrics.py: IoU, MOTP and MOTA."""

from itertools import zip_longest
from typing import Any

from motlab.task import Case, Check, Malformed, Rule, StandIn, Task, answers, calls, driver
from motlab.task.answers import box_text, expected_and_got

# Wide enough for float32, and for a tiny number added to a divisor.
TOLERANCE = 5e-5

MEAN = Rule(
    "mean",
    "MOTP is the mean IoU over all matches",
    "Sum over the whole sequence first. Then divide once, by the matches, and do not round.",
)
MATCHING = (
    Rule(
        "threshold",
        "only pairs above the threshold match",
        "The `threshold` argument, 0.5 by default, holds for kept matches as for new ones.",
    ),
    Rule(
        "one_to_one",
        "one hypothesis matches one object",
        "Once an object or a hypothesis is in a match, it is out of play for that frame.",
    ),
    Rule(
        "best_first",
        "pairs are matched from the highest IoU down",
        "Rank all pairs of the frame together, by IoU alone. Whoever loses their best partner "
        "may still take the next best.",
    ),
    Rule(
        "ids",
        "object ids and hypothesis ids are unrelated",
        "Object 1 and hypothesis 1 have nothing in common, and any whole number, even 0, is an id.",
    ),
    Rule(
        "keep",
        "an earlier match is kept while it holds",
        "Earlier matches come first, even when a hypothesis with a higher IoU has turned up.",
    ),
    Rule(
        "switch",
        "an identity switch is still a match",
        "When an object changes its hypothesis, the new pair's IoU counts towards MOTP, and it is "
        "the new pair that is remembered.",
    ),
    Rule(
        "handover",
        "a hypothesis may pass to another object",
        "The mapping runs from objects to hypotheses. Two objects can remember the same "
        "hypothesis, but in one frame only one of them gets it.",
    ),
    Rule(
        "empty",
        "a frame may have no objects or no hypotheses",
        "An empty side gives no matches, but the frames after it, and the other side, still count.",
    ),
    Rule(
        "afresh",
        "every call starts with an empty mapping",
        "Nothing may live on between calls, in a global variable or in a default argument.",
    ),
)
CROWD = Rule(
    "crowd",
    "crowded random scenes",
    "Here all the rules meet. Print your matches for each frame, and follow the steps by hand.",
    mixed=True,
)


def difference(name: str, expected: float, got: float) -> str | None:
    """What is wrong with a figure, unless it is within the tolerance."""
    return None if abs(got - expected) <= TOLERANCE else expected_and_got(name, expected, got)


def show(case: Case) -> list[str]:
    obj, hyp, *threshold = case.arguments
    table: list[tuple[str, ...]] = []
    for index, (objects, hypotheses) in enumerate(zip(obj, hyp, strict=True)):
        left = [f"object {row[0]} {box_text(row[1:])}" for row in objects] or ["no object"]
        right = [f"hypothesis {row[0]} {box_text(row[1:])}" for row in hypotheses]
        table += zip_longest(
            [f"frame {index}"],
            left,
            right or ["no hypothesis"],
            _overlaps(objects, hypotheses),
            fillvalue="",
        )
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = ["   ".join(map(str.ljust, row, widths)).rstrip() for row in table]
    if case.given.get("earlier"):
        lines.insert(0, "after a call on another sequence, with the same object ids:")
    return [*(f"threshold {value}" for value in threshold), *lines]


def _overlaps(objects: list[list[float]], hypotheses: list[list[float]]) -> list[str]:
    """For each hypothesis, its IoU with the objects that it overlaps."""
    from motlab.tracks.boxes import iou_matrix

    ious = iou_matrix([row[1:] for row in hypotheses], [row[1:] for row in objects]).tolist()
    if len(objects) == 1:
        return [f"IoU {row[0]:.3f}" for row in ious]
    near = [
        [f"{v:.3f} with {o[0]}" for v, o in zip(row, objects, strict=True) if v] for row in ious
    ]
    return [f"IoU {', '.join(parts) or 0}" if objects else "" for parts in near]


def call(case: Case) -> str:
    calls = [case.given.get("earlier"), case.arguments]
    function = case.given["function"]
    return "; ".join(f"{function}({repr(arguments)[1:-1]})" for arguments in calls if arguments)


def read_pair(case: Case, answer: Any) -> list[float]:
    if not isinstance(answer, list) or len(answer) != 2:
        raise Malformed(f"expected the pair (MOTP, MOTA), got {answers.words(answer)}")
    return [answers.number(answer[0], "MOTP"), answers.number(answer[1], "MOTA")]


def judge_pair(case: Case, answer: list[float]) -> str | None:
    wrong = [
        difference(name, expected, got)
        for name, expected, got in zip(("MOTP", "MOTA"), case.expected, answer, strict=True)
        if (name, case.rule) != ("MOTA", "mean")
    ]
    return "; ".join(filter(None, wrong)) or None


RIGHT_IOU = StandIn(check="iou", file="metrics.py", function="iou_score", by="library_iou")

IOU_RULES = [
    Rule(
        "overlap",
        "the shared area is divided by the covered area",
        "A box from 0 to 10 is 10 wide, and the covered area counts the shared part once.",
    ),
    Rule(
        "apart",
        "boxes that are apart, or only touch, score 0",
        "Work out the shared width and height of this case by hand, and look at their signs.",
    ),
    Rule(
        "negative",
        "coordinates may be negative",
        "A box may hang over the frame's edge, and the part outside counts like any other.",
    ),
    Rule(
        "fractional",
        "coordinates may be fractional",
        "Coordinates are positions, not pixel indices. Nothing should be rounded.",
    ),
    Rule(
        "random",
        "random pairs of boxes",
        "Sketch the two boxes, and compare each side.",
        mixed=True,
    ),
]
MOTP_MOTA_RULES = [
    MEAN,
    Rule(
        "errors",
        "misses and false positives are counted",
        "Sum the errors and the objects over all frames before you divide. MOTA has no floor.",
    ),
    Rule(
        "mismatch",
        "a change of hypothesis is one mismatch",
        "It is counted once, in the frame where the object's hypothesis changes. A first match "
        "is no mismatch, and a mismatch is no miss.",
    ),
    Rule(
        "gap",
        "the mapping outlasts a gap",
        "An object remembers its last hypothesis through any number of frames without a match.",
    ),
    *MATCHING,
    CROWD,
]

TASK = Task(
    file="metrics.py",
    checks=[
        Check(
            name="iou",
            summary="how much two boxes overlap",
            run=calls("iou_score"),
            rules=IOU_RULES,
            read=lambda case, answer: answers.number(answer, "the IoU"),
            judge=lambda case, answer: difference("IoU", case.expected, answer),
            show=lambda case: [" and ".join(map(box_text, case.arguments))],
            call=call,
            sections=["IoU"],
        ),
        Check(
            name="motp",
            summary="how precise a tracker's boxes are",
            run=driver("call_twice", "motp"),
            rules=(MEAN, *MATCHING, CROWD),
            read=lambda case, answer: answers.number(answer, "MOTP"),
            judge=lambda case, answer: difference("MOTP", case.expected, answer),
            show=show,
            call=call,
            sections=["MOTP", "IoU"],
            stand_ins=[RIGHT_IOU],
        ),
        Check(
            name="motp_mota",
            summary="how many errors a tracker makes",
            run=driver("call_twice", "motp_mota"),
            rules=MOTP_MOTA_RULES,
            read=read_pair,
            judge=judge_pair,
            show=show,
            call=call,
            sections=["MOTP and MOTA", "MOTP", "IoU"],
            stand_ins=[RIGHT_IOU],
        ),
    ],
)
