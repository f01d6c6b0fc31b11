import numpy as np


def shifts(x):
    return [np.roll(x, shift, axis=(1, 2)) for shift in np.ndindex(x.shape[1:])]


def kernel(a, b, sigma):
    return np.exp(-np.mean((a - b) ** 2) / sigma**2)


def gaussian_correlation(x, z, sigma):
    return np.reshape([kernel(moved, z, sigma) for moved in shifts(x)], x.shape[1:])


def train(x, y, sigma, regularisation):
    samples = shifts(x)
    gram = np.array([[kernel(a, b, sigma) for b in samples] for a in samples])
    return np.linalg.solve(gram + regularisation * np.eye(y.size), y.ravel()).reshape(y.shape)


def detect(alpha, x, z, sigma):
    k = gaussian_correlation(x, z, sigma)
    return sum(alpha[shift] * np.roll(k, shift, axis=(0, 1)) for shift in np.ndindex(alpha.shape))
