from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment


def best_pairs(distances: Any, threshold: Any) -> Any:
    height, width = distances.shape
    # Each hypothesis gets a dummy object of its own, so the solver always has a way out.
    dummies = np.full((width, width), 1000 * threshold)
    costs = np.vstack([np.where(distances > threshold, np.inf, distances), dummies])
    columns, rows = linear_sum_assignment(costs.T)
    return [[row, column] for row, column in zip(rows, columns, strict=True) if row < height]


def match_frame(distances: Any, mapped: Any, threshold: Any) -> Any:
    kept = {pair for pair in mapped if not distances[pair] > threshold}
    blocked = np.zeros(distances.shape, bool)
    for row, column in kept:
        blocked[row] = blocked[:, column] = True
    return (*best_pairs(np.where(blocked, threshold + 1, distances), threshold), *kept)
