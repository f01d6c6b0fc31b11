"""What the filter sees of a patch: its brightness, and the names of its colours.

The published colour-name table (van de Weijer et al., 2009) was learnt from photographs and is
not part of this project. In its place, each colour is shared out among the eleven basic names by
its CIELAB distance to a typical colour of each name.
"""

from functools import cache

import cv2
import numpy as np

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
