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
        more_hints=[
            "A prior is a first guess at a box. The network describes boxes by centre and size, "
            "and everything after it by corners.",
            "Work out the new centre and the new size by the lesson's four formulas. Each corner "
            "is then half a size from the centre.",
            "The prior [0.5, 0.5, 0.2, 0.4] reaches 0.1 to each side and 0.2 up and down. With no "
            "offsets, its box is [0.4, 0.3, 0.6, 0.7].",
        ],
    ),
    Rule(
        "size",
        "dw and dh stretch a prior about its centre",
        "These two offsets are logarithms, and have a variance of their own.",
        more_hints=[
            "The network gives the logarithm of a factor. So 0 changes nothing, and no offset can "
            "make a size negative.",
            "Scale dw by the size's variance, take the exponential, and multiply the prior's "
            "width by that. The centre stays.",
            "With w = 0.2 and dw = 3, the factor is exp(0.2 x 3) = 1.822, and the width 0.364. "
            "About the centre 0.7, the box runs from 0.518 to 0.882.",
        ],
    ),
    Rule(
        "centre",
        "dx and dy move a prior by a share of its size",
        "The unit of a move is the prior's own width or height, before any stretching.",
        more_hints=[
            "A step that is large for a distant person is tiny for a bus. So a move is counted in "
            "the prior's own sizes.",
            "The move in x is the product of three things: the centre's variance, dx, and the "
            "prior's width. In y it is the height.",
            "With x = 0.4, w = 0.32 and dx = -2, the move is 0.1 x -2 x 0.32 = -0.064. The centre "
            "is 0.336, and the box runs from 0.176 to 0.496, if dw is 0.",
        ],
    ),
    Rule(
        "order",
        "boxes that are apart all stay, best first",
        "The indices refer to the arrays as they were given, which are unsorted and may be empty.",
        more_hints=[
            "The surest box of an object should speak for it, so boxes are visited from the "
            "highest score down.",
            "Sort the indices by score, and leave the boxes where they are. Sorting goes upwards "
            "unless you turn it round. Collect each index that you keep.",
            "The scores are [0.2, 0.9, 0.5], and the boxes are apart. The visits go 1, 2, 0, and "
            "nothing is dropped. The answer is [1, 2, 0].",
        ],
    ),
    Rule(
        "overlap",
        "of two boxes that overlap too much, the better one stays",
        "Work out their IoU by hand, and compare it with the threshold of this call.",
        more_hints=[
            "Two boxes that mostly cover each other are taken for two sightings of one object.",
            "At each visit, find the box's IoU with the boxes kept so far: `iou_matrix` gives it. "
            "One IoU above the threshold is enough to drop the box.",
            "[10, 20, 110, 70] scores 0.66, and [41, 20, 141, 70] scores 0.9. Box 1 is kept "
            "first. Their IoU is 69 / 131 = 0.527, above 0.45, so box 0 is dropped. The answer is "
            "[1].",
        ],
    ),
    Rule(
        "chain",
        "a dropped box drops no other",
        "Ask which box is to blame for each one that you dropped, and whether it was kept itself.",
        more_hints=[
            "A dropped box was only a second sighting. It is no evidence against a box further "
            "along.",
            "Compare a box with the kept ones, and not with all those that score higher.",
            "Three boxes, 100 wide, start at x = 50, 79 and 108, with falling scores. Box 1 has "
            "IoU 0.55 with box 0, and is dropped. Box 2 has 0.55 with box 1, which is gone, and "
            "0.27 with box 0. At 0.45 the answer is [0, 2].",
        ],
    ),
    Rule(
        "crowd",
        "clusters of boxes, as a detector gives them",
        "Any of the boxes kept so far can drop a later one.",
        more_hints=[
            "The scores of different objects are mixed, so a box's twin may have been kept many "
            "visits ago.",
            "Compare each box with all kept boxes. If you remove boxes from a list as you go, "
            "check that the loop skips none, and that the indices are still the original ones.",
            "The visits go A1, B1, A2, where the letter is the object. A1 and B1 are kept. A2 is "
            "apart from B1, the last one kept, but overlaps A1, and is dropped.",
        ],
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
            answered_by=[
                "motlab.ssd.decode_boxes",
                "motlab.ssd.non_maximum_suppression",
                "torchvision.ops.nms",
                "torchvision.ops.batched_nms",
                "cv2.dnn.NMSBoxes",
                "cv2.dnn.NMSBoxesBatched",
            ],
        )
    ],
)
