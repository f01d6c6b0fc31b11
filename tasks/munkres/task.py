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
    ),
    Rule(
        "shapes",
        "there may be more objects than hypotheses, or fewer, or none",
        "Rows are objects and columns are hypotheses. An empty array has no maximum.",
    ),
    Rule(
        "threshold",
        "a pair beyond the threshold is no match",
        "The solver pairs as many as it can, however far apart they are.",
    ),
    Rule(
        "most",
        "as many pairs as possible are matched",
        "What the solver is told of an invalid pair must never make it give up a valid one.",
    ),
    Rule(
        "kept",
        "a mapped pair stays while it is valid",
        "It stays even where others are nearer, and takes both its row and its column out of play.",
    ),
    Rule(
        "stale",
        "a mapped pair that is no longer valid frees both sides",
        "Its object and its hypothesis each get another chance, with all the rest.",
    ),
    Rule(
        "crowd",
        "crowded frames",
        "If you cut rows or columns out, the solver's indices refer to the smaller matrix.",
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
