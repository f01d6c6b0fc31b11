def clamp(value):
    return max(0.0, min(1.0, value))


def one_time_scores(right, wrong, gamma):
    score = 0.5
    scores = []
    for t in range(len(right)):
        score = clamp(score + gamma * right[t] - gamma * wrong[t])
        scores.append(score)
    return scores


def every_time_scores(wrong, rise, fall):
    score = 0.5
    scores = []
    for count in wrong:
        if count == 0:
            score += rise
        score -= fall * count
        score = clamp(score)
        scores.append(score)
    return scores


def global_scores(local, weights):
    means = []
    for t in range(len(local[0])):
        total = sum(weights[i] * local[i][t] for i in range(len(weights)))
        means.append(total / sum(weights))
    return means
