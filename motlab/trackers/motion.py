"""Where the boxes of all tracks are heading: the Kalman filter that `ByteTracker` uses.

A box is measured as [centre x, centre y, log width, log height]. Each of the four has its own
filter of a position and a velocity, so the equations of `kalman.py` need no matrices here.
Noise is stated in box sizes and seconds, and so holds at any resolution and frame rate.

A state is a (5, N, 4) array: for N tracks, the five quantities named below, of the four numbers.
"""

import numpy as np

POSITION, VELOCITY, POSITION_VARIANCE, COVARIANCE, VELOCITY_VARIANCE = range(5)

# Standard deviations of the four numbers, in the units of `squared_units`.
DETECTOR_ERROR = np.array([0.063, 0.12, 0.12, 0.055])
FIRST_SPEED = np.array([1.2, 1.0, 0.1, 0.1])  # per second
ACCELERATION = np.array([0.5, 0.38, 0.05, 0.05])  # the change of that speed in one second
DRIFT = np.array([0.08, 0.12, 0.12, 0.06])  # what else a position changes by in one second
SPEED_MEMORY = np.array([5.0, 3.0, 1.0, 2.0])  # seconds in which a speed fades to 1 / e
DOUBT = 3.0  # the variance of a detection of confidence 0 is 1 + DOUBT times that of a sure one
# Detectors make gross errors more often than a normal distribution does, so errors follow
# Student's t. These are its degrees of freedom when pairing, and when correcting a track.
PAIRING_TAILS = 6.0
CORRECTING_TAILS = 6.0

# Takes a position to [log area, log area, 0, 0].
_LOG_AREA = np.array([[0, 0, 0, 0], [0, 0, 0, 0], [1, 1, 0, 0], [1, 1, 0, 0]], float)


def measure(boxes: np.ndarray) -> np.ndarray:
    """From (N, 4) corners to (N, 4) measurements."""
    size = boxes[:, 2:] - boxes[:, :2]
    return np.concatenate([boxes[:, :2] + size / 2, np.log(size)], axis=1)


def corners(positions: np.ndarray) -> np.ndarray:
    """The inverse of `measure`."""
    centres, half = positions[:, :2], np.exp(positions[:, 2:]) / 2
    return np.concatenate([centres - half, centres + half], axis=1)


def squared_units(positions: np.ndarray) -> np.ndarray:
    """The (N, 4) squares of the units in which the noise of these boxes is stated.

    The centre's unit is the box's size, the square root of its area. What stands upright moves
    less up and down than sideways, so a tall box's vertical unit shrinks by width / height.
    """
    logarithms = positions @ _LOG_AREA
    logarithms[:, 1] += 2 * np.minimum(positions[:, 2] - positions[:, 3], 0)
    return np.exp(logarithms)


def error_variance(positions: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """The (N, 4) variance of measuring these boxes with these (N,) confidences."""
    return squared_units(positions) * DETECTOR_ERROR**2 * (1 + DOUBT - DOUBT * scores)[:, None]


def start(measurements: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """The state of new tracks, from their first (N, 4) measurements and (N,) confidences."""
    state = np.zeros((5, len(measurements), 4))
    state[POSITION] = measurements
    state[POSITION_VARIANCE] = error_variance(measurements, scores)
    state[VELOCITY_VARIANCE] = squared_units(measurements) * FIRST_SPEED**2
    return state


class Motion:
    """One frame's step, of `dt` seconds. `agility` multiplies the noise of motion."""

    def __init__(self, dt: float, agility: float = 1.0) -> None:
        fading, none, one = np.exp(-dt / SPEED_MEMORY), np.zeros(4), np.ones(4)
        # F x and F P F' for F = [[1, dt], [0, fading]]: a linear map of the five quantities.
        self._step = np.array(
            [
                [one, dt * one, none, none, none],
                [none, fading, none, none, none],
                [none, none, one, 2 * dt * one, dt**2 * one],
                [none, none, none, fading, dt * fading],
                [none, none, none, none, fading**2],
            ]
        ).transpose(2, 0, 1)
        # Q, for an acceleration and a drift that are both white noise.
        kick, drift = dt * (agility * ACCELERATION) ** 2, dt * (agility * DRIFT) ** 2
        self._noise = np.array([drift + kick * dt**2 / 3, kick * dt / 2, kick])[:, None]

    def predict(self, state: np.ndarray) -> np.ndarray:
        """The state one frame later."""
        later = np.ascontiguousarray((self._step @ state.transpose(2, 0, 1)).transpose(1, 2, 0))
        later[POSITION_VARIANCE:] += self._noise * squared_units(state[POSITION])
        return later


def corrected(state: np.ndarray, measurements: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """The state of N tracks once each has its (4,) measurement, of the given confidence."""
    innovation = measurements - state[POSITION]
    error = error_variance(state[POSITION], scores)
    # A gross error, such as a box around two people, must not drag the track along.
    surprise = (innovation**2 / (state[POSITION_VARIANCE] + error)).sum(axis=1, keepdims=True)
    error *= np.maximum(1, (CORRECTING_TAILS + surprise) / (CORRECTING_TAILS + 4))
    gains = state[POSITION_VARIANCE:VELOCITY_VARIANCE] / (state[POSITION_VARIANCE] + error)
    after = state.copy()
    after[:POSITION_VARIANCE] += gains * innovation
    after[POSITION_VARIANCE:VELOCITY_VARIANCE] = gains * error
    after[VELOCITY_VARIANCE] -= gains[VELOCITY] * state[COVARIANCE]
    return after


def log_likelihood(state: np.ndarray, measurements: np.ndarray) -> np.ndarray:
    """(tracks, detections): how well each measurement fits each track.

    It is 0 for an exact fit to a track with no uncertainty, and otherwise negative. A vague track
    reaches further than a sharp one, but fits nothing as well.
    """
    position = state[POSITION]
    error = squared_units(position) * DETECTOR_ERROR**2
    precision = 1 / (state[POSITION_VARIANCE] + error)
    weighted = position * precision
    # The squared Mahalanobis distance, multiplied out so that two matrix products give all pairs.
    distance = precision @ (measurements**2).T - (2 * weighted) @ measurements.T
    distance += (weighted * position).sum(axis=1, keepdims=True)
    sharpness = np.log(error * precision).sum(axis=1, keepdims=True) / 2
    return sharpness - (PAIRING_TAILS / 2 + 2) * np.log1p(abs(distance) / PAIRING_TAILS)


def follow_camera(state: np.ndarray, warp: np.ndarray) -> None:
    """Carry the state, in place, through the (2, 3) affine map from one frame to the next."""
    state[:POSITION_VARIANCE, :, :2] = state[:POSITION_VARIANCE, :, :2] @ warp[:, :2].T
    state[POSITION, :, :2] += warp[:, 2]
    state[POSITION, :, 2:] += np.log(np.hypot(*warp[0, :2]))
