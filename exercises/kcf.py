"""The kernelized correlation filter: learning from every shift of a patch at once.

A patch is a (C, H, W) array: C features of each cell. A map is a real (H, W) array, whose entry
[r, c] belongs to the cyclic shift by r rows down and c columns to the right.

Lesson: exercises/kcf.md
Check: ./run.py unittest kcf
To see your code at work: python exercises/kcf.py
"""

if __name__ == "__main__":
    # First, because it finds the course's packages, which the imports below need.
    import sys
    from pathlib import Path

    sys.path.insert(0, str(Path(__file__).resolve().parent.parent))
    import run

    run.main(["demo", "--exercise", "kcf", *sys.argv[1:]])

import numpy as np
from numpy.fft import fft2, ifft2


def gaussian_correlation(x: np.ndarray, z: np.ndarray, sigma: float) -> np.ndarray:
    """The map of how much each shift of the patch `x` looks like the patch `z`.

    Entry [r, c] is exp(-d / sigma^2), where d is the mean, over all C * H * W values, of the
    squared difference between `z` and np.roll(x, (r, c), axis=(1, 2)).
    """
    # BEGIN SOLUTION
    products = ifft2((fft2(x).conj() * fft2(z)).sum(axis=0)).real
    distances = (x**2).sum() + (z**2).sum() - 2 * products
    return np.exp(-distances / x.size / sigma**2)
    # END SOLUTION


def train(x: np.ndarray, y: np.ndarray, sigma: float, regularisation: float) -> np.ndarray:
    """The map `alpha` with which the shifts of the patch `x` give the map `y`: a ridge regression.

    It solves conv(k, alpha) + regularisation alpha = y, where k is the Gaussian correlation of `x`
    with itself, and conv is cyclic convolution.
    Return `alpha` itself, not its Fourier transform.
    """
    # BEGIN SOLUTION
    k = gaussian_correlation(x, x, sigma)
    return ifft2(fft2(y) / (fft2(k) + regularisation)).real
    # END SOLUTION


def detect(alpha: np.ndarray, x: np.ndarray, z: np.ndarray, sigma: float) -> np.ndarray:
    """The response map for a new patch `z`. It peaks at the shift that takes `x` to `z`.

    It is the cyclic convolution of `alpha` with the Gaussian correlation of `x` with `z`.
    """
    # BEGIN SOLUTION
    k = gaussian_correlation(x, z, sigma)
    return ifft2(fft2(alpha) * fft2(k)).real
    # END SOLUTION
