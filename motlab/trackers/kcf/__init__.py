"""KCF: following one box with a kernelized correlation filter (Henriques et al., 2015).

The filter sees a patch's brightness, and the names of its colours. The published colour-name
table (van de Weijer et al., 2009) was learnt from photographs and is not part of this project. In
its place, each colour is shared out among the eleven basic names by its CIELAB distance to a
typical colour of each name.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np
from numpy.typing import ArrayLike
from scipy.fft import next_fast_len

from motlab.trackers.kcf import correlation

__all__ = ["KCF", "Filter"]

COLOUR_NAMES = {
    "black": (15, 15, 15),
    "blue": (45, 80, 170),
    "brown": (115, 75, 45),
    "grey": (128, 128, 128),
    "green": (65, 140, 55),
    "orange": (235, 135, 35),
    "pink": (235, 155, 180),
    "purple": (120, 60, 150),
    "red": (190, 35, 40),
    "white": (240, 240, 240),
    "yellow": (230, 215, 60),
}
SOFTNESS = 20.0  # in CIELAB units, where black and white are 100 apart
LEVELS = 32  # of each of red, green and blue in the table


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
FLAT = 0.01  # a response that varies less has no peak


class KCF:
    """A model of what one box looks like. `update` finds the box in the next frame.

    Args:
        frame: the (H, W, 3) RGB uint8 picture in which the object is first seen.
        box: its [xmin, ymin, xmax, ymax] there, in pixels.
        filter: the constants, and the functions that train and apply the filter.
    """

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


def colour_names(patch: np.ndarray) -> np.ndarray:
    """For an (H, W, 3) RGB patch, the (11, H, W) shares of the names; a pixel's sum to 1."""
    red, green, blue = (patch // (256 // LEVELS)).astype(np.intp).transpose(2, 0, 1)
    return _table().take((red * LEVELS + green) * LEVELS + blue, axis=1)


def features(patch: np.ndarray) -> np.ndarray:
    """The (12, H, W) float32 features of an RGB patch, each channel with a mean of 0."""
    grey = cv2.cvtColor(patch, cv2.COLOR_RGB2GRAY).astype(np.float32) / 255
    channels = np.concatenate([grey[None], colour_names(patch)])
    channels -= channels.mean(axis=(1, 2), keepdims=True)
    return channels


@cache
def _table() -> np.ndarray:
    cells = (np.indices((LEVELS,) * 3).reshape(3, -1).T + 0.5) / LEVELS
    typical = np.array(list(COLOUR_NAMES.values())) / 255
    distances = ((_lab(typical)[:, None] - _lab(cells)) ** 2).sum(axis=2)
    weights = np.exp(-(distances - distances.min(axis=0)) / (2 * SOFTNESS**2))
    return (weights / weights.sum(axis=0)).astype(np.float32)


def _lab(colours: np.ndarray) -> np.ndarray:
    return cv2.cvtColor(colours[None].astype(np.float32), cv2.COLOR_RGB2Lab)[0]
