from typing import Any

import numpy as np
from numpy.fft import fft2, ifft2


def gaussian_correlation(x: Any, z: Any, sigma: Any) -> Any:
    cross = np.zeros(x.shape[1:])
    for a, b in zip(x, z, strict=True):
        cross += np.real(ifft2(np.conj(fft2(a)) * fft2(b)))
    d = (np.sum(x * x) + np.sum(z * z) - 2 * cross) / x.size
    return np.exp(-d / sigma**2)


def train(x: Any, y: Any, sigma: Any, regularisation: Any) -> Any:
    k = gaussian_correlation(x, x, sigma)
    alpha_hat = fft2(y) / (fft2(k) + regularisation)
    return np.real(ifft2(alpha_hat))


def detect(alpha: Any, x: Any, z: Any, sigma: Any) -> Any:
    k = gaussian_correlation(x, z, sigma)
    return np.real(ifft2(fft2(k) * fft2(alpha)))
