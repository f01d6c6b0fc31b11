from typing import Any

import numpy as np
from numpy.linalg import inv


def constant_velocity(dimensions: Any, dt: Any) -> Any:
    return [np.kron(block, np.identity(dimensions)) for block in ([[1, dt], [0, 1]], [[1, 0]])]


def predict(x: Any, P: Any, F: Any, Q: Any) -> Any:
    return np.einsum("ij,j", F, x), np.einsum("ij,jk,lk", F, P, F) + Q


def update(x: Any, P: Any, z: Any, H: Any, R: Any) -> Any:
    """Inverse covariances add up, and weigh the two opinions."""
    after = inv(inv(P) + H.T @ inv(R) @ H)
    return after @ (inv(P) @ x + H.T @ inv(R) @ z), after
