"""The paper's formulas. Every score lies in [0, 1]."""

from collections.abc import Sequence

START = 0.5  # of every local score
ROUNDING = 1e-12  # a change smaller than this is no change


def one_time_score(previous: float, right: int, wrong: int, gamma: float = 0.1) -> float:
    """Equation 1: a feature that is judged once, when a track ends."""
    return min(max(previous + gamma * right - gamma * wrong, 0.0), 1.0)


def every_time_score(previous: float, wrong: int, rise: float = 0.005, fall: float = 0.1) -> float:
    """Equation 2: rises in a frame with no wrong track, and falls for each wrong one."""
    return min(max(previous + rise * (wrong == 0) - fall * wrong, 0.0), 1.0)


def global_score(scores: Sequence[float], weights: Sequence[float] | None = None) -> float:
    """Equation 9: the weighted mean of the local scores."""
    weights = [1.0] * len(scores) if weights is None else weights
    return sum(w * s for w, s in zip(weights, scores, strict=True)) / sum(weights)


def f_score(matches: int, objects: int, hypotheses: int) -> float:
    """Equation 10. A frame that is rightly empty scores 1."""
    return 2 * matches / (objects + hypotheses) if objects + hypotheses else 1.0


def evaluation_assessment(global_change: float, f_change: float) -> float:
    """Equation 11: whether the global score moved as the F-score did."""
    if abs(f_change) < ROUNDING:
        return 1 - abs(global_change)
    if abs(global_change) < ROUNDING:
        return 1 - abs(f_change)
    return float(global_change * f_change > 0)
