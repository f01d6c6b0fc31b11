"""The kernelized correlation filter's mathematics (Henriques et al., TPAMI 2015).

Training is a ridge regression over every cyclic shift of one patch. Shifts make the kernel
matrix circulant, so the Fourier transform turns solving it into a division.
A patch is a (C, H, W) array of features. A hat marks the `rfft2` of an (H, W) map.
"""

import numpy as np
from scipy.fft import irfft2, rfft2


def gaussian_correlation(x: np.ndarray, z: np.ndarray, sigma: float) -> np.ndarray:
    """The (H, W) map of exp(-mean((x moved by (row, column) - z)^2) / sigma^2); eq. 31."""
    x_hat = rfft2(x)
    z_hat = x_hat if z is x else rfft2(z)
    products = irfft2((x_hat.conj() * z_hat).sum(axis=0), x.shape[1:])
    distances = np.vdot(x, x) + np.vdot(z, z) - 2 * products
    return np.exp(-np.maximum(distances, 0) / (sigma**2 * x.size))


def train(x: np.ndarray, y: np.ndarray, sigma: float, regularisation: float) -> np.ndarray:
    """The coefficients alpha_hat with which the shifts of `x` give the (H, W) map `y`; eq. 17."""
    return rfft2(y) / (rfft2(gaussian_correlation(x, x, sigma)) + regularisation)


def detect(alpha_hat: np.ndarray, x: np.ndarray, z: np.ndarray, sigma: float) -> np.ndarray:
    """The (H, W) response to a new patch `z`. It peaks at the shift from `x` to `z`; eq. 22."""
    return irfft2(alpha_hat * rfft2(gaussian_correlation(x, z, sigma)), x.shape[1:])


def gaussian_target(shape: tuple[int, int], deviation: float) -> np.ndarray:
    """The map `y`: 1 for no shift, at [0, 0], and falling off around it across the edges."""
    rows, columns = (np.fft.fftfreq(size, 1 / size) for size in shape)
    return np.exp(-(rows[:, None] ** 2 + columns**2) / (2 * deviation**2)).astype(np.float32)


def peak_shift(response: np.ndarray) -> tuple[float, float]:
    """The (dx, dy) of the highest response, to a fraction of a cell."""
    row, column = divmod(int(response.argmax()), response.shape[1])
    return _refined(response[row], column), _refined(response[:, column], row)


def _refined(line: np.ndarray, peak: int) -> float:
    """The top of the parabola through the peak and its neighbours; past halfway it is negative."""
    before, top, after = (float(line[(peak + step) % len(line)]) for step in (-1, 0, 1))
    curvature = 2 * top - before - after
    fraction = (after - before) / (2 * curvature) if curvature > 0 else 0.0
    return (peak if peak <= len(line) // 2 else peak - len(line)) + fraction
