from typing import Any

import numpy as np


def walk(steps: Any) -> Any:
    scores = np.full(len(steps) + 1, 0.5)
    for t, step in enumerate(steps):
        scores[t + 1] = np.clip(scores[t] + step, 0, 1)
    return scores[1:]


def one_time_scores(right: Any, wrong: Any, gamma: Any) -> Any:
    return walk(gamma * np.subtract(right, wrong))


def every_time_scores(wrong: Any, rise: Any, fall: Any) -> Any:
    wrong = np.array(wrong)
    return walk(rise * (wrong == 0) - fall * wrong)


def global_scores(local: Any, weights: Any) -> Any:
    return np.average(local, axis=0, weights=weights)
