"""Patches small enough to work through by hand, square and not, with odd sides and even."""

from collections.abc import Iterator

import numpy as np

from motlab.task import Case, CaseContext, named_call


def kcf(context: CaseContext) -> Iterator[Case]:
    rng = context.random

    def values(*shape: int) -> np.ndarray:
        return np.reshape([rng.randint(-9, 9) / 10 for _ in range(np.prod(shape))], shape)

    def sigma() -> float:
        return rng.choice((0.6, 0.7, 0.8, 1.5))

    def kernel(rule: str, x: np.ndarray, z: np.ndarray) -> Case:
        return named_call(rule, "gaussian_correlation", x=x, z=z, sigma=sigma())

    # Along a side of 2, a shift and its opposite are the same, so the direction plays no part.
    for shape in ((1, 1, 2), (1, 2, 2), (1, 2, 2)):
        yield kernel("kernel", values(*shape), values(*shape))
    for shape, shift in (((1, 1, 4), (0, 1)), ((1, 3, 2), (1, 0)), ((1, 3, 5), (2, 1))):
        x = values(*shape)
        yield kernel("shifts", x, np.roll(x, shift, axis=(1, 2)))
    for shape in ((2, 1, 2), (3, 2, 2), (3, 3, 4)):
        yield kernel("channels", values(*shape), values(*shape))

    for shape, ridge in (((1, 1, 2), 0.5), ((1, 2, 3), 0.1), ((2, 3, 3), 0.2), ((3, 3, 4), 0.05)):
        x, z, y = values(*shape), values(*shape), values(*shape[1:])
        yield named_call("train", "train", x=x, y=y, sigma=sigma(), regularisation=ridge)
        yield named_call("detect", "detect", alpha=values(*shape[1:]), x=x, z=z, sigma=sigma())
