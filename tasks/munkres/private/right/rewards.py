from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment


def best_pairs(distances: Any, threshold: Any) -> Any:
    bonus = threshold * (min(distances.shape) + 1)
    rewards = (distances < threshold) * (bonus - distances)
    pairs = np.column_stack(linear_sum_assignment(rewards, maximize=True))
    return pairs[rewards[pairs[:, 0], pairs[:, 1]] > 0]


def match_frame(distances: Any, mapped: Any, threshold: Any) -> Any:
    for row, column in mapped:
        if distances[row, column] < threshold:
            distances[row, :] = 2 * threshold
            distances[:, column] = 2 * threshold
            distances[row, column] = 0
    return best_pairs(distances, threshold)
