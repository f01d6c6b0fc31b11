from typing import Any

import numpy as np
from numpy.fft import fftn, ifftn


def gaussian_correlation(x: Any, z: Any, sigma: Any) -> Any:
    # Of the correlation along all three axes, the first plane leaves the channels in place.
    cross = ifftn(fftn(z) * fftn(x).conjugate())[0].real
    energy = np.linalg.norm(x) ** 2 + np.linalg.norm(z) ** 2
    return np.exp((2 * cross - energy) / (x.size * sigma**2))


def train(x: Any, y: Any, sigma: Any, regularisation: Any) -> Any:
    spectrum = abs(fftn(gaussian_correlation(x, x, sigma)))
    return ifftn(fftn(y) / (regularisation + spectrum)).real.tolist()


def detect(alpha: Any, x: Any, z: Any, sigma: Any) -> Any:
    mirrored = fftn(gaussian_correlation(z, x, sigma))
    return ifftn(mirrored.conjugate() * fftn(alpha)).real
