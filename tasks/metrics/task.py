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
    "Sum over the whole sequence first. Then divide once, by the matches. Round neither the "
    "result nor the boxes, which may be fractional.",
    more_hints=[
        "MOTP asks how well the boxes fit where the tracker did find an object. Each match has "
        "one vote, whichever frame it is in.",
        "Go through the frames of `obj` and `hyp` side by side. In each, find the matches by the "
        "two steps, and add to two running totals: their IoU, and their number. A row's box is "
        "all but its first value. Divide after the last frame.",
        "Frame 0 has one match, of IoU 0.6. Frame 1 has two, of 0.9 each. MOTP is (0.6 + 0.9 + "
        "0.9) / 3 = 0.8. The mean of the two frames' means would be 0.75.",
    ],
)
MATCHING = (
    Rule(
        "threshold",
        "only pairs above the threshold match",
        "The `threshold` argument, 0.5 by default, holds for kept matches as for new ones.",
        more_hints=[
            "A box that barely touches an object has not found it. The threshold is where a poor "
            "fit becomes no fit.",
            "Test the IoU against the argument in both steps: when an earlier match is kept, and "
            "when a new one is made. A pair that fails adds to neither the sum nor the count.",
            "One pair has IoU 0.818, and another 0.379. At the threshold 0.5 only the first "
            "matches, and MOTP is 0.818. At 0.3 both do, and it is 0.599.",
        ],
    ),
    Rule(
        "one_to_one",
        "one hypothesis matches one object",
        "Once an object or a hypothesis is in a match, it is out of play for that frame.",
        more_hints=[
            "One box cannot have found two people, and two boxes on one person are one too many.",
            "In each frame, note which objects and which hypotheses are taken, by kept matches "
            "too. Pass over a pair if either of its sides is taken.",
            "Hypothesis 7 has IoU 0.6 with object 1 and 0.905 with object 2. Object 2 takes it, "
            "and object 1 stays unmatched. MOTP is 0.905. For MOTA that is one miss in two "
            "objects: 0.5.",
        ],
    ),
    Rule(
        "best_first",
        "pairs are matched from the highest IoU down",
        "Rank all pairs of the frame together, by IoU alone. Whoever loses their best partner "
        "may still take the next best.",
        more_hints=[
            "The order of the rows is an accident, and must not decide who is matched. The surest "
            "pair goes first.",
            "List every pair of a free object and a free hypothesis with its IoU. Sort that one "
            "list by IoU, highest first, and walk it to its end. Two pairs can have the same IoU, "
            "so it makes a poor key for a dict.",
            "The pairs are (1, 7) at 0.9, (2, 7) at 0.8 and (2, 8) at 0.6. The first matches. The "
            "second is passed over, since 7 is taken. The third matches. MOTP is 0.75.",
        ],
    ),
    Rule(
        "ids",
        "object ids and hypothesis ids are unrelated",
        "Object 1 and hypothesis 1 have nothing in common, and any whole number, even 0, is an id.",
        more_hints=[
            "The tracker has never seen the true ids, and makes up its own. Only the boxes, and "
            "the mapping, tie the two sides together.",
            "Never compare an object's id with a hypothesis's, and keep the taken ids of the two "
            "sides apart. Ask whether an id is in the mapping, not whether its entry is true: 0 "
            "counts as false.",
            "Object 1 has IoU 0.6 with hypothesis 1, and 0.905 with hypothesis 2. Nothing is "
            "mapped yet, so it matches hypothesis 2, and MOTP is 0.905.",
        ],
    ),
    Rule(
        "keep",
        "an earlier match is kept while it holds",
        "Earlier matches come first, even when a hypothesis with a higher IoU has turned up.",
        more_hints=[
            "A tracker that stays on its object has done nothing wrong when another box comes a "
            "little nearer.",
            "Before you rank any pairs, go through the frame's objects. If one's mapped "
            "hypothesis is present, free and above the threshold, match them, and mark both as "
            "taken.",
            "In frame 0, object 1 matches hypothesis 7 with IoU 1. In frame 1, 7 has 0.6 and a "
            "newcomer, 8, has 0.905. 7 is still above 0.5, so it is kept. MOTP is (1 + 0.6) / 2 = "
            "0.8.",
        ],
    ),
    Rule(
        "switch",
        "an identity switch is still a match",
        "When an object changes its hypothesis, the new pair's IoU counts towards MOTP, and it is "
        "the new pair that is remembered.",
        more_hints=[
            "MOTP judges where the boxes are, not what they are called. A box with a new id has "
            "still found the object.",
            "Treat every match of step 2 alike: count its IoU, and overwrite the object's entry "
            "in the mapping. An object has one entry at most.",
            "Object 1 matches 7 with IoU 1, and in the next frame 8 with 0.6. MOTP is (1 + 0.6) / "
            "2 = 0.8. The mapping now says 1 -> 8, so if 7 comes back it has no priority.",
        ],
    ),
    Rule(
        "handover",
        "a hypothesis may pass to another object",
        "The mapping runs from objects to hypotheses. Two objects can remember the same "
        "hypothesis, but in one frame only one of them gets it.",
        more_hints=[
            "A tracker's box can slide from one person to another. Each object only remembers its "
            "own last hypothesis, so two may remember the same one.",
            "A match changes its own object's entry and no other. In step 1, too, check that the "
            "hypothesis is still free. The object that finds it taken goes on to step 2.",
            "Object 1 matches 7 with IoU 1. In the next frame only object 2 is there, and matches "
            "7 with 0.6. MOTP is 0.8. It is object 2's first match, so there is no mismatch. The "
            "mapping is 1 -> 7 and 2 -> 7.",
        ],
    ),
    Rule(
        "empty",
        "a frame may have no objects or no hypotheses",
        "An empty side gives no matches, but the frames after it, and the other side, still count.",
        more_hints=[
            "Streets can be empty, and trackers can see nothing. Such a frame simply has no pairs.",
            "Look for whatever needs at least one row: `max`, `argmax`, a column of an array, or "
            "a division within the frame. If you skip such a frame, MOTA still needs its errors "
            "and its objects.",
            "Frame 0 has object 1 and no hypothesis. In frame 1 it matches with IoU 0.6. MOTP is "
            "0.6 / 1. For MOTA there is one miss in two objects: 0.5.",
        ],
    ),
    Rule(
        "afresh",
        "every call starts with an empty mapping",
        "Nothing may live on between calls, in a global variable or in a default argument.",
        more_hints=[
            "Each call scores another video, where the same ids mean other objects.",
            "Make the mapping and the totals inside the function, before the first frame. A "
            "default argument is made only once, so a dict there is shared by all calls.",
            "One call ends with the mapping 1 -> 7. In the next call, object 1 has IoU 0.6 with 7 "
            "and 0.905 with 8. The right MOTP is 0.905. With the old mapping left over, 7 would "
            "be kept, for 0.6.",
        ],
    ),
)
CROWD = Rule(
    "crowd",
    "crowded random scenes",
    "Here all the rules meet. Print your matches for each frame, and follow the steps by hand.",
    more_hints=[
        "In a crowd, the order of the steps matters: all kept matches are settled before any new "
        "one.",
        "For each frame, print the mapping, the kept pairs and the new pairs. Find the first "
        "frame where they differ from yours on paper.",
        "The mapping is 2 -> 7. The pairs are (1, 7) at 0.9, (2, 7) at 0.6 and (1, 8) at 0.55. "
        "Step 1 keeps (2, 7), though object 1 comes first and fits better. Step 2 is left with "
        "(1, 8).",
    ],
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


def show_boxes(case: Case) -> list[str]:
    is_sliver = case.rule == "apart" and case.expected > 0
    return [" and ".join(map(box_text, case.arguments)) + is_sliver * ", which just overlap"]


def read_pair(case: Case, answer: Any) -> list[float]:
    if not isinstance(answer, list) or len(answer) != 2:
        raise Malformed(f"expected the pair (MOTP, MOTA), got {answers.words(answer)}")
    return [answers.number(answer[0], "MOTP"), answers.number(answer[1], "MOTA")]


def judge_pair(case: Case, answer: list[float]) -> str | None:
    wrong = [
        difference(name, expected, got)
        for name, expected, got in zip(("MOTP", "MOTA"), case.expected, answer, strict=True)
        if name == case.notes.get("only", name)
    ]
    return "; ".join(filter(None, wrong)) or None


LIBRARY_IOUS = [
    "motlab.tracks.boxes.iou_matrix",
    "motlab.tracks.boxes.paired_iou",
    "torchvision.ops.box_iou",
    "torchvision.ops.boxes._box_inter_union",
    "scipy.spatial.distance.jaccard",
]
RIGHT_IOU = StandIn(check="iou", file="metrics.py", function="iou_score", by="library_iou")

IOU_RULES = [
    Rule(
        "overlap",
        "the shared area is divided by the covered area",
        "A box from 0 to 10 is 10 wide, and the covered area counts the shared part once.",
        more_hints=[
            "IoU asks what share of the ground that either box covers is covered by both. The "
            "shared part of two boxes is itself a box.",
            "The shared box starts at the later of the two starts, and ends at the earlier of the "
            "two ends, in x and in y. The two areas together count it twice, so take it off "
            "once.",
            "[0, 0, 10, 10] and [5, 0, 15, 10] share x from 5 to 10 and y from 0 to 10, an area "
            "of 50. They cover 100 + 100 - 50 = 150. The IoU is 50 / 150 = 0.333.",
        ],
    ),
    Rule(
        "apart",
        "boxes that are apart or only touch score 0, and no others do",
        "Work out the shared width and height of this case by hand, and look at their signs.",
        more_hints=[
            "Two boxes overlap only if they overlap both in x and in y.",
            "For boxes that are apart, the shared part ends before it starts, so its side comes "
            "out negative. Deal with each side by itself, before you multiply. Any overlap at "
            "all, however thin, counts.",
            "For [0, 0, 10, 10] and [15, 15, 25, 25], the shared x runs from 15 to 10, a width of "
            "-5, and the height is -5 too. Their product is +25, though nothing is shared. The "
            "IoU is 0.",
        ],
    ),
    Rule(
        "negative",
        "coordinates may be negative",
        "A box may hang over the frame's edge, and the part outside counts like any other.",
        more_hints=[
            "IoU does not change when both boxes move together, so 0 is a coordinate like any "
            "other.",
            "Only a side's length may be raised to 0, never a coordinate. Painting the boxes into "
            "an array fails too, since a negative index counts from the far end.",
            "[-10, -10, 10, 10] is 20 by 20, an area of 400. [0, 0, 10, 10] lies inside it, so "
            "they share 100 and cover 400. The IoU is 0.25.",
        ],
    ),
    Rule(
        "fractional",
        "coordinates may be fractional",
        "Coordinates are positions, not pixel indices. Nothing should be rounded.",
        more_hints=[
            "A box is a rectangle in the plane, and its edge may run through the middle of a "
            "pixel.",
            "Look for `int`, `round`, `//`, `range` and integer arrays. Plain arithmetic on the "
            "numbers as they come is enough.",
            "[0, 0, 2.5, 2] and [0.5, 0, 3.5, 2] share 2 x 2 = 4. Their areas are 5 and 6, so "
            "they cover 7. The IoU is 4 / 7 = 0.571.",
        ],
    ),
    Rule(
        "random",
        "random pairs of boxes",
        "Sketch the two boxes, and compare each side.",
        more_hints=[
            "Either box may be the left one, the upper one or the larger one, and one may lie "
            "inside the other.",
            "Swap the two arguments: the answer must not change. Then check each index. 0 and 2 "
            "are x, and 1 and 3 are y.",
            "[16, 11, 45, 54] and [18, 25, 55, 54] share x from 18 to 45 and y from 25 to 54: 27 "
            "x 29 = 783. Their areas are 1247 and 1073. The IoU is 783 / 1537 = 0.509.",
        ],
        mixed=True,
    ),
]
MOTP_MOTA_RULES = [
    MEAN,
    Rule(
        "errors",
        "misses and false positives are counted",
        "Sum the errors and the objects over all frames before you divide. MOTA has no floor.",
        more_hints=[
            "MOTA counts what went wrong, per true box. An object counts again in every frame "
            "that it is in.",
            "After a frame's matching, the objects that are left are misses, and the hypotheses "
            "that are left are false positives. Add these and the frame's objects to running "
            "totals.",
            "Frame 0 has 2 objects, 1 hypothesis and 1 match: 1 miss. Frame 1 has 1 object, 4 "
            "hypotheses and 1 match: 3 false positives. MOTA is 1 - (1 + 3) / 3 = -0.333.",
        ],
    ),
    Rule(
        "mismatch",
        "a change of hypothesis is one mismatch",
        "It is counted once, in the frame where the object's hypothesis changes. A first match "
        "is no mismatch, and a mismatch is no miss.",
        more_hints=[
            "A mismatch is the moment at which the tracker starts to call an object by another "
            "name.",
            "At each match of step 2, look at the object's entry before you overwrite it. It is a "
            "mismatch if there is an entry, and it names another hypothesis.",
            "Over four frames, object 1 matches 7, 8, 8 and 7. The first is no mismatch, the "
            "second is one, the third is kept, and the fourth is another. MOTA is 1 - 2 / 4 = "
            "0.5.",
        ],
    ),
    Rule(
        "gap",
        "the mapping outlasts a gap",
        "An object remembers its last hypothesis through any number of frames without a match.",
        more_hints=[
            "Someone who walks behind a van should come out with the id that they had. Only a "
            "mapping that remembers can tell.",
            "Keep one mapping for the whole call. Entries are added and overwritten, but never "
            "removed, and it is not rebuilt from a frame's matches.",
            "Object 1 matches 7, is missed, and then matches 8. The mapping still says 7, so that "
            "is a mismatch. With the miss, MOTA is 1 - 2 / 3 = 0.333.",
        ],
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
            show=show_boxes,
            call=call,
            sections=["IoU"],
            answered_by=LIBRARY_IOUS,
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
