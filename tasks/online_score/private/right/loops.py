from typing import Any


def clamp(value: Any) -> Any:
    return max(0.0, min(1.0, value))


def one_time_scores(right: Any, wrong: Any, gamma: Any) -> Any:
    score = 0.5
    scores = []
    for t in range(len(right)):
        score = clamp(score + gamma * right[t] - gamma * wrong[t])
        scores.append(score)
    return scores


def every_time_scores(wrong: Any, rise: Any, fall: Any) -> Any:
    score = 0.5
    scores = []
    for count in wrong:
        if count == 0:
            score += rise
        score -= fall * count
        score = clamp(score)
        scores.append(score)
    return scores


def global_scores(local: Any, weights: Any) -> Any:
    means = []
    for t in range(len(local[0])):
        total = sum(weights[i] * local[i][t] for i in range(len(weights)))
        means.append(total / sum(weights))
    return means
