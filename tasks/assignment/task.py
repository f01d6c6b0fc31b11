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
        more_hints=[
            "Tracks are the nodes of a graph, and the edges say which are alike. A group is a "
            "small piece that is cut out of it.",
            "Give each track a name that includes its side, and store each one's set of "
            "neighbours. Visit all of them by the lesson's table. Return each group as its true "
            "ids, and then its result ids.",
            "With the edge (1, 1), true track 1 has one neighbour, result track 1. That has no "
            "other edge, so it is a leaf. They form the group ([1], [1]), and the result track's "
            "own visit is passed over.",
        ],
    ),
    Rule(
        "alone",
        "a track with no edge is a group by itself",
        "Such a track is in no edge, so only the two lists of ids tell of it.",
        more_hints=[
            "A true track that nothing resembles was missed. A result track that resembles "
            "nothing is false. Both must be counted.",
            "Start the graph from the two lists of ids, and add the edges afterwards. Visit the "
            "result tracks too. The other side of such a group is an empty list.",
            "The true ids are [1], the result ids [5], and there are no edges. The answer is "
            "[([1], []), ([], [5])].",
        ],
    ),
    Rule(
        "leaves",
        "a track takes all its leaves, on either side",
        "A leaf that is visited first must wait for its neighbour, or the other leaves are lost.",
        more_hints=[
            "A person whose track broke into pieces has several results that resemble nobody "
            "else. Those are the leaves.",
            "At a visit, collect all neighbours that have exactly one edge. If there are none, "
            "and every neighbour has leaves, do nothing: the track will be taken later.",
            "The edges are (1, 7) and (1, 8). If 7 is visited first, its neighbour 1 has two "
            "edges and so is no leaf, but has leaves. So 7 waits. Then 1 takes both: ([1], [7, "
            "8]).",
        ],
    ),
    Rule(
        "untangling",
        "a group leaves the graph with all its edges",
        "A track with two edges is nobody's leaf. It becomes one when it loses one of them.",
        more_hints=[
            "Each group that is cut out makes the rest simpler, as pulling one thread loosens a "
            "knot.",
            "When a group forms, remove each member from its neighbours' sets too. Work out "
            "leaves afresh at every visit.",
            "The edges are (1, 7), (2, 7) and (2, 8). 2 takes its leaf 8, but not 7, which has "
            "two edges. The edge (2, 7) goes with them. Now 1 and 7 have only each other, and "
            "form a group.",
        ],
    ),
    Rule(
        "rings",
        "where there are no leaves, two neighbours are paired",
        "Just one neighbour is taken, and only one that has no leaves of its own to look after.",
        more_hints=[
            "When two people walk together, both results may resemble both. No track is a leaf, "
            "so a choice has to break the tie.",
            "If a track has neighbours but no leaves, look for a neighbour that has no leaves "
            "either. Form a group with the first that you find.",
            "True tracks 1 and 2 each have edges to 7 and 8. 1 has no leaves, and nor has 7, so "
            "they form ([1], [7]). That leaves the edge (2, 8), and the group ([2], [8]).",
        ],
    ),
    Rule(
        "random",
        "random graphs",
        "Draw the graph, and cross out each group as it is formed.",
        more_hints=[
            "Every track ends in exactly one group, and no group has several tracks on both sides.",
            "Test those two facts on your answer. Then print each visit: the track, its "
            "neighbours at that moment, and the row of the table that applies.",
            "The edges are (0, 4), (0, 1), (3, 1) and (5, 1). True track 0 takes its leaf 4. True "
            "tracks 3 and 5 wait. Result track 1 takes them both. The groups are ([0], [4]) and "
            "([3, 5], [1]).",
        ],
        mixed=True,
    ),
    Rule(
        "cost",
        "each faulty group costs its price, once",
        "Tell the five kinds of group apart by how many tracks each side has.",
        more_hints=[
            "Errors matter differently to different users: a split counts a person twice, and a "
            "merge loses one. The prices say how much.",
            "The lengths of a group's two lists give its kind. Add that kind's price once. One "
            "true track with one result is free, and has no key.",
            "With 1 for over_segmented, 7 for over_grouped and 0.5 for missed, the groups ([1], "
            "[4, 5, 6]), ([2, 3], [7]) and ([8], []) cost 1 + 7 + 0.5 = 8.5.",
        ],
    ),
    Rule(
        "normalised",
        "the normalised cost is per track",
        "There are two divisors, and they count tracks, of which a group may hold several.",
        more_hints=[
            "A long clip has more errors than a short one. Splits and misses happen to true "
            "tracks, and merges and false tracks are results, so each has its own divisor.",
            "Count the ids on each side over all groups, the correct ones too. Sum the two kinds "
            "of cost apart, divide each by its count, and add.",
            "The groups are ([1], [4, 5]) and ([], [6]): one true track and three results. With 1 "
            "for over_segmented and 2 for false, that is 1 / 1 + 2 / 3 = 1.667.",
        ],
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
