"""The camera, and the plan of the street in front of it.

World points are (x, y, z) in metres: along the street, up, and across it, away from the camera.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

WIDTH, HEIGHT = 640, 360
FPS = 20
FOCAL_LENGTH = 720.0

# Ranges of z, from near to far. The house fronts stand where the pavement ends.
SQUARE = (7.0, 17.5)
ROAD = (17.5, 24.0)
PAVEMENT = (24.0, 27.0)
STREET_ENDS = (-30.0, 30.0)
NEAREST = 10.8  # where the frame's lower edge meets the ground, whatever the camera's height
HAND_HELD_ZOOM = 1.25


@dataclass(frozen=True)
class Camera:
    """A pinhole above the origin. Its lens is shifted, not tilted, so upright things stay so."""

    height: float
    yaw: float

    @cached_property
    def matrix(self) -> np.ndarray:
        """Takes a point, measured from the camera, to (column, row, 1) times its depth."""
        sin, cos = np.sin(self.yaw), np.cos(self.yaw)
        horizon = HEIGHT - self.height * FOCAL_LENGTH / NEAREST
        lens = np.array([(FOCAL_LENGTH, 0, WIDTH / 2), (0, -FOCAL_LENGTH, horizon), (0, 0, 1)])
        return lens @ np.array([(cos, 0, -sin), (0, 1, 0), (sin, 0, cos)])

    def scale(self, x: float, z: float) -> float:
        """Pixels per metre for something that stands at (x, z)."""
        return FOCAL_LENGTH / float(self.matrix[2] @ (x, 0, z))

    def project(self, points: ArrayLike) -> np.ndarray:
        """From (..., 3) world points to (..., 2) pixels."""
        scaled = np.subtract(points, (0, self.height, 0)) @ self.matrix.T
        return scaled[..., :2] / scaled[..., 2:]

    def span(self, z: float) -> tuple[float, float]:
        """The x at which a line along the street meets the frame's left and right edges."""
        half_view = np.arctan(WIDTH / 2 / FOCAL_LENGTH)
        return float(z * np.tan(self.yaw - half_view)), float(z * np.tan(self.yaw + half_view))


def hand_held_path(rng: Generator, frames: int) -> np.ndarray:
    """(frames, 2): the top left corner, in pixels, of a window that wanders over the fixed view.

    The window is the view shrunk by HAND_HELD_ZOOM. It rests, swings to a new place, and
    trembles all the while.
    """
    room = np.array([WIDTH, HEIGHT]) * (1 - 1 / HAND_HELD_ZOOM)
    rates, phases = rng.uniform(0.2, 1.1, (3, 2)), rng.uniform(0, 2 * np.pi, (3, 2))
    tremble = 1.2 * np.sin(np.arange(frames)[:, None, None] * rates + phases).sum(axis=1)
    # Fractions of the room. The window stays low, because the walkers are at the bottom.
    lowest, highest = (0.05, 0.6), (0.95, 0.93)
    path = [rng.uniform(lowest, highest)]
    while len(path) < frames:
        here, goal = path[-1], rng.uniform(lowest, highest)
        swing = (1 - np.cos(np.linspace(0, np.pi, rng.integers(8, 18)))) / 2
        path += [here] * int(rng.integers(5, 25)) + [here + s * (goal - here) for s in swing]
    return (np.array(path[:frames]) * room + tremble).clip(0, room)
