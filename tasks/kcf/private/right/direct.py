from typing import Any

import numpy as np


def shifts(x: Any) -> Any:
    return [np.roll(x, shift, axis=(1, 2)) for shift in np.ndindex(x.shape[1:])]


def kernel(a: Any, b: Any, sigma: Any) -> Any:
    return np.exp(-np.mean((a - b) ** 2) / sigma**2)


def gaussian_correlation(x: Any, z: Any, sigma: Any) -> Any:
    return np.reshape([kernel(moved, z, sigma) for moved in shifts(x)], x.shape[1:])


def train(x: Any, y: Any, sigma: Any, regularisation: Any) -> Any:
    samples = shifts(x)
    gram = np.array([[kernel(a, b, sigma) for b in samples] for a in samples])
    return np.linalg.solve(gram + regularisation * np.eye(y.size), y.ravel()).reshape(y.shape)


def detect(alpha: Any, x: Any, z: Any, sigma: Any) -> Any:
    k = gaussian_correlation(x, z, sigma)
    return sum(alpha[shift] * np.roll(k, shift, axis=(0, 1)) for shift in np.ndindex(alpha.shape))
