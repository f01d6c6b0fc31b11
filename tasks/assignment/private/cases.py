"""Graphs of tracks, with every outcome that Algorithm 1 can have on each; and groups to price."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

from motlab.task import Case, CaseContext, named_call

# A capital is a true track and a small letter a result track. "Ab" is an edge, "A" a lone track.
GRAPHS = {
    "pairs": ("Aa", "Ab Ba", "Ab Bc Ca"),
    "alone": ("A", "a", "Aa B b"),
    "leaves": ("Aa Ab", "Aa Ba", "Aa Ab Ac Bd Cd Dd"),
    "untangling": ("Aa Ba Bb", "Aa Ab Bb", "Aa Ab Ac Bc", "Aa Ba Ca Cb Cc", "Aa Ab Ba Cb"),
    "rings": (
        *("Aa Ab Ba Bb", "Aa Ab Ac Ba Bb Bc", "Aa Ab Bb Bc Cc Ca"),
        *("Aa Ab Ac Ba Cb Cc", "Aa Ab Ac Bc Ca Cb", "Aa Ab Ba Bb Ca Cb"),
    ),
}
ERRORS = {"over_segmented": (1, 3), "over_grouped": (3, 1), "missed": (1, 0), "false": (0, 1)}
Tracks = frozenset[str]


def assignment(context: CaseContext) -> Iterator[Case]:
    rng = context.random
    for group, graphs in GRAPHS.items():
        for graph in graphs:
            yield _graph_case(group, graph.split(), [1, 2, 3, 4, 5], [1, 2, 3, 4, 5])
            yield _graph_case(group, graph.split(), *(rng.sample(range(12), 5) for _ in "Aa"))
    for count in (4, 5, 6, 6, 7, 7, 8, 9):
        edges = rng.sample([truth + result for truth in "ABCD" for result in "abcde"], count)
        ids = (rng.sample(range(12), 5) for _ in "Aa")
        yield _graph_case("random", [*"ABCDabcde", *edges], *ids)

    sizes = [(1, 1), (1, 2), (2, 1), *ERRORS.values()]
    mixtures = [[(1, 2), (3, 1)], *(rng.choices(sizes, k=k) for k in (3, 5, 8))]
    for faults in [*([size] for size in sizes), *mixtures]:
        prices = dict(zip(ERRORS, rng.sample((0.5, 1, 2, 3, 5, 7), 4), strict=True))
        yield named_call("cost", "cost", groups=_groups(faults), prices=prices)
        yield named_call(
            "normalised", "normalised_cost", groups=_groups([(1, 1), *faults]), prices=prices
        )


def _groups(sizes: list[tuple[int, int]]) -> list[list[list[int]]]:
    truths, results = iter(range(1, 99)), iter(range(1, 99))
    return [[[next(truths) for _ in range(n)], [next(results) for _ in range(m)]] for n, m in sizes]


def _graph_case(group: str, words: list[str], truths: list[int], results: list[int]) -> Case:
    ids = dict(zip("ABCDEabcde", truths + results, strict=True))
    tracks, edges = frozenset("".join(words)), [word for word in words if len(word) == 2]

    def sides(members: Tracks) -> list[list[int]]:
        return [sorted(ids[t] for t in members if t.isupper() == side) for side in (True, False)]

    truth_ids, result_ids = sides(tracks)
    pairs = [[ids[track] for track in edge] for edge in edges]
    case = named_call(group, "assign", truth_ids=truth_ids, result_ids=result_ids, edges=pairs)
    outcomes = sorted(sorted(map(sides, groups)) for groups in _outcomes(tracks, tuple(edges)))
    return replace(case, notes={"outcomes": outcomes})


def _outcomes(tracks: Tracks, edges: tuple[str, ...]) -> set[frozenset[Tracks]]:
    """The groups for every order of visits and every choice of partner."""

    @cache
    def finish(left: Tracks) -> set[frozenset[Tracks]]:
        near = {t: {o for o in left if t + o in edges or o + t in edges} for t in left}
        leaves = {t: {o for o in near[t] if len(near[o]) == 1} for t in left}
        steps = {frozenset({t, *leaves[t]}) for t in left if leaves[t] or not near[t]}
        steps |= {frozenset({t, o}) for t in left for o in near[t] if not leaves[t] | leaves[o]}
        return {rest | {step} for step in steps for rest in finish(left - step)} or {frozenset()}

    return finish(tracks)
