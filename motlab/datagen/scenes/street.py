"""The backdrop: a paved square, a road and a row of shops."""

import cv2
import numpy as np
from numpy.random import Generator

from motlab.datagen.scenes.camera import HEIGHT, PAVEMENT, ROAD, SQUARE, STREET_ENDS, WIDTH, Camera
from motlab.datagen.scenes.paint import Canvas, Colour, random_colour, shade, warp, weather

TEXELS_PER_METRE = 36
HOUSE_HEIGHT = 9.0
SHOPS = ("CAFE", "BOOKS", "BAKERY", "HOTEL", "FLOWERS", "MUSIC", "DELI", "CINEMA", "TEA", "POST")
WHITE = (226, 224, 216)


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
