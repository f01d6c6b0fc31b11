import numpy as np
from numpy.fft import fft2, ifft2


def gaussian_correlation(x, z, sigma):
    cross = np.zeros(x.shape[1:])
    for a, b in zip(x, z, strict=True):
        cross += np.real(ifft2(np.conj(fft2(a)) * fft2(b)))
    d = (np.sum(x * x) + np.sum(z * z) - 2 * cross) / x.size
    return np.exp(-d / sigma**2)


def train(x, y, sigma, regularisation):
    k = gaussian_correlation(x, x, sigma)
    alpha_hat = fft2(y) / (fft2(k) + regularisation)
    return np.real(ifft2(alpha_hat))


def detect(alpha, x, z, sigma):
    k = gaussian_correlation(x, z, sigma)
    return np.real(ifft2(fft2(k) * fft2(alpha)))
