"""The five features that are judged in every frame: does a track change too suddenly?"""

import math
from dataclasses import dataclass

import numpy as np

from motlab.evaluation.online.thresholds import Thresholds

LEVELS = 4  # of each of red, green and blue, so 64 bins


@dataclass(frozen=True)
class Sighting:
    """An object in one frame. The five numbers are those of `Scene.measure`."""

    box: list[float]
    x: float
    y: float
    scale: float
    width: float
    height: float
    histogram: np.ndarray | None = None

    def metres_from(self, other: "Sighting") -> float:
        scale = 2 / (1 / self.scale + 1 / other.scale)  # that of their mean height
        return math.hypot(self.x - other.x, self.y - other.y) * scale


def sudden_changes(before: Sighting, now: Sighting, limits: Thresholds) -> list[str]:
    """Which of shape, area, speed and colour are wrong (equations 3 to 6)."""
    areas = (before.width * before.height, now.width * now.height)
    wrong = {
        "shape": abs(now.width / now.height - before.width / before.height) >= limits.shape,
        "area": min(areas) / max(areas) < limits.area,
        "speed": now.metres_from(before) > limits.speed,
    }
    if before.histogram is not None and now.histogram is not None:
        wrong["colour"] = histogram_distance(now.histogram, before.histogram) >= limits.colour
    return [feature for feature, is_wrong in wrong.items() if is_wrong]


def heading(start: Sighting, end: Sighting) -> float | None:
    """The angle of a move, in [0, 2 pi). An object that stood still has none."""
    dx, dy = end.x - start.x, end.y - start.y
    return math.atan2(dy, dx) % math.tau if dx or dy else None


def turns_sharply(old: float | None, new: float | None, metres: float, limits: Thresholds) -> bool:
    """Equations 7 and 8."""
    if old is None or new is None:
        return False
    return limits.turn <= abs(new - old) <= math.tau - limits.turn and metres >= limits.stride


def histogram(frame: np.ndarray, box: list[float]) -> np.ndarray | None:
    """The number of the box's pixels in each colour bin. None if the box is out of the frame."""
    left, top, right, bottom = (max(round(side), 0) for side in box)
    patch = frame[top:bottom, left:right] // (256 // LEVELS)
    if not patch.size:
        return None
    bins = (patch[..., 0] * LEVELS + patch[..., 1]) * LEVELS + patch[..., 2]
    return np.bincount(bins.ravel(), minlength=LEVELS**3)


def histogram_distance(first: np.ndarray, second: np.ndarray) -> float:
    """Equation 5."""
    return float(np.abs(first - second).sum() / first.sum())
