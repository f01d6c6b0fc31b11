"""The Kalman filter (Kalman, 1960): a normal belief about a state, moved on and then corrected.

A state has n numbers and a measurement has m. Every function also takes a stack of beliefs,
(..., n) means with (..., n, n) covariances, so that one call serves all the tracks of a frame.
"""

import numpy as np


def constant_velocity(dimensions: int, dt: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
    """The matrices F and H for a state of `dimensions` positions followed by their velocities.

    F, of shape (n, n), adds `dt` times each velocity to its position. H, (m, n), picks the
    positions.
    """
    size = 2 * dimensions
    return np.eye(size) + dt * np.eye(size, k=dimensions), np.eye(dimensions, size)


def predict(
    mean: np.ndarray, covariance: np.ndarray, F: np.ndarray, Q: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The mean and covariance one step later: F x, and F P F' + Q.

    `F` (n, n) moves the state. `Q` (n, n) is the covariance of what that motion leaves out.
    """
    return mean @ F.T, F @ covariance @ F.T + Q


def update(
    mean: np.ndarray, covariance: np.ndarray, measurement: np.ndarray, H: np.ndarray, R: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The mean and covariance once the (m,) `measurement` is known.

    `H` (m, n) gives the measurement that a state would cause. `R` (m, m) is the covariance of
    the measurement's error.
    """
    innovation = measurement - mean @ H.T
    innovation_covariance = H @ covariance @ H.T + R
    gain = covariance @ H.T @ np.linalg.inv(innovation_covariance)
    return mean + (gain @ innovation[..., None])[..., 0], covariance - gain @ H @ covariance
