from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment


def best_pairs(distances: Any, threshold: Any) -> Any:
    costs = distances.copy()
    costs[distances > threshold] = 1e6
    rows, columns = linear_sum_assignment(costs)
    return [(r, c) for r, c in zip(rows, columns, strict=True) if distances[r, c] <= threshold]


def match_frame(distances: Any, mapped: Any, threshold: Any) -> Any:
    kept = [pair for pair in mapped if distances[pair] <= threshold]
    rows = [r for r in range(distances.shape[0]) if r not in [pair[0] for pair in kept]]
    columns = [c for c in range(distances.shape[1]) if c not in [pair[1] for pair in kept]]
    rest = best_pairs(distances[np.ix_(rows, columns)], threshold)
    return kept + [(rows[r], columns[c]) for r, c in rest]
