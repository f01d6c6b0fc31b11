"""The things that move: walkers and cars. Each can give its box, its sprite and its shadow.

A walker is drawn 1.75 m high and facing right, then scaled and mirrored. A car is a side profile,
stretched across its lane and drawn in perspective.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import ClassVar

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from motlab.datagen.scenes.camera import Camera
from motlab.datagen.scenes.paint import (
    Canvas,
    Colour,
    Sprite,
    SpriteCanvas,
    choose,
    random_colour,
    shade,
)

SKINS = ((244, 205, 176), (226, 176, 138), (190, 134, 96), (140, 92, 62), (98, 64, 46))
HAIRS = ((28, 22, 20), (66, 42, 28), (120, 74, 38), (206, 168, 92), (176, 176, 180), (150, 62, 30))
FIGURE_HEIGHT, FIGURE_HALF_WIDTH = 1.75, 0.33
STRIDE = 1.25  # metres in two steps
PACE_CHANGE = 0.5
WAIST, SHOULDERS = 0.86, 1.44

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
class Outfit:
    skin: Colour
    hair: Colour
    top: Colour
    accent: Colour
    trousers: Colour
    shoes: Colour
    bag: Colour | None
    hat: bool
    long_hair: bool
    skirt: bool
    pattern: np.ndarray  # (rows, columns) of booleans: where the top has the accent colour


def _random_pattern(rng: Generator) -> np.ndarray:
    """Stripes, checks or an open jacket. Bands are uneven: a template can slip on even ones."""
    bands, middle = (rng.permutation(5) < 2)[:, None], np.array([False, True, False])
    patterns = (bands, bands ^ middle, middle | (np.arange(5) == 4)[:, None])
    return np.broadcast_to(patterns[rng.integers(len(patterns))], (5, 3))


def random_outfit(rng: Generator) -> Outfit:
    dark, bright = random_colour(rng, value=(0.15, 0.5)), random_colour(rng, (0.1, 0.9), (0.85, 1))
    top, accent = (dark, bright) if rng.random() < 0.6 else (bright, dark)
    return Outfit(
        skin=choose(rng, SKINS),
        hair=choose(rng, HAIRS),
        top=top,
        accent=accent,
        trousers=random_colour(rng, (0.1, 0.7), (0.15, 0.5)),
        shoes=choose(rng, [(30, 28, 28), (235, 235, 230), (84, 52, 34)]),
        bag=random_colour(rng) if rng.random() < 0.4 else None,
        hat=rng.random() < 0.25,
        long_hair=rng.random() < 0.4,
        skirt=rng.random() < 0.3,
        pattern=_random_pattern(rng),
    )


@dataclass(frozen=True)
class Walker:
    """Walks in a straight line: `start` is (x, z) on frame 0, `velocity` is in metres a frame.

    With `surges`, the pace rises and falls that many times on the way, by PACE_CHANGE of its mean.
    """

    label: ClassVar[str] = "Person"
    start: np.ndarray
    velocity: np.ndarray
    frames: range
    height: float
    outfit: Outfit
    surges: float = 0  # a multiple of a half; a negative number starts with slowing down

    def position(self, frame: int | np.ndarray) -> np.ndarray:
        """(x, z) in metres, or (N, 2) for (N, 1) frames."""
        if not self.surges:
            return self.start + self.velocity * frame
        rate = 2 * np.pi * self.surges / len(self.frames)
        lead = PACE_CHANGE / abs(rate) * np.sin(rate * (frame - self.frames.start))
        return self.start + self.velocity * (frame + lead)

    def shadow(self, frame: int, sun: np.ndarray) -> np.ndarray:
        """Its outline on the ground, as (x, z). `sun` is the shadow of an upright metre."""
        heights = np.array([-0.05, 0.5, 0.8, 0.86, 1, 1, 0.86, 0.8, 0.5, -0.05]) * self.height
        widths = np.array([-0.16, -0.22, -0.25, -0.1, -0.1, 0.1, 0.1, 0.25, 0.22, 0.16])
        across = np.array([sun[1], -sun[0]]) / np.hypot(*sun)
        return self.position(frame) + np.outer(heights, sun) + np.outer(widths, across)

    def draw(self, frame: int, camera: Camera) -> tuple[Sprite, np.ndarray]:
        """The sprite and its box."""
        x, _ = self.position(frame)
        feet, scale = self._footing(frame, camera)
        box = self.box(frame, camera)
        margin = scale * np.array([-0.1, -0.05, 0.1, 0.05])
        facing = np.sign(self.velocity[0])
        canvas = SpriteCanvas(box + margin, feet, (scale * facing, -scale))
        _figure(canvas, self.outfit, phase=2 * np.pi * facing * x / STRIDE)
        return canvas.sprite(), box

    def box(self, frame: int, camera: Camera) -> np.ndarray:
        """In pixels. It holds a full stride, so it does not pulse with the steps."""
        feet, scale = self._footing(frame, camera)
        extent = np.array([-FIGURE_HALF_WIDTH, -FIGURE_HEIGHT, FIGURE_HALF_WIDTH, 0])
        return np.tile(feet, 2) + scale * extent

    def _footing(self, frame: int, camera: Camera) -> tuple[np.ndarray, float]:
        """The pixel of the feet, and pixels for each metre of the figure."""
        x, z = self.position(frame)
        return camera.project((x, 0, z)), camera.scale(x, z) * self.height / FIGURE_HEIGHT


def _figure(canvas: Canvas, outfit: Outfit, phase: float) -> None:
    _arm(canvas, outfit, 0.17, phase, light=0.7)
    _leg(canvas, outfit, 0.04, phase + np.pi, light=0.72)
    _leg(canvas, outfit, -0.05, phase, light=1)
    if outfit.bag:
        canvas.line([(-0.22, 1.04), (-0.21, 1.3)], 0.21, outfit.bag)
        canvas.line([(-0.31, 1.16), (-0.2, 1.16)], 0.03, shade(outfit.bag, 0.5))
    if outfit.skirt:
        hem = [(-0.19, WAIST), (0.19, WAIST), (0.25, 0.56), (-0.26, 0.56)]
        canvas.polygon(hem, shade(outfit.top, 0.8))
    _torso(canvas, outfit)
    _head(canvas, outfit)
    _arm(canvas, outfit, -0.17, phase + np.pi, light=0.88)


def _limb(root: tuple[float, float], length: float, upper: float, lower: float) -> np.ndarray:
    """Root, joint and end of a limb whose halves hang at these angles."""
    halves = length / 2 * np.array([(np.sin(a), -np.cos(a)) for a in (upper, lower)])
    return np.cumsum([root, *halves], axis=0)


def _leg(canvas: Canvas, outfit: Outfit, x: float, phase: float, light: float) -> None:
    thigh = 0.06 + 0.27 * np.sin(phase)
    knee_bend = 0.08 + 0.6 * max(0, np.cos(phase + 0.5)) ** 2
    joints = _limb((x, WAIST), 0.82, thigh, thigh - knee_bend)
    canvas.line(joints[1:], 0.13, shade(outfit.trousers, 0.9 * light))
    canvas.line(joints[:2], 0.18, shade(outfit.trousers, light))
    canvas.line([joints[2], joints[2] + (0.11, 0)], 0.09, shade(outfit.shoes, light))


def _arm(canvas: Canvas, outfit: Outfit, x: float, phase: float, light: float) -> None:
    swing = 0.25 * np.sin(phase)
    joints = _limb((x, SHOULDERS - 0.07), 0.54, swing - 0.1, 1.2 * swing + 0.2)
    canvas.line(joints, 0.11, shade(outfit.top, light))
    canvas.disc(joints[2, 0], joints[2, 1] - 0.03, 0.05, shade(outfit.skin, light))


def _torso(canvas: Canvas, outfit: Outfit) -> None:
    side = [(0.19, WAIST), (0.22, 1.36), (0.17, SHOULDERS), (0.06, 1.48)]
    canvas.polygon(side + [(-x, y) for x, y in reversed(side)], outfit.top)
    for row, column in np.argwhere(outfit.pattern):
        x, y = -0.13 + 0.105 * column, WAIST + 0.03 + 0.105 * row
        canvas.rectangle(x, y, x + 0.1, y + 0.1, shade(outfit.accent, 0.85 + 0.04 * row))
    canvas.line([(-0.18, WAIST), (0.18, WAIST)], 0.035, (36, 30, 28))


def _head(canvas: Canvas, outfit: Outfit) -> None:
    canvas.line([(0.01, 1.47), (0.01, 1.55)], 0.09, shade(outfit.skin, 0.8))
    if outfit.long_hair:
        canvas.line([(-0.04, 1.62), (-0.08, 1.44)], 0.15, outfit.hair)
    canvas.disc(0, 1.635, 0.115, outfit.hair)
    canvas.disc(0.04, 1.595, 0.088, outfit.skin)
    canvas.disc(0.08, 1.615, 0.013, (40, 30, 30))
    if outfit.hat:
        canvas.line([(-0.06, 1.71), (0.06, 1.71)], 0.09, outfit.accent)
        canvas.line([(-0.11, 1.67), (0.18, 1.67)], 0.03, shade(outfit.accent, 0.7))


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

        near, far = pixels(self.profile), pixels(self.profile, 1)
        box = self.box(frame, camera)
        canvas = SpriteCanvas(box)

        for panel in range(len(self.profile) - 1):
            quad = np.array([near[panel], near[panel + 1], far[panel + 1], far[panel]])
            winding = cv2.contourArea(quad.astype(np.float32), oriented=True)
            if winding * self.velocity[0] < 0:  # otherwise it faces away from the camera
                canvas.polygon(quad, shade(self.paint, PANEL_LIGHT[panel]))
                if panel in WINDOW_PANELS:
                    canvas.polygon(0.82 * quad + 0.18 * quad.mean(axis=0), shade(GLASS, 1.7))
        turn = -abs(self.velocity[0]) * frame / WHEEL_RADIUS
        wheels = [part for x in self._axles for part in _wheel(np.array([x, WHEEL_RADIUS]), turn)]
        shapes, colours = zip(*self._side, *wheels, strict=True)
        ends = np.cumsum([len(shape) for shape in shapes])
        polygons = np.split(pixels(np.concatenate(shapes)), ends[:-1])
        for polygon, colour in zip(polygons, colours, strict=True):
            canvas.polygon(polygon, colour)
        return canvas.sprite(), box

    def box(self, frame: int, camera: Camera) -> np.ndarray:
        """In pixels."""
        parts = ((self.profile, -1), (self.profile, 1), ([(x, 0) for x in self._axles], -1))
        outline = np.vstack([camera.project(self._place(frame, *part)) for part in parts])
        return np.concatenate([outline.min(axis=0), outline.max(axis=0)])

    @property
    def _axles(self) -> tuple[float, float]:
        return self.profile[0, 0] + 0.75, self.profile[-1, 0] - 0.75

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
