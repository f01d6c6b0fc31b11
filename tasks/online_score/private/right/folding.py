from itertools import accumulate
from typing import Any


def fold(changes: Any) -> Any:
    scores = accumulate(changes, lambda s, change: sorted([0, s + change, 1])[1], initial=0.5)
    return tuple(scores)[1:]


def one_time_scores(right: Any, wrong: Any, gamma: Any) -> Any:
    return fold(gamma * a - gamma * b for a, b in zip(right, wrong, strict=True))


def every_time_scores(wrong: Any, rise: Any, fall: Any) -> Any:
    return fold(-fall * b or rise for b in wrong)


def global_scores(local: Any, weights: Any) -> Any:
    weights /= weights.sum()
    return (local * weights[:, None]).sum(axis=0)
