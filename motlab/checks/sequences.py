"""What the checks of MOTP and MOTA share: their rules of matching, and how a case is shown."""

from itertools import zip_longest

from motlab.checks.answers import box_text, expected_and_got
from motlab.checks.check import Case, Group

# Wide enough for float32, and for a tiny number added to a divisor.
TOLERANCE = 5e-5

MEAN = Group(
    "mean",
    "MOTP is the mean IoU over all matches",
    "Sum over the whole sequence first. Then divide once, by the matches, and do not round.",
)
MATCHING = (
    Group(
        "threshold",
        "only pairs above the threshold match",
        "The `threshold` argument, 0.5 by default, holds for kept matches as for new ones.",
    ),
    Group(
        "one_to_one",
        "one hypothesis matches one object",
        "Once an object or a hypothesis is in a match, it is out of play for that frame.",
    ),
    Group(
        "best_first",
        "pairs are matched from the highest IoU down",
        "Rank all pairs of the frame together, by IoU alone. Whoever loses their best partner "
        "may still take the next best.",
    ),
    Group(
        "ids",
        "object ids and hypothesis ids are unrelated",
        "Object 1 and hypothesis 1 have nothing in common, and any whole number, even 0, is an id.",
    ),
    Group(
        "keep",
        "an earlier match is kept while it holds",
        "Earlier matches come first, even when a hypothesis with a higher IoU has turned up.",
    ),
    Group(
        "switch",
        "an identity switch is still a match",
        "When an object changes its hypothesis, the new pair's IoU counts towards MOTP, and it is "
        "the new pair that is remembered.",
    ),
    Group(
        "handover",
        "a hypothesis may pass to another object",
        "The mapping runs from objects to hypotheses. Two objects can remember the same "
        "hypothesis, but in one frame only one of them gets it.",
    ),
    Group(
        "empty",
        "a frame may have no objects or no hypotheses",
        "An empty side gives no matches, but the frames after it, and the other side, still count.",
    ),
    Group(
        "afresh",
        "every call starts with an empty mapping",
        "Nothing may live on between calls, in a global variable or in a default argument.",
    ),
)
CROWD = Group(
    "crowd",
    "crowded random scenes",
    "Here all the rules meet. Print your matches for each frame, and follow the steps by hand.",
)


def difference(name: str, expected: float, got: float) -> str | None:
    """What is wrong with a figure, unless it is within the tolerance."""
    return None if abs(got - expected) <= TOLERANCE else expected_and_got(name, expected, got)


def show(case: Case) -> list[str]:
    obj, hyp, *threshold = case.given["arguments"]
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
    calls = [case.given.get("earlier"), case.given["arguments"]]
    function = case.given["function"]
    return "; ".join(f"{function}({repr(arguments)[1:-1]})" for arguments in calls if arguments)
