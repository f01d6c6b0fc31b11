from itertools import accumulate


def fold(changes):
    scores = accumulate(changes, lambda s, change: sorted([0, s + change, 1])[1], initial=0.5)
    return tuple(scores)[1:]


def one_time_scores(right, wrong, gamma):
    return fold(gamma * a - gamma * b for a, b in zip(right, wrong, strict=True))


def every_time_scores(wrong, rise, fall):
    return fold(-fall * b or rise for b in wrong)


def global_scores(local, weights):
    weights /= weights.sum()
    return (local * weights[:, None]).sum(axis=0)
