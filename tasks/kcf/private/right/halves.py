from typing import Any

import numpy as np
from scipy.fft import irfft2, rfft2


def gaussian_correlation(x: Any, z: Any, sigma: Any) -> Any:
    x, z = x.astype(np.float32), z.astype(np.float32)
    cross = irfft2((rfft2(z) * rfft2(x).conj()).sum(axis=0), x.shape[1:])
    d = np.mean(x**2) + np.mean(z**2) - 2 * cross / x.size
    return np.exp(-np.maximum(d, 0) / (sigma * sigma))


def train(x: Any, y: Any, sigma: Any, regularisation: Any) -> Any:
    k = gaussian_correlation(x, x, sigma)
    k[0, 0] += regularisation
    return irfft2(rfft2(y) / rfft2(k).real, x.shape[1:])


def detect(alpha: Any, x: Any, z: Any, sigma: Any) -> Any:
    return irfft2(rfft2(alpha) * rfft2(gaussian_correlation(x, z, sigma)), x.shape[1:])
