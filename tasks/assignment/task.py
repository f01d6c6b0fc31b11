"""The check of exercises/assignment.py. The outcome of any visiting order passes."""

from typing import Any

from motlab.task import Case, Check, Rule, Task, answers, by_function, calls

Groups = list[list[list[int]]]


def read_groups(case: Case, answer: Any) -> Groups:
    truth_ids = case.arguments["truth_ids"]
    result_ids = case.arguments["result_ids"]
    groups = []
    for group in answers.sequence(answer, "the groups"):
        truths, results = answers.sequence(group, "each group, (true ids, result ids),", 2)
        truths = answers.whole_numbers(truths, "a group's true ids", truth_ids)
        results = answers.whole_numbers(results, "a group's result ids", result_ids)
        groups.append([sorted(truths), sorted(results)])
    return sorted(groups)


def judge_groups(case: Case, answer: Groups) -> str | None:
    outcomes = case.notes["outcomes"]
    if answer in outcomes:
        return None
    expected, got = ([tuple(group) for group in groups] for groups in (case.expected, answer[:20]))
    others = " (or what another visiting order gives)" if len(outcomes) > 1 else ""
    return f"expected {expected}{others}\ngot      {got}"


def read_cost(case: Case, answer: Any) -> float:
    return answers.number(answer, "the cost")


def judge_cost(case: Case, answer: float) -> str | None:
    if answers.alike(answer, case.expected, 1e-4):
        return None
    return answers.expected_and_got("the cost", case.expected, answer)


RULES = [
    Rule(
        "pairs",
        "two tracks that are only like each other go together",
        "A group lists its true ids first. True track 1 and result track 1 are different tracks.",
    ),
    Rule(
        "alone",
        "a track with no edge is a group by itself",
        "Such a track is in no edge, so only the two lists of ids tell of it.",
    ),
    Rule(
        "leaves",
        "a track takes all its leaves, on either side",
        "A leaf that is visited first must wait for its neighbour, or the other leaves are lost.",
    ),
    Rule(
        "untangling",
        "a group leaves the graph with all its edges",
        "A track with two edges is nobody's leaf. It becomes one when it loses one of them.",
    ),
    Rule(
        "rings",
        "where there are no leaves, two neighbours are paired",
        "Just one neighbour is taken, and only one that has no leaves of its own to look after.",
    ),
    Rule(
        "random",
        "random graphs",
        "Draw the graph, and cross out each group as it is formed.",
        mixed=True,
    ),
    Rule(
        "cost",
        "each faulty group costs its price, once",
        "Tell the five kinds of group apart by how many tracks each side has.",
    ),
    Rule(
        "normalised",
        "the normalised cost is per track",
        "There are two divisors, and they count tracks, of which a group may hold several.",
    ),
]

TASK = Task(
    file="exercises/assignment.py",
    page="exercises/assignment.md",
    worked_answer="motlab/evaluation/assignment.py",
    checks=[
        Check(
            name="assignment",
            summary="which tracks were split or merged",
            run=calls("assign", "cost", "normalised_cost"),
            read=by_function(assign=read_groups, cost=read_cost, normalised_cost=read_cost),
            judge=by_function(assign=judge_groups, cost=judge_cost, normalised_cost=judge_cost),
            rules=RULES,
        )
    ],
)
