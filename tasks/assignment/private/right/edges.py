from typing import Any


def assign(truth_ids: Any, result_ids: Any, edges: Any) -> Any:
    left = [(0, i) for i in truth_ids] + [(1, j) for j in result_ids]

    def neighbours(track: Any) -> Any:
        side, number = track
        others = [(1 - side, edge[1 - side]) for edge in edges if edge[side] == number]
        return [other for other in others if other in left]

    def leaves(track: Any) -> Any:
        return [other for other in neighbours(track) if len(neighbours(other)) == 1]

    groups = []
    for track in list(left):
        if track not in left:
            continue
        free = [other for other in neighbours(track) if not leaves(other)]
        if not neighbours(track):
            members = [track]
        elif leaves(track):
            members = [track, *leaves(track)]
        elif free:
            members = [track, free[0]]
        else:
            continue
        groups.append(tuple([n for s, n in members if s == side] for side in (0, 1)))
        for member in members:
            left.remove(member)
    return groups


def counts(groups: Any) -> Any:
    split = sum(len(results) > 1 for _, results in groups)
    merged = sum(len(truths) > 1 for truths, _ in groups)
    missed = sum(not results for _, results in groups)
    false = sum(not truths for truths, _ in groups)
    return split, merged, missed, false


def halves(groups: Any, prices: Any) -> Any:
    split, merged, missed, false = counts(groups)
    first = split * prices["over_segmented"] + missed * prices["missed"]
    second = merged * prices["over_grouped"] + false * prices["false"]
    return first, second


def cost(groups: Any, prices: Any) -> Any:
    return sum(halves(groups, prices))


def normalised_cost(groups: Any, prices: Any) -> Any:
    first, second = halves(groups, prices)
    n_truth = sum(len(group[0]) for group in groups)
    n_result = sum(len(group[1]) for group in groups)
    return first / n_truth + second / n_result
