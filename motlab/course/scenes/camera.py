"""The fixed camera, and the plan of the street in front of it.

World points are (x, y, z) in metres: along the street, up, and across it, away from the camera.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

WIDTH, HEIGHT = 640, 360
FPS = 20
FOCAL_LENGTH = 720.0

# Ranges of z, from near to far. The house fronts stand where the pavement ends.
SQUARE = (7.0, 17.5)
ROAD = (17.5, 24.0)
PAVEMENT = (24.0, 27.0)
STREET_ENDS = (-30.0, 30.0)


@dataclass(frozen=True)
class Camera:
    """A pinhole above the origin. Its lens is shifted, not tilted, so upright things stay so."""

    height: float
    yaw: float

    def depth(self, x: float, z: float) -> float:
        return float(x * np.sin(self.yaw) + z * np.cos(self.yaw))

    def scale(self, x: float, z: float) -> float:
        """Pixels per metre for something that stands at (x, z)."""
        return FOCAL_LENGTH / self.depth(x, z)

    def project(self, points: ArrayLike) -> np.ndarray:
        """From (..., 3) world points to (..., 2) pixels."""
        x, y, z = np.moveaxis(np.asarray(points, dtype=float), -1, 0)
        sin, cos = np.sin(self.yaw), np.cos(self.yaw)
        scale = FOCAL_LENGTH / (x * sin + z * cos)
        # Whatever the camera's height, the frame's lower edge meets the ground 10.8 m away.
        horizon = HEIGHT - self.height * FOCAL_LENGTH / 10.8
        columns = WIDTH / 2 + (x * cos - z * sin) * scale
        return np.stack([columns, horizon + (self.height - y) * scale], axis=-1)

    def span(self, z: float) -> tuple[float, float]:
        """The x at which a line along the street meets the frame's left and right edges."""
        half_view = np.arctan(WIDTH / 2 / FOCAL_LENGTH)
        return float(z * np.tan(self.yaw - half_view)), float(z * np.tan(self.yaw + half_view))
