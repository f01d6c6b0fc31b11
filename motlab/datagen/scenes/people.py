"""Walking people. A figure is drawn 1.75 m high and facing right, then scaled and mirrored."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.random import Generator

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
WAIST, SHOULDERS = 0.86, 1.44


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
class Person:
    """Walks in a straight line: `start` is (x, z) on frame 0, `velocity` is in metres a frame."""

    label: ClassVar[str] = "Person"
    start: np.ndarray
    velocity: np.ndarray
    frames: range
    height: float
    outfit: Outfit

    def position(self, frame: int) -> np.ndarray:
        return self.start + self.velocity * frame

    def shadow(self, frame: int, sun: np.ndarray) -> np.ndarray:
        """Its outline on the ground, as (x, z). `sun` is the shadow of an upright metre."""
        heights = np.array([-0.05, 0.5, 0.8, 0.86, 1, 1, 0.86, 0.8, 0.5, -0.05]) * self.height
        widths = np.array([-0.16, -0.22, -0.25, -0.1, -0.1, 0.1, 0.1, 0.25, 0.22, 0.16])
        across = np.array([sun[1], -sun[0]]) / np.hypot(*sun)
        return self.position(frame) + np.outer(heights, sun) + np.outer(widths, across)

    def draw(self, frame: int, camera: Camera) -> tuple[Sprite, np.ndarray]:
        """The sprite and its box. The box holds a full stride, so it does not pulse with steps."""
        x, z = self.position(frame)
        feet = camera.project((x, 0, z))
        scale = camera.scale(x, z) * self.height / FIGURE_HEIGHT
        extent = np.array([-FIGURE_HALF_WIDTH, -FIGURE_HEIGHT, FIGURE_HALF_WIDTH, 0])
        box = np.tile(feet, 2) + scale * extent
        margin = scale * np.array([-0.1, -0.05, 0.1, 0.05])
        facing = np.sign(self.velocity[0])
        canvas = SpriteCanvas(box + margin, feet, (scale * facing, -scale))
        _figure(canvas, self.outfit, phase=2 * np.pi * facing * x / STRIDE)
        return canvas.sprite(), box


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
