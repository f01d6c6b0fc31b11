"""Counts of right and wrong tracks, frame by frame, and local scores with their weights."""

from collections.abc import Iterator

import numpy as np

from motlab.task import Case, CaseContext, named_call


def online_score(context: CaseContext) -> Iterator[Case]:
    rng = context.random

    def counts(frames: int, most: int) -> list[int]:
        return [rng.randint(0, most) for _ in range(frames)]

    def one_time(rule: str, right: list[int], wrong: list[int], gamma: float) -> Case:
        return named_call(rule, "one_time_scores", right=right, wrong=wrong, gamma=gamma)

    def every_time(rule: str, wrong: list[int], rise: float, fall: float) -> Case:
        return named_call(rule, "every_time_scores", wrong=wrong, rise=rise, fall=fall)

    # Outside `limits`, the steps are too small to reach 0 or 1.
    small, large = rng.randint(11, 25) / 1000, rng.randint(15, 24) / 100
    yield one_time("endings", [1], [0], 0.1)
    yield one_time("endings", [0, 0], [1, 0], 0.1)
    yield one_time("endings", [3, 1, 0], [1, 1, 2], 0.05)
    yield one_time("endings", counts(6, 3), counts(6, 3), small)
    yield every_time("rise", [0, 0], 0.005, 0.1)
    yield every_time("rise", [0, 1, 0], 0.005, 0.1)
    yield every_time("rise", [0, *counts(7, 1)], small, 0.05)
    yield every_time("fall", [3], 0.005, 0.1)
    yield every_time("fall", [2, 1, 4], small, 0.05)
    yield every_time("fall", counts(6, 4), 0.005, small / 2)

    yield one_time("limits", [4, 0], [0, 1], large)
    yield one_time("limits", [0, 1], [4, 0], large)
    yield one_time("limits", [5, 6], [4, 6], large)
    yield every_time("limits", [4, 0], small, large)
    yield every_time("limits", [0, 0, 0, 0, 1], large, 0.1)
    for frames in (10, 20):
        yield one_time("limits", counts(frames, 3), counts(frames, 3), large)
        yield every_time("limits", counts(frames, 1), large, 2 * large)

    for features, frames in ((2, 1), (2, 2), (3, 3), (7, 4)):
        local = np.array([counts(frames, 10) for _ in range(features)]) / 10
        for weights in ([1] * features, rng.sample(range(1, 9), features)):
            yield named_call(
                "global", "global_scores", local=local, weights=np.array(weights, float)
            )
