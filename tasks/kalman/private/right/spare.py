from typing import Any

import numpy as np


def constant_velocity(dimensions: Any, dt: Any) -> Any:
    F = np.identity(2 * dimensions, dtype=np.float32)
    H = F[:dimensions].astype(int)
    for i in range(dimensions):
        F[i, dimensions + i] = dt
    return F, H


def update(x: Any, P: Any, z: Any, H: Any, R: Any) -> Any:
    """Joseph's form, with the mean edited in place."""
    gain = np.linalg.solve(H.dot(P).dot(H.T) + R, H.dot(P)).T
    rest = np.identity(len(x)) - gain.dot(H)
    x += gain.dot(z - H.dot(x))
    return x, rest.dot(P).dot(rest.T) + gain.dot(R).dot(gain.T)


def follow(x: Any, P: Any, measurements: Any, seen: Any, F: Any, Q: Any, H: Any, R: Any) -> Any:
    rows = []
    for t in range(len(seen)):
        x, P = F.dot(x), F.dot(P).dot(F.T) + Q
        x, P = update(x, P, measurements[t], H, R) if seen[t] else (x, P)
        rows.append(x.tolist())
    return rows
