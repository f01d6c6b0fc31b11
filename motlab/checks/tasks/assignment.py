"""exercises/assignment.py. A case notes the outcome of every visiting order, and each passes."""

from typing import Any

from motlab.checks import answers, exercises
from motlab.checks.check import Case, Group
from motlab.checks.exercises import Function

Groups = list[list[list[int]]]


def read_groups(answer: Any, truth_ids: list[int], result_ids: list[int], **_: Any) -> Groups:
    groups = []
    for group in exercises.sequence(answer, "the groups"):
        truths, results = exercises.sequence(group, "each group, (true ids, result ids),", 2)
        truths = exercises.whole_numbers(truths, "a group's true ids", truth_ids)
        results = exercises.whole_numbers(results, "a group's result ids", result_ids)
        groups.append([sorted(truths), sorted(results)])
    return sorted(groups)


def judge_groups(case: Case, answer: Groups) -> str | None:
    outcomes = case.notes["outcomes"]
    if answer in outcomes:
        return None
    expected, got = ([tuple(group) for group in groups] for groups in (case.expected, answer[:20]))
    others = " (or what another visiting order gives)" if len(outcomes) > 1 else ""
    return f"expected {expected}{others}\ngot      {got}"


def read_cost(answer: Any, **_: Any) -> float:
    return answers.number(answer, "the cost")


def judge_cost(case: Case, answer: float) -> str | None:
    if answers.alike(answer, case.expected, exercises.TOLERANCE):
        return None
    return answers.expected_and_got("the cost", case.expected, answer)


CHECK = exercises.exercise(
    "assignment",
    "which tracks were split or merged",
    {
        "assign": Function(read_groups, judge_groups),
        "cost": Function(read_cost, judge_cost),
        "normalised_cost": Function(read_cost, judge_cost),
    },
    Group(
        "pairs",
        "two tracks that are only like each other go together",
        "A group lists its true ids first. True track 1 and result track 1 are different tracks.",
    ),
    Group(
        "alone",
        "a track with no edge is a group by itself",
        "Such a track is in no edge, so only the two lists of ids tell of it.",
    ),
    Group(
        "leaves",
        "a track takes all its leaves, on either side",
        "A leaf that is visited first must wait for its neighbour, or the other leaves are lost.",
    ),
    Group(
        "untangling",
        "a group leaves the graph with all its edges",
        "A track with two edges is nobody's leaf. It becomes one when it loses one of them.",
    ),
    Group(
        "rings",
        "where there are no leaves, two neighbours are paired",
        "Just one neighbour is taken, and only one that has no leaves of its own to look after.",
    ),
    Group("random", "random graphs", "Draw the graph, and cross out each group as it is formed."),
    Group(
        "cost",
        "each faulty group costs its price, once",
        "Tell the five kinds of group apart by how many tracks each side has.",
    ),
    Group(
        "normalised",
        "the normalised cost is per track",
        "There are two divisors, and they count tracks, of which a group may hold several.",
    ),
)
