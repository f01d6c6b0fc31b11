"""The check of exercises/hota.py."""

from typing import Any

from motlab.task import Case, Check, Rule, Task, answers, by_function, calls, close_to

CLOSE = close_to(1e-4)


def read_score(case: Case, answer: Any) -> float:
    return float(answers.number(answer, "the score"))


def read_alignment(case: Case, answer: Any) -> list[list[float]]:
    return answers.array(answer, "the alignment", case.arguments["iou"].shape[1:])


def read_pairs(case: Case, answer: Any) -> list[list[int]]:
    pairs = answers.rows(answer, "the pairs", "object, hypothesis")
    objects, hypotheses = map(range, case.arguments["iou"].shape)
    rows = answers.whole_numbers([pair[0] for pair in pairs], "the objects", objects)
    columns = answers.whole_numbers([pair[1] for pair in pairs], "the hypotheses", hypotheses)
    return sorted([row, column] for row, column in zip(rows, columns, strict=True))


def judge_pairs(case: Case, answer: list[list[int]]) -> str | None:
    if answer == case.expected:
        return None
    return f"expected {answers.text(case.expected)} in any order, got {answers.text(answer[:30])}"


RULES = [
    Rule(
        "detection",
        "DetA counts matches, misses and false positives, and ignores ids",
        "Every box on either side is in a match, or else is an error.",
        [
            "DetA is an IoU of two sets of boxes: those that the two sides share, over all that "
            "either has. Start by counting the three kinds of box.",
            "The lengths add up to the number of boxes on each side. Take the matches from the "
            "objects' boxes for the misses, and from the hypotheses' for the false positives.",
            "With 3 matches, truth_lengths [4] and result_lengths [2 3], there are 1 miss and 2 "
            "false positives. DetA is 3 / (3 + 1 + 2) = 0.5.",
        ],
    ),
    Rule(
        "pair",
        "two tracks agree by their matches, over the boxes that either has",
        "This is an IoU of two tracks, with frames in place of pixels.",
        [
            "A track can fail its object in two ways: by leaving it, and by also following someone "
            "else. The union counts both.",
            "The union is both whole lengths, unmatched boxes included, less the matches, which "
            "those lengths count twice.",
            "An object of length 4 and a hypothesis of length 5 are matched 3 times. They agree "
            "by 3 / (4 + 5 - 3) = 0.5, and if there is no other match, that is AssA.",
        ],
    ),
    Rule(
        "weights",
        "AssA is a mean over the matches",
        "A pair of tracks counts as often as it is matched. There may be no match at all.",
        [
            "HOTA asks its question of every matched box. So a long, faithful track counts for "
            "much, and a brief stray one for little.",
            "Give each match the agreement of its two tracks. Add those up, and divide by the "
            "number of matches.",
            "An object of length 4 is matched 3 times with a hypothesis of length 3, and once with "
            "one of length 1. AssA is (3/4 + 3/4 + 3/4 + 1/4) / 4 = 0.625.",
        ],
    ),
    Rule(
        "hota",
        "HOTA is the geometric mean of DetA and AssA",
        "All these matches reach every threshold, so look at how the two parts are joined.",
        [
            "A tracker has to find people and to follow them. If it does only one, a product stays "
            "low, where a sum would not.",
            "Multiply DetA by AssA, and take the square root.",
            "With DetA 1 and AssA 0.25, HOTA is 0.5. Their plain mean would be 0.625.",
        ],
        mixed=True,
    ),
    Rule(
        "thresholds",
        "HOTA is averaged over 19 thresholds",
        "Under a threshold, a match becomes a miss and a false positive. The lengths stay.",
        [
            "One threshold cannot tell a box that barely passes from a perfect one. With many, an "
            "exact box earns its credit more often.",
            "For each alpha, keep the matches that reach it, and work out DetA, AssA and their "
            "root afresh. Take the mean last, zeros included.",
            "One match of IoU 0.52, between two tracks of length 1, scores 1 at the ten alphas up "
            "to 0.5, and 0 at the other nine. HOTA is 10 / 19.",
        ],
        mixed=True,
    ),
    Rule(
        "alignment",
        "alignment shares each frame among rivals",
        "A pair with no rival gets a whole frame, whatever its IoU. One with no overlap gets 0.",
        [
            "Before anything is matched, we can only guess in how many frames two tracks belong "
            "together. Where several overlap one box, each gets a part of that frame.",
            "In each frame, divide an IoU by the sum of its row and its column, in which it counts "
            "once. Sum that over the frames, and use it as the count in a pair's agreement.",
            "One frame has the IoUs [[0.6 0.2]], and all lengths are 1. The shares are 0.6 / 0.8 "
            "and 0.2 / 0.8. The alignments are 0.75 / (2 - 0.75) = 0.6 and 0.25 / 1.75 = 0.143.",
        ],
    ),
    Rule(
        "matching",
        "a frame's matches have the largest total of IoU times alignment",
        "A lasting companion can beat a stranger who overlaps more. An IoU of 0 is no match.",
        [
            "When two people cross, the other's box may fit better for a moment. Weighing by "
            "alignment keeps that moment from counting as a switch.",
            "Multiply the two matrices entry by entry, and have the solver seek the largest total. "
            "It pairs all that it can, so look at each pair's IoU afterwards.",
            "With the IoUs [[0.6 0.9]] and the alignments [[0.8 0.1]], the products are 0.48 and "
            "0.09. The one match is (0, 0).",
        ],
    ),
]

TASK = Task(
    file="exercises/hota.py",
    page="exercises/hota.md",
    worked_answer="motlab/evaluation/hota.py",
    checks=[
        Check(
            name="hota",
            summary="the score that benchmarks rank by",
            run=calls(
                "detection_accuracy", "association_accuracy", "hota", "alignment", "match_frame"
            ),
            read=by_function(
                detection_accuracy=read_score,
                association_accuracy=read_score,
                hota=read_score,
                alignment=read_alignment,
                match_frame=read_pairs,
            ),
            judge=by_function(
                detection_accuracy=CLOSE,
                association_accuracy=CLOSE,
                hota=CLOSE,
                alignment=CLOSE,
                match_frame=judge_pairs,
            ),
            rules=RULES,
            answered_by=["trackeval.metrics.HOTA"],
        )
    ],
)
