"""What stands still: a paved square, a road, a row of shops, and props that hide walkers."""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.random import Generator

from motlab.datagen.scenes.camera import HEIGHT, PAVEMENT, ROAD, SQUARE, STREET_ENDS, WIDTH, Camera
from motlab.datagen.scenes.paint import (
    Canvas,
    Colour,
    Sprite,
    SpriteCanvas,
    random_colour,
    shade,
    warp,
    weather,
)

TEXELS_PER_METRE = 36
HOUSE_HEIGHT = 9.0
SHOPS = ("CAFE", "BOOKS", "BAKERY", "HOTEL", "FLOWERS", "MUSIC", "DELI", "CINEMA", "TEA", "POST")
WHITE = (226, 224, 216)

IRON = (46, 52, 54)
# Draws a prop with its foot at the origin, and returns the radius of its shadow.
Painter = Callable[[Generator, Canvas], float]


def draw_street(rng: Generator, camera: Camera) -> np.ndarray:
    """The empty street as the camera sees it, an RGB frame."""
    left, right = camera.span(PAVEMENT[1])
    left, right = min(left, -8) - 1, max(right, 8) + 1
    near, far = SQUARE[0], PAVEMENT[1]
    ground = [(left, 0, far), (right, 0, far), (right, 0, near), (left, 0, near)]
    wall = [(left, HOUSE_HEIGHT, far), (right, HOUSE_HEIGHT, far), ground[1], ground[0]]

    size = (2 * WIDTH, 2 * HEIGHT)
    frame = warp(_ground(rng, left, right), 2 * camera.project(ground), size)
    wall_corners = 2 * camera.project(wall)
    is_wall = np.zeros(frame.shape[:2], np.uint8)
    cv2.fillPoly(is_wall, [wall_corners.astype(np.int32)], (1,))
    cv2.copyTo(warp(_houses(rng, left, right), wall_corners, size), is_wall, frame)
    return cv2.resize(frame, (WIDTH, HEIGHT), interpolation=cv2.INTER_AREA)


def _sheet(left: float, right: float, bottom: float, top: float) -> Canvas:
    size = np.array([right - left, top - bottom]) * TEXELS_PER_METRE
    origin = np.array([-left, top]) * TEXELS_PER_METRE
    return Canvas(size, origin, (TEXELS_PER_METRE, -TEXELS_PER_METRE))


def _ground(rng: Generator, left: float, right: float) -> np.ndarray:
    sheet = _sheet(left, right, SQUARE[0], PAVEMENT[1])
    stone = random_colour(rng, (0.05, 0.25), (0.62, 0.76), hue=(0.03, 0.13))
    slab = rng.uniform(0.7, 1.1)
    # The paving is low in contrast: a template should hold on to the walker, not to the ground.
    for near, far in (SQUARE, PAVEMENT):
        sheet.rectangle(left, near, right, far, shade(stone, 0.9))
        for row, z in enumerate(np.arange(near, far, slab)):
            for x in np.arange(left - row % 2 * slab / 2, right, slab):
                tone = shade(stone, rng.uniform(0.97, 1.03))
                sheet.rectangle(x, z, x + slab - 0.06, z + slab - 0.06, tone)
    _road(rng, sheet, stone)
    return weather(rng, sheet.rgb(), 0.018)


def _road(rng: Generator, sheet: Canvas, stone: Colour) -> None:
    left, right = STREET_ENDS
    near, far = ROAD
    asphalt = random_colour(rng, (0.02, 0.1), (0.33, 0.45), hue=(0.55, 0.7))
    sheet.rectangle(left, near, right, far, asphalt)
    for z in np.linspace(near + 0.9, far - 0.9, 4):
        sheet.rectangle(left, z - 0.25, right, z + 0.25, shade(asphalt, 0.94))
    zebra, middle = rng.uniform(-7, 4), (near + far) / 2
    for x in np.arange(left, right, 3.0):
        if not zebra - 2 < x < zebra + 3.5:
            sheet.rectangle(x, middle - 0.07, x + 1.5, middle + 0.07, WHITE)
    for z in np.arange(near + 0.4, far - 0.5, 1.0):
        sheet.rectangle(zebra, z, zebra + 3, z + 0.5, shade(WHITE, 0.85))
    sheet.rectangle(left, far - 0.4, right, far, shade(stone, 0.6))
    for z in (near - 0.25, far):
        sheet.rectangle(left, z, right, z + 0.25, shade(stone, 1.15))


def _houses(rng: Generator, left: float, right: float) -> np.ndarray:
    sheet = _sheet(left, right, 0, HOUSE_HEIGHT)
    names = iter(rng.permutation(SHOPS * 2))
    while left < right:
        bays, bay = int(rng.integers(3, 5)), rng.uniform(1.5, 1.9)
        _house(rng, sheet, left + bay * np.arange(bays + 1), str(next(names)))
        left += bays * bay
    return weather(rng, sheet.rgb(), 0.025)


def _house(rng: Generator, sheet: Canvas, edges: np.ndarray, name: str) -> None:
    """A shop with flats above it. `edges` are the x between its bays of windows."""
    left, right = edges[0], edges[-1]
    hues = (0.0, 0.15) if rng.random() < 0.7 else (0.3, 0.65)
    wall = random_colour(rng, (0.12, 0.5), (0.6, 0.9), hues)
    trim = random_colour(rng, (0.4, 0.8), (0.3, 0.55))
    sheet.rectangle(left, 0, right, HOUSE_HEIGHT, wall)
    for y in np.arange(0, HOUSE_HEIGHT, rng.uniform(0.2, 0.6)):
        sheet.line([(left, y), (right, y)], 0.02, shade(wall, 0.9))
    sheet.rectangle(left, 0, right, 0.35, shade(wall, 0.65))
    sheet.rectangle(left, 0, left + 0.1, HOUSE_HEIGHT, shade(wall, 0.55))
    sheet.rectangle(left, 3.55, right, 3.7, shade(wall, 1.15))

    door = rng.integers(len(edges) - 1)
    for bay, x in enumerate((edges[:-1] + edges[1:]) / 2):
        if bay == door:
            sheet.rectangle(x - 0.55, 0, x + 0.55, 2.4, trim)
            _window(rng, sheet, (x - 0.35, 1.0, x + 0.35, 2.2), shade(trim, 0.7))
        else:
            _window(rng, sheet, (x - 0.62, 0.65, x + 0.62, 2.35), trim)
        for y in (4.2, 6.9):
            _window(rng, sheet, (x - 0.42, y, x + 0.42, y + 1.5), WHITE)
            sheet.rectangle(x - 0.55, y - 0.18, x + 0.55, y - 0.06, shade(wall, 0.6))

    sheet.rectangle(left + 0.3, 2.75, right - 0.2, 3.45, trim)
    sheet.text(name, (left + right) / 2, 2.92, 0.45, WHITE)
    if rng.random() < 0.6:
        for stripe, x in enumerate(np.arange(left + 0.3, right - 0.45, 0.3)):
            colour = WHITE if stripe % 2 else shade(trim, 1.5)
            sheet.rectangle(x, 2.35, x + 0.3, 2.75, colour)
            sheet.disc(x + 0.15, 2.35, 0.14, colour)


def _window(rng: Generator, sheet: Canvas, box: tuple[float, ...], frame: Colour) -> None:
    x0, y0, x1, y1 = box
    lit = rng.random() < 0.2
    glass = (200, 175, 115) if lit else random_colour(rng, (0.2, 0.4), (0.3, 0.5), (0.53, 0.62))
    sheet.rectangle(x0 - 0.07, y0 - 0.07, x1 + 0.07, y1 + 0.07, frame)
    sheet.rectangle(x0, y0, x1, y1, glass)
    sheet.polygon([(x0, y1), (x1, y1), (x0, rng.uniform(y0, y1))], shade(glass, 1.25))
    sheet.line([((x0 + x1) / 2, y0), ((x0 + x1) / 2, y1)], 0.04, frame)
    sheet.line([(x0, y1 - 0.4), (x1, y1 - 0.4)], 0.04, frame)


@dataclass(frozen=True)
class Prop:
    position: np.ndarray
    sprite: Sprite
    shadow: np.ndarray
    solid: np.ndarray  # the box, in pixels, through which nothing can be seen


def make_prop(rng: Generator, camera: Camera, painter: Painter, x: float, z: float) -> Prop:
    foot, scale = camera.project((x, 0, z)), camera.scale(x, z)
    box = np.tile(foot, 2) + scale * np.array([-1.5, -5.4, 1.5, 0.2])
    canvas = SpriteCanvas(box, foot, (scale, -scale))
    radius = painter(rng, canvas)
    angles = np.linspace(0, 2 * np.pi, 16)
    position = np.array([x, z])
    shadow = position + radius * np.column_stack([np.cos(angles), np.sin(angles)])
    half_width, height = SOLID_PARTS[painter]
    solid = np.tile(foot, 2) + scale * np.array([-half_width, -height, half_width, 0])
    return Prop(position, canvas.sprite(), shadow, solid)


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


def billboard(rng: Generator, canvas: Canvas) -> float:
    """Wide enough to hide a walker for a second or two."""
    half_width, height = SOLID_PARTS[billboard]
    paper = random_colour(rng, (0.1, 0.4), (0.8, 0.95))
    canvas.rectangle(-half_width, 0, half_width, height, IRON)
    canvas.rectangle(0.1 - half_width, 0.4, half_width - 0.1, height - 0.1, paper)
    canvas.disc(0, 1.65, 0.5, random_colour(rng))
    canvas.text(str(rng.choice(SHOPS)), 0, 0.65, 0.3, IRON)
    return 0.5


# Half the width, and the height, in metres.
SOLID_PARTS: dict[Painter, tuple[float, float]] = {
    lamp: (0.05, 3.6),
    tree: (0.1, 3.2),
    poster_column: (0.48, 2.5),
    billboard: (1.15, 2.5),
}
