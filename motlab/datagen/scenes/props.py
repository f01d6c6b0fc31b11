"""Things that stand still and hide whoever passes behind them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from motlab.datagen.scenes.camera import Camera
from motlab.datagen.scenes.paint import Canvas, Sprite, SpriteCanvas, random_colour, shade

IRON = (46, 52, 54)
# Draws a prop with its foot at the origin, and returns the radius of its shadow.
Painter = Callable[[Generator, Canvas], float]


@dataclass(frozen=True)
class Prop:
    position: np.ndarray
    sprite: Sprite
    shadow: np.ndarray


def make_prop(rng: Generator, camera: Camera, painter: Painter, x: float, z: float) -> Prop:
    foot, scale = camera.project((x, 0, z)), camera.scale(x, z)
    box = np.tile(foot, 2) + scale * np.array([-1.5, -5.4, 1.5, 0.2])
    canvas = SpriteCanvas(box, foot, (scale, -scale))
    radius = painter(rng, canvas)
    angles = np.linspace(0, 2 * np.pi, 16)
    position = np.array([x, z])
    shadow = position + radius * np.column_stack([np.cos(angles), np.sin(angles)])
    return Prop(position, canvas.sprite(), shadow)


def lamp(rng: Generator, canvas: Canvas) -> float:
    top = rng.uniform(3.6, 4.2)
    canvas.line([(0, 0), (0, top)], 0.09, IRON)
    canvas.polygon([(-0.13, 0), (0.13, 0), (0.07, 0.8), (-0.07, 0.8)], IRON)
    lantern = [(-0.1, top), (0.1, top), (0.19, top + 0.4), (-0.19, top + 0.4)]
    canvas.polygon(lantern, (250, 236, 180))
    canvas.polygon([(-0.26, top + 0.4), (0.26, top + 0.4), (0, top + 0.62)], IRON)
    return 0.25


def tree(rng: Generator, canvas: Canvas) -> float:
    bark = (88, 66, 48)
    canvas.polygon([(-0.14, 0), (0.14, 0), (0.07, 3.2), (-0.07, 3.2)], bark)
    canvas.line([(-0.5, 3.3), (0, 2.3), (0.5, 3.4)], 0.08, bark)
    leaves = random_colour(rng, (0.55, 0.75), (0.42, 0.55), hue=(0.12, 0.33))
    for size in np.linspace(0.25, 0.06, 260):
        angle, reach = rng.uniform(0, 2 * np.pi), 1.15 * np.sqrt(rng.random())
        x, y = reach * np.cos(angle), reach * np.sin(angle)
        canvas.disc(x, 3.9 + y, size, shade(leaves, rng.uniform(0.75, 1.15) + 0.25 * y))
    return 0.9


def poster_column(rng: Generator, canvas: Canvas) -> float:
    """Wide enough to hide a walker for several frames."""
    radius, paint = rng.uniform(0.42, 0.55), random_colour(rng, (0.4, 0.7), (0.2, 0.35))
    canvas.rectangle(-radius, 0, radius, 2.5, paint)
    for y in (0.35, 1.4):
        for x in (0.04 - radius, 0.02):
            paper, right = random_colour(rng, (0.1, 0.5), (0.8, 0.95)), x + radius - 0.06
            canvas.rectangle(x, y, right, y + 0.95, paper)
            canvas.disc((x + right) / 2, y + 0.65, 0.13, random_colour(rng))
            for row in (0.12, 0.24, 0.36):
                canvas.line([(x + 0.06, y + row), (right - 0.06, y + row)], 0.03, shade(paper, 0.4))
    canvas.polygon([(-radius - 0.12, 2.5), (radius + 0.12, 2.5), (0, 2.95)], shade(paint, 1.4))
    return radius + 0.15
