"""The Kalman filter: where a track should be by now, and how sure of that we are.

Lesson: exercises/kalman.md
Check: ./run.py unittest kalman
To see your code at work: python exercises/kalman.py
"""

if __name__ == "__main__":
    # First, because it finds the course's packages, which the imports below need.
    import sys
    from pathlib import Path

    sys.path.insert(0, str(Path(__file__).resolve().parent.parent))
    import run

    run.main(["demo", "--exercise", "kalman", *sys.argv[1:]])

import numpy as np


def constant_velocity(dimensions: int, dt: float) -> tuple[np.ndarray, np.ndarray]:
    """The matrices (F, H) for a state of `dimensions` positions, followed by their velocities.

    With d = dimensions, F is (2d, 2d), and moves a state on by the time `dt`. H is (d, 2d), and
    picks the positions.
    """
    # BEGIN SOLUTION
    size = 2 * dimensions
    return np.eye(size) + dt * np.eye(size, k=dimensions), np.eye(dimensions, size)
    # END SOLUTION


def predict(
    x: np.ndarray, P: np.ndarray, F: np.ndarray, Q: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The belief (x, P) one step later. The mean x is (n,), and P, F and Q are (n, n)."""
    # BEGIN SOLUTION
    return F @ x, F @ P @ F.T + Q
    # END SOLUTION


def update(
    x: np.ndarray, P: np.ndarray, z: np.ndarray, H: np.ndarray, R: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The belief (x, P) once the (m,) measurement z is known. H is (m, n), and R is (m, m)."""
    # BEGIN SOLUTION
    S = H @ P @ H.T + R
    K = P @ H.T @ np.linalg.inv(S)
    return x + K @ (z - H @ x), P - K @ H @ P
    # END SOLUTION


def follow(
    x: np.ndarray,
    P: np.ndarray,
    measurements: np.ndarray,
    seen: np.ndarray,
    F: np.ndarray,
    Q: np.ndarray,
    H: np.ndarray,
    R: np.ndarray,
) -> np.ndarray:
    """The (T, n) means at the end of each of T frames, where T is at least 1.

    (x, P) is the belief one frame before the first. `measurements` is (T, m). Where the (T,) mask
    `seen` is False, the detector missed the object, and that row of `measurements` means nothing.
    """
    # BEGIN SOLUTION
    means = []
    for z, is_seen in zip(measurements, seen, strict=True):
        x, P = predict(x, P, F, Q)
        if is_seen:
            x, P = update(x, P, z, H, R)
        means.append(x)
    return np.array(means)
    # END SOLUTION
