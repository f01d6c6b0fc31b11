from collections import Counter
from typing import Any

KINDS = {(1, 2): "over_segmented", (2, 1): "over_grouped", (1, 0): "missed", (0, 1): "false"}


def next_group(edges: Any) -> Any:
    truth_edges, result_edges = Counter(i for i, _ in edges), Counter(j for _, j in edges)
    for i, j in edges:
        if result_edges[j] == 1:
            return [i], [b for a, b in edges if a == i and result_edges[b] == 1]
        if truth_edges[i] == 1:
            return [a for a, b in edges if b == j and truth_edges[a] == 1], [j]
    return [edges[-1][0]], [edges[-1][1]]


def assign(truth_ids: Any, result_ids: Any, edges: Any) -> Any:
    groups = []
    while edges:
        truths, results = next_group(edges)
        groups.append((truths, results))
        edges = [(i, j) for i, j in edges if i not in truths and j not in results]
    groups += [([i], []) for i in truth_ids if all(i not in group[0] for group in groups)]
    groups += [([], [j]) for j in result_ids if all(j not in group[1] for group in groups)]
    return groups


def cost(groups: Any, prices: Any) -> Any:
    shapes = [(min(len(truths), 2), min(len(results), 2)) for truths, results in groups]
    return sum(prices[KINDS[shape]] for shape in shapes if shape in KINDS)


def normalised_cost(groups: Any, prices: Any) -> Any:
    truths, results = ({n for group in groups for n in group[side]} for side in (0, 1))
    per_track = {kind: prices[kind] / len(truths) for kind in ("over_segmented", "missed")}
    per_track |= {kind: prices[kind] / len(results) for kind in ("over_grouped", "false")}
    return cost(groups, per_track)
