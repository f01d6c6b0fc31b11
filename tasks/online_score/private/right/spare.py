from typing import Any

import numpy as np


def one_time_scores(right: Any, wrong: Any, gamma: Any) -> Any:
    scores = 0.5 + gamma * np.cumsum(np.float32(right) - np.float32(wrong))
    for t in range(len(scores)):
        scores[t:] -= scores[t] - scores[t].clip(0, 1)
    return scores


def every_time_scores(wrong: Any, rise: Any, fall: Any) -> Any:
    return one_time_scores([0 if b else rise for b in wrong], [fall * b for b in wrong], 1)


def global_scores(local: Any, weights: Any) -> Any:
    return [np.dot(frame, weights) / np.sum(weights) for frame in local.T]
