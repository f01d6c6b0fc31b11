from typing import Any

import numpy as np


def assign(truth_ids: Any, result_ids: Any, edges: Any) -> Any:
    ids, split = np.array(result_ids + truth_ids), len(result_ids)
    joined = np.zeros((len(ids), len(ids)), bool)
    for i, j in edges:
        joined[split + truth_ids.index(i), result_ids.index(j)] = True
    joined |= joined.T
    done, groups = np.zeros(len(ids), bool), []
    for track in range(len(ids)):
        leaves = joined & (joined.sum(axis=0) == 1)
        partners = np.flatnonzero(leaves[track])
        if not partners.size:
            partners = np.flatnonzero(joined[track] & ~leaves.any(axis=1))[-1:]
        if done[track] or (joined[track].any() and not partners.size):
            continue
        members = np.append(partners, track)
        groups.append((ids[members[members >= split]], ids[members[members < split]]))
        done[members] = True
        joined[members] = joined[:, members] = False
    return groups


def cost(groups: Any, prices: Any, divisors: Any = (1, 1)) -> Any:
    truths, results = np.array([[len(side) for side in group] for group in groups]).T
    first = prices["over_segmented"] * (results > 1) + prices["missed"] * (results == 0)
    second = prices["over_grouped"] * (truths > 1) + prices["false"] * (truths == 0)
    return first.sum() / divisors[0] + second.sum() / divisors[1]


def normalised_cost(groups: Any, prices: Any) -> Any:
    return cost(groups, prices, np.sum([[len(side) for side in group] for group in groups], axis=0))
