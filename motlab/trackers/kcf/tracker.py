"""KCF: following one box from frame to frame with a kernelized correlation filter."""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import ArrayLike
from scipy.fft import next_fast_len

from motlab.trackers.kcf import correlation
from motlab.trackers.kcf.features import features


@dataclass(frozen=True)
class Filter:
    """The filter's constants and its two functions, which a learner may replace with their own."""

    padding: float = 1.5  # the window is 1 + padding times the box
    cells: int = 1200  # about how many cells the window is resampled to, whatever its size
    sigma: float = 0.2  # the Gaussian kernel's bandwidth
    regularisation: float = 1e-4  # lambda
    target_width: float = 0.07  # the deviation of y, as a share of the box's size
    adaptation: float = 0.075  # the newest frame's share of the model
    train: Callable[[np.ndarray, np.ndarray, float, float], np.ndarray] = correlation.train
    detect: Callable[[np.ndarray, np.ndarray, np.ndarray, float], np.ndarray] = correlation.detect


DEFAULT_FILTER = Filter()
FLAT = 0.01


class KCF:
    """A model of what one box looks like. `update` finds the box in the next frame."""

    def __init__(self, frame: np.ndarray, box: ArrayLike, filter: Filter = DEFAULT_FILTER) -> None:
        self.box = np.array(box, dtype=float)
        self.filter = filter
        width, height = self._window(self.box)
        aspect = np.clip(height / width, 1 / 4, 4)
        rows, columns = (
            next_fast_len(round((filter.cells * ratio) ** 0.5), real=True)
            for ratio in (aspect, 1 / aspect)
        )
        self._grid = np.array([columns, rows])
        self._cosine = np.outer(np.hanning(rows), np.hanning(columns)).astype(np.float32)
        deviation = filter.target_width * (rows * columns) ** 0.5 / (1 + filter.padding)
        self._y = correlation.gaussian_target((rows, columns), deviation)
        self._x, self._alpha_hat = self._fit(frame)

    def update(self, frame: np.ndarray) -> np.ndarray:
        """Move the box to its place in this frame, learn its look there, and return it."""
        box, _ = self.locate(frame, self.box)
        self.learn(frame, box)
        return box

    def response(self, frame: np.ndarray, box: np.ndarray) -> np.ndarray:
        """How well the model matches at each shift of `box`; no shift is at [0, 0]."""
        z = self._patch(frame, box)
        return self.filter.detect(self._alpha_hat, self._x, z, self.filter.sigma)

    def locate(self, frame: np.ndarray, near: np.ndarray) -> tuple[np.ndarray, float]:
        """The box `near`, moved to the best match, and that match's response (1 is perfect)."""
        response = self.response(frame, near)
        if np.ptp(response) < FLAT:  # an empty window, whose peak is rounding error
            return near, float(response.max())
        shift = np.array(correlation.peak_shift(response)) * self._window(near) / self._grid
        return near + np.tile(shift, 2), float(response.max())

    def learn(self, frame: np.ndarray, box: np.ndarray, share: float | None = None) -> None:
        """Take `box`, of any size, as the object, and blend its look into the model."""
        self.box = box
        share = self.filter.adaptation if share is None else share
        if share > 0:
            x, alpha_hat = self._fit(frame)
            self._x = (1 - share) * self._x + share * x
            self._alpha_hat = (1 - share) * self._alpha_hat + share * alpha_hat

    def _fit(self, frame: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x = self._patch(frame, self.box)
        return x, self.filter.train(x, self._y, self.filter.sigma, self.filter.regularisation)

    def _window(self, box: np.ndarray) -> np.ndarray:
        return np.maximum(box[2:] - box[:2], 2) * (1 + self.filter.padding)

    def _patch(self, frame: np.ndarray, box: np.ndarray) -> np.ndarray:
        """The features of the window around the box, faded towards its edges."""
        window = self._window(box)
        # Sampling at twice the grid and then averaging keeps fine texture from aliasing.
        step = window / (2 * self._grid)
        origin = (box[:2] + box[2:] - window + step) / 2 - 0.5
        columns, rows = self._grid.tolist()
        samples = cv2.warpAffine(
            frame,
            np.array([[step[0], 0, origin[0]], [0, step[1], origin[1]]]),
            (2 * columns, 2 * rows),
            flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP,
            borderMode=cv2.BORDER_REPLICATE,
        )
        patch = cv2.resize(samples, (columns, rows), interpolation=cv2.INTER_AREA)
        return features(patch) * self._cosine
