"""Cars: a side profile, stretched across the lane and drawn in perspective."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import ClassVar

import cv2
import numpy as np
from numpy.typing import ArrayLike

from motlab.datagen.scenes.camera import Camera
from motlab.datagen.scenes.paint import Colour, Sprite, SpriteCanvas, shade

# Points from tail to nose: bumper, boot, foot and top of the rear window, top and foot of the
# windscreen, bonnet, bumper.
_ALONG = (
    (-2.1, -2.05, -1.45, -0.9, 0.4, 1.05, 2.0, 2.1),  # saloon
    (-1.8, -1.8, -1.72, -1.3, 0.3, 0.95, 1.72, 1.8),  # hatchback
    (-2.1, -2.1, -2.05, -1.8, 0.5, 1.1, 2.02, 2.1),  # estate
    (-2.1, -2.1, -2.1, -2.02, 0.95, 1.5, 2.04, 2.1),  # van
)
_UP = (
    (0.25, 0.88, 0.94, 1.4, 1.4, 0.94, 0.76, 0.25),
    (0.25, 0.85, 0.95, 1.45, 1.45, 0.95, 0.76, 0.25),
    (0.28, 0.9, 1.0, 1.55, 1.55, 1.0, 0.86, 0.28),
    (0.28, 1.0, 1.15, 1.8, 1.8, 1.15, 0.92, 0.28),
)
PROFILES = np.stack([_ALONG, _UP], axis=-1)
WINDOW_PANELS = (2, 4)
PANEL_LIGHT = (0.7, 1.12, 1, 1.22, 1, 1.15, 0.7)
HALF_WIDTH = 0.82
WHEEL_RADIUS = 0.33
GLASS, RUBBER, STEEL = (44, 62, 78), (24, 24, 26), (196, 200, 206)
CIRCLE = np.array([(np.cos(a), np.sin(a)) for a in np.linspace(0, 2 * np.pi, 20, endpoint=False)])


@dataclass(frozen=True)
class Car:
    """Drives along a lane: `start` is (x, z) on frame 0, `velocity` is in metres a frame."""

    label: ClassVar[str] = "Car"
    start: np.ndarray
    velocity: np.ndarray
    frames: range
    profile: np.ndarray
    paint: Colour
    stripe: Colour

    def position(self, frame: int) -> np.ndarray:
        return self.start + self.velocity * frame

    def shadow(self, frame: int, sun: np.ndarray) -> np.ndarray:
        """Its outline on the ground, as (x, z). `sun` is the shadow of an upright metre."""
        body = np.vstack([self._place(frame, self.profile, side) for side in (-1.1, 1.1)])
        points = np.vstack([body[:, ::2], body[:, ::2] + np.outer(body[:, 1], sun)])
        return cv2.convexHull(points.astype(np.float32))[:, 0]

    def draw(self, frame: int, camera: Camera) -> tuple[Sprite, np.ndarray]:
        """The sprite and its box."""

        def pixels(points: ArrayLike, side: float = -1) -> np.ndarray:
            return camera.project(self._place(frame, points, side))

        axles = (self.profile[0, 0] + 0.75, self.profile[-1, 0] - 0.75)
        near, far = pixels(self.profile), pixels(self.profile, 1)
        outline = np.vstack([near, far, pixels([(x, 0) for x in axles])])
        box = np.concatenate([outline.min(axis=0), outline.max(axis=0)])
        canvas = SpriteCanvas(box)

        for panel in range(len(self.profile) - 1):
            quad = np.array([near[panel], near[panel + 1], far[panel + 1], far[panel]])
            winding = cv2.contourArea(quad.astype(np.float32), oriented=True)
            if winding * self.velocity[0] < 0:  # otherwise it faces away from the camera
                canvas.polygon(quad, shade(self.paint, PANEL_LIGHT[panel]))
                if panel in WINDOW_PANELS:
                    canvas.polygon(0.82 * quad + 0.18 * quad.mean(axis=0), shade(GLASS, 1.7))
        turn = -abs(self.velocity[0]) * frame / WHEEL_RADIUS
        wheels = [part for x in axles for part in _wheel(np.array([x, WHEEL_RADIUS]), turn)]
        shapes, colours = zip(*self._side, *wheels, strict=True)
        ends = np.cumsum([len(shape) for shape in shapes])
        polygons = np.split(pixels(np.concatenate(shapes)), ends[:-1])
        for polygon, colour in zip(polygons, colours, strict=True):
            canvas.polygon(polygon, colour)
        return canvas.sprite(), box

    def _place(self, frame: int, points: ArrayLike, side: float) -> np.ndarray:
        """World points for points of the profile, on the near (-1) or far (1) side."""
        x, z = self.position(frame)
        along, up = np.asarray(points).T
        across = np.full(len(up), z + side * HALF_WIDTH)
        return np.column_stack([x + along * np.sign(self.velocity[0]), up, across])

    @cached_property
    def _side(self) -> list[tuple[np.ndarray, Colour]]:
        """The polygons of the near side, in the order in which they are painted."""
        tail, floor = self.profile[0]
        nose, bonnet = self.profile[6]
        windows = self.profile[2:6] + np.array([(0.2, 0), (0.1, -0.09), (-0.05, -0.09), (-0.18, 0)])
        sill, roof = windows[0, 1], windows[1, 1]
        shapes: list[tuple[np.ndarray, Colour]] = [
            (self.profile, self.paint),
            (_bar(tail, floor, nose + 0.08, floor + 0.15), shade(self.paint, 0.5)),
            (_bar(tail + 0.1, 0.6, nose - 0.1, 0.68), self.stripe),
            (windows, GLASS),
            (_bar(tail, 0.68, tail + 0.2, 0.84), (220, 36, 30)),
            (_bar(nose - 0.24, bonnet - 0.17, nose + 0.02, bonnet - 0.03), (255, 244, 196)),
        ]
        for back, front in pairwise(np.linspace(windows[1, 0] + 0.1, windows[3, 0] + 0.1, 3)):
            shapes += [
                (_bar(back, sill, back + 0.09, roof), self.paint),
                (_bar(front, floor, front + 0.015, sill - 0.05), shade(self.paint, 0.45)),
                (_bar(back + 0.15, sill - 0.16, back + 0.35, sill - 0.12), STEEL),
            ]
        return shapes


def _bar(x0: float, y0: float, x1: float, y1: float) -> np.ndarray:
    return np.array([(x0, y0), (x1, y0), (x1, y1), (x0, y1)])


def _wheel(centre: np.ndarray, turn: float) -> list[tuple[np.ndarray, Colour]]:
    holes = [
        centre + 0.12 * np.array([np.cos(angle), np.sin(angle)]) + 0.04 * CIRCLE[::4]
        for angle in turn + np.arange(3) * 2 * np.pi / 3
    ]
    discs = [(centre + WHEEL_RADIUS * CIRCLE, RUBBER), (centre + 0.2 * CIRCLE, STEEL)]
    return [*discs, *((hole, RUBBER) for hole in holes)]
