"""Beliefs, models and measurements, in whole numbers so that a case can be worked by hand."""

from collections.abc import Iterator
from random import Random

import numpy as np

from motlab.task import Case, CaseContext, named_call


def kalman(context: CaseContext) -> Iterator[Case]:
    rng = context.random
    for dimensions in (1, 1, 2, 3, 4):
        dt = rng.randint(11, 99) / rng.choice((10, 100))
        yield named_call("model", "constant_velocity", dimensions=dimensions, dt=dt)

    for n in (2, 2, 3, 4):
        for rule in ("move", "spread"):
            F, Q = _motion(rng, n), _covariance(rng, n)
            yield named_call(rule, "predict", x=_vector(rng, n), P=_covariance(rng, n), F=F, Q=Q)

    for rule, sizes in (
        ("gain", [(1, 1)] * 4),
        ("unseen", [(2, 1), (2, 1), (2, 2), (3, 2), (4, 2)]),
        ("shrink", [(1, 1), (2, 1), (2, 1), (3, 1), (4, 2)]),
    ):
        for index, (n, m) in enumerate(sizes):
            H = np.eye(m, n) if index < 2 else _motion(rng, n)[:m] * rng.choice((2, 3))
            belief = {"x": _vector(rng, n), "P": _covariance(rng, n)}
            yield named_call(
                rule, "update", **belief, z=_vector(rng, m), H=H, R=_covariance(rng, m)
            )

    for d, pattern in ((1, "+"), (1, "++"), (1, "-"), (1, "+--+"), (2, "-++-+"), (2, "+++---++")):
        x, seen = _vector(rng, 2 * d), np.array([sign == "+" for sign in pattern])
        path = [x[:d] + step * x[d:] + _vector(rng, d) for step in range(1, len(seen) + 1)]
        if len(seen) == 4:  # A measurement of 0 is a measurement too.
            x[:d], path = x[:d] - path[0], [step - path[0] for step in path]
        yield named_call(
            "follow",
            "follow",
            x=x,
            P=_covariance(rng, 2 * d),
            measurements=np.where(seen[:, None], path, 0),
            seen=seen,
            F=np.eye(2 * d) + np.eye(2 * d, k=d),
            Q=np.eye(2 * d),
            H=np.eye(d, 2 * d),
            R=np.eye(d) * rng.randint(2, 9),
        )


def _vector(rng: Random, n: int) -> np.ndarray:
    return np.array(rng.sample(range(1, 30), n), float)


def _motion(rng: Random, n: int) -> np.ndarray:
    """It is never its own transpose."""
    return np.eye(n) + np.triu([[rng.randint(1, 3) for _ in range(n)] for _ in range(n)], 1)


def _covariance(rng: Random, n: int) -> np.ndarray:
    """Positive definite, since each diagonal entry outweighs the rest of its row."""
    upper = np.triu([[rng.randint(1, 2) for _ in range(n)] for _ in range(n)], 1)
    return (upper + upper.T + np.diag(rng.sample(range(2 * n, 2 * n + 9), n))).astype(float)
