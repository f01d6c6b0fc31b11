"""The check of exercises/munkres.py. Where two matchings are equally good, both pass."""

from typing import Any

from motlab.task import Case, Check, Rule, Task, answers, calls


def read(case: Case, answer: Any) -> list[list[int]]:
    distances = case.arguments["distances"]
    pairs = [
        answers.sequence(pair, "each (row, column) pair", 2)
        for pair in answers.sequence(answer, "the pairs")
    ]
    height, width = distances.shape
    rows = answers.whole_numbers([pair[0] for pair in pairs], "the rows", range(height))
    columns = answers.whole_numbers([pair[1] for pair in pairs], "the columns", range(width))
    return sorted([row, column] for row, column in zip(rows, columns, strict=True))


def judge(case: Case, answer: list[list[int]]) -> str | None:
    expected, got = ([(row, column) for row, column in pairs] for pairs in (case.expected, answer))
    fault = _fault(expected, got, **case.arguments)
    return fault and f"expected {expected}, got {got[:12]}: {fault}"


def _fault(
    expected: list[Any], got: list[Any], distances: Any, threshold: float, mapped: Any = ()
) -> str | None:
    for side, name in enumerate(("row", "column")):
        if len({pair[side] for pair in got}) < len(got):
            return f"a {name} is in two pairs"
    if far := [pair for pair in got if distances[pair] > threshold]:
        return f"{far[0]} is beyond the threshold"
    if lost := [pair for pair in expected if list(pair) in mapped and pair not in got]:
        return f"the mapped pair {lost[0]} is still valid"
    if len(got) < len(expected):
        return "more pairs are possible"
    least, total = (sum(distances[pair] for pair in pairs) for pairs in (expected, got))
    return (
        f"a total distance of {total:g}, where {least:g} will do" if total > least + 1e-6 else None
    )


RULES = [
    Rule(
        "total",
        "the total distance is the least possible",
        "The nearest pair need not be in the best matching. The solver returns all the rows, and "
        "then all the columns.",
        more_hints=[
            "Taking the nearest pair first can leave the others with poor partners. The solver "
            "weighs all the pairs at once.",
            "Hand the solver a matrix of costs. Its two arrays belong together place by place: "
            "the first row goes with the first column. Turn them into pairs.",
            "For the rows [0.02, 0.19] and [0.15, 0.48], the nearest pair first costs 0.02 + 0.48 "
            "= 0.5. Crosswise costs 0.19 + 0.15 = 0.34. The solver's rows [0, 1] and columns [1, "
            "0] mean the pairs (0, 1) and (1, 0).",
        ],
    ),
    Rule(
        "shapes",
        "there may be more objects than hypotheses, or fewer, or none",
        "Rows are objects and columns are hypotheses. An empty array has no maximum.",
        more_hints=[
            "Where the two sides differ in number, some stay single. They are the misses or the "
            "false positives.",
            "The solver takes any shape, even an empty one, so nothing needs padding or turning. "
            "Check that whatever you compute from the distances also works on none.",
            "For the single row [0.27, 0.29], the answer is [(0, 0)], and hypothesis 1 stays "
            "single. For the shape (0, 3), it is [].",
        ],
    ),
    Rule(
        "threshold",
        "a pair beyond the threshold is no match",
        "The solver pairs as many as it can, however far apart they are. With np.inf as a cost it "
        'stops with "cost matrix is infeasible" when it cannot avoid one, so use a finite cost.',
        more_hints=[
            "The solver must pair off the whole of the shorter side, so some of its pairs may be "
            "ones that you cannot accept.",
            "Give invalid pairs a large but finite cost. After solving, drop each pair whose real "
            "distance is beyond the threshold.",
            "The distances are [[0.6]], and the threshold 0.5. The solver has only (0, 0) to "
            "choose. At a cost of infinity it raises an error. At a finite cost it returns that "
            "pair, you drop it, and the answer is [].",
        ],
    ),
    Rule(
        "most",
        "as many pairs as possible are matched",
        "What the solver is told of an invalid pair must never make it give up a valid one.",
        more_hints=[
            "One more match is worth more than any saving in distance. The costs have to tell the "
            "solver so.",
            "Give all invalid pairs the same cost, higher than any total that valid pairs can "
            "reach. Distances may be pixels, so work that cost out from the matrix or the "
            "threshold.",
            "For the rows [0.09, 0.49] and [0.45, 0.56], the plain diagonal costs 0.65 and wins, "
            "but 0.56 is beyond 0.5, which leaves one pair. With 2 in place of 0.56 it costs "
            "2.09. Then crosswise wins at 0.94, with two pairs.",
        ],
    ),
    Rule(
        "kept",
        "a mapped pair stays while it is valid",
        "It stays even where others are nearer, and takes both its row and its column out of play.",
        more_hints=[
            "A tracker that stays on its object should not be charged with a switch because "
            "another box came nearer.",
            "First collect the mapped pairs that are valid. Then let `best_pairs` work on the "
            "rest: in a copy of the matrix, make their rows and columns invalid, or cut them out.",
            "The row is [0.44, 0.03], and (0, 0) is mapped. 0.44 is within 0.5, so the pair "
            "stays, and row 0 is out of play. The answer is [(0, 0)], though hypothesis 1 is "
            "nearer.",
        ],
    ),
    Rule(
        "stale",
        "a mapped pair that is no longer valid frees both sides",
        "Its object and its hypothesis each get another chance, with all the rest.",
        more_hints=[
            "A mapping is a claim only while the two are still near each other.",
            "Test each mapped pair against the threshold first. Only those that pass take a row "
            "and a column out of play.",
            "The row is [0.96, 0.23], and (0, 0) is mapped. 0.96 is beyond 0.5, so row 0 is free "
            "again. The answer is [(0, 1)].",
        ],
    ),
    Rule(
        "crowd",
        "crowded frames",
        "If you cut rows or columns out, the solver's indices refer to the smaller matrix.",
        more_hints=[
            "Kept pairs and new pairs come back in one list, so both must count rows and columns "
            "as the caller does.",
            "If you cut the matrix down, keep lists of the rows and the columns that are left, "
            "and look the solver's indices up in them.",
            "Row 1 and column 0 of a 3 x 3 matrix are kept. The rows [0, 2] and the columns [1, "
            "2] are left. The pair (1, 0) of the small matrix is the pair (2, 1) of the whole.",
        ],
        mixed=True,
    ),
]

TASK = Task(
    file="exercises/munkres.py",
    page="exercises/munkres.md",
    worked_answer="motlab/evaluation/clear_2008.py",
    checks=[
        Check(
            name="munkres",
            summary="the optimal matching of a frame",
            run=calls("best_pairs", "match_frame"),
            read=read,
            judge=judge,
            rules=RULES,
        )
    ],
)
