"""Where the boxes of all tracks are heading: the Kalman filter that `ByteTracker` uses.

A box is measured as [centre x, centre y, log width, log height]. Each of the four has its own
filter of a position and a velocity, so the equations of `kalman.py` need no matrices here.
Noise is stated in box sizes and seconds, and so holds at any resolution and frame rate.
"""

from statistics import median

import numpy as np

POSITION, VELOCITY, POSITION_VARIANCE, COVARIANCE, VELOCITY_VARIANCE = range(5)

# Standard deviations of the four numbers, in the units of `squared_units`.
DETECTOR_ERROR = np.array([0.063, 0.17, 0.12, 0.055])
FIRST_SPEED = np.array([1.5, 1.0, 0.1, 0.1])  # per second
ACCELERATION = np.array([0.5, 0.38, 0.05, 0.05])  # the change of that speed in one second
DRIFT = np.array([0.08, 0.12, 0.12, 0.06])  # what else a position changes by in one second
SPEED_MEMORY = np.array([5.0, 3.0, 1.0, 2.0])  # seconds in which a speed fades to 1 / e
DOUBT = 3.0  # the variance of a detection of strength 0 is 1 + DOUBT times that of a sure one
# Detectors make gross errors more often than a normal distribution does, so errors follow
# Student's t. These are its degrees of freedom when pairing, and when correcting a track.
PAIRING_TAILS = 6.0
CORRECTING_TAILS = 6.0
# Two errors in a row that have one sign, and squares of this many variances, are no accident: the
# object has turned, or grows as it enters the picture. The filter then doubts its own state.
MANOEUVRE = 12.0
MANOEUVRE_FRAMES = 2.0  # over which the missed distance is taken to have built up
# The median miss of this many tracks or more, if its square is this many variances of their mean,
# is taken for the camera's motion.
QUORUM = 4
COMMON_SHIFT = 10.0

# On arrays this small, one matrix product is several times quicker than slices and sums.
_SUM = np.ones((4, 1))
_CENTRE_AND_SIZE = np.array([[0.5, 0, -1, 0], [0, 0.5, 0, -1], [0.5, 0, 1, 0], [0, 0.5, 0, 1]])
_CORNERS = np.linalg.inv(_CENTRE_AND_SIZE)
_LOG_AREA = np.array([[0, 0, 0, 0], [0, 0, 0, 0], [1, 1, 0, 0], [1, 1, 0, 0]], float)
_LOG_TALL_AREA = np.array([[0, 0, 0, 0], [0, 0, 0, 0], [1, 3, 0, 0], [1, -1, 0, 0]], float)


def measure(boxes: np.ndarray) -> np.ndarray:
    """From (N, 4) corners to (N, 4) measurements."""
    measurements = boxes.dot(_CENTRE_AND_SIZE)
    measurements[:, 2:] = np.log(measurements[:, 2:])
    return measurements


def corners(positions: np.ndarray) -> np.ndarray:
    """The inverse of `measure`."""
    boxes = positions.copy()
    boxes[:, 2:] = np.exp(positions[:, 2:])
    return boxes.dot(_CORNERS)


def squared_units(positions: np.ndarray) -> np.ndarray:
    """The (N, 4) squares of the units in which the noise of these boxes is stated.

    The centre's unit is the box's size, the square root of its area. What stands upright moves
    less up and down than sideways, so a tall box's vertical unit shrinks by width / height.
    """
    return np.exp(np.minimum(positions.dot(_LOG_AREA), positions.dot(_LOG_TALL_AREA)))


def doubt(strengths: np.ndarray) -> np.ndarray:
    """(N, 1): by how much detections of these strengths, 0 to 1, multiply the error's variance."""
    return (1 + DOUBT - DOUBT * strengths)[:, None]


class BoxFilter:
    """The filters of N tracks.

    Args:
        dt: seconds from one frame to the next.
        agility: multiplies the noise of motion.

    Attributes:
        state: (5, N, 4), for each track the five quantities named above, of the four numbers.
    """

    def __init__(self, dt: float, agility: float = 1.0) -> None:
        self.state = np.zeros((5, 0, 4))
        self._error = np.zeros((0, 4))  # the variance of a sure detection of each track
        self._innovation = np.zeros((0, 4))  # its latest measurement less its prediction
        self._unit_error = DETECTOR_ERROR**2
        self._manoeuvre = (MANOEUVRE_FRAMES * dt) ** -np.arange(3.0).reshape(3, 1, 1)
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
        self._noise = np.array([none, none, drift + kick * dt**2 / 3, kick * dt / 2, kick])[:, None]

    def add(self, measurements: np.ndarray, strengths: np.ndarray) -> None:
        """Append tracks, from their first (M, 4) measurements and (M,) strengths."""
        units = squared_units(measurements)
        state, error = np.zeros((5, len(units), 4)), units * self._unit_error
        state[POSITION] = measurements
        state[POSITION_VARIANCE] = error * doubt(strengths)
        state[VELOCITY_VARIANCE] = units * FIRST_SPEED**2
        self.state = np.concatenate([self.state, state], axis=1)
        self._error = np.concatenate([self._error, error])
        self._innovation = np.concatenate([self._innovation, np.zeros_like(error)])

    def keep(self, rows: list[int]) -> None:
        """Drop all other tracks."""
        self.state, self._error = self.state.take(rows, axis=1), self._error.take(rows, axis=0)
        self._innovation = self._innovation.take(rows, axis=0)

    def predict(self) -> None:
        """Move every track on by one frame."""
        units = squared_units(self.state[POSITION])
        moved = self._step @ self.state.transpose(2, 0, 1)
        self.state = self._noise * units
        self.state += moved.transpose(1, 2, 0)
        self._error = units * self._unit_error

    def log_likelihood(self, measurements: np.ndarray) -> np.ndarray:
        """(N, M): how well each of the (M, 4) measurements fits each track.

        It is 0 for an exact fit to a track with no uncertainty, and otherwise negative. A vague
        track reaches further than a sharp one, but fits nothing as well.
        """
        variance = self.state[POSITION_VARIANCE] + self._error
        offsets = np.ascontiguousarray(measurements.T) - self.state[POSITION, :, :, None]
        offsets *= offsets
        distance = ((1 / PAIRING_TAILS / variance)[:, None] @ offsets)[:, 0]
        vagueness = np.log(variance / self._error).dot(_SUM)
        return np.log1p(distance) * -(PAIRING_TAILS / 2 + 2) - vagueness / 2

    def common_shift(self, rows: np.ndarray, measurements: np.ndarray) -> tuple[float, float]:
        """The (x, y) in pixels by which most of these tracks miss their measurements alike.

        It is (0, 0) unless that shift is more than their errors could give by chance.
        """
        if len(rows) < QUORUM:
            return 0.0, 0.0
        state = self.state.take(rows, axis=1)
        misses = (measurements - state[POSITION]).T.tolist()
        variances = (state[POSITION_VARIANCE] + self._error.take(rows, axis=0)).T.tolist()
        x, y = (
            shift if shift**2 * len(rows) > COMMON_SHIFT * median(variances[axis]) else 0.0
            for axis, shift in enumerate(map(median, misses[:2]))
        )
        return x, y

    def correct(self, rows: np.ndarray, measurements: np.ndarray, strengths: np.ndarray) -> None:
        """Give each of these M tracks its (4,) measurement, of the given strength."""
        state = self.state.take(rows, axis=1)
        error = self._error.take(rows, axis=0) * doubt(strengths)
        innovation, variance = measurements - state[POSITION], state[POSITION_VARIANCE]
        before = self._innovation.take(rows, axis=0)
        squared = innovation * innovation
        lasting = np.minimum(np.minimum(squared, before * before), innovation * before)
        excess = lasting - MANOEUVRE * (variance + error)
        self._innovation[rows] = innovation
        if np.count_nonzero(excess > 0):
            state[POSITION_VARIANCE:] += self._manoeuvre * np.maximum(excess, 0.0)
        # A gross error, such as a box around two people, must not drag the track along.
        surprise = (squared / (variance + error)).dot(_SUM)
        error *= np.maximum((CORRECTING_TAILS + surprise) / (CORRECTING_TAILS + 4), 1.0)
        gains = state[POSITION_VARIANCE:VELOCITY_VARIANCE] / (variance + error)
        state[:POSITION_VARIANCE] += gains * innovation
        state[VELOCITY_VARIANCE] -= gains[VELOCITY] * state[COVARIANCE]
        state[POSITION_VARIANCE:VELOCITY_VARIANCE] = gains * error
        self.state[:, rows] = state


def follow_camera(state: np.ndarray, warp: np.ndarray) -> None:
    """Carry a `BoxFilter.state`, in place, through a (2, 3) affine map between two frames."""
    state[:POSITION_VARIANCE, :, :2] = state[:POSITION_VARIANCE, :, :2] @ warp[:, :2].T
    state[POSITION, :, :2] += warp[:, 2]
    state[POSITION, :, 2:] += np.log(np.hypot(*warp[0, :2]))
