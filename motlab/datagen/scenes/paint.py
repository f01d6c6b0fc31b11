"""Colours, textures and a canvas that is drawn on in metres."""

import colorsys
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

Colour = tuple[float, ...]
Range = tuple[float, float]
SUBPIXEL_BITS = 4


def random_colour(
    rng: Generator, saturation: Range = (0.3, 0.9), value: Range = (0.3, 1), hue: Range = (0, 1)
) -> Colour:
    rgb = colorsys.hsv_to_rgb(rng.uniform(*hue), rng.uniform(*saturation), rng.uniform(*value))
    return tuple(255 * channel for channel in rgb)


def shade(colour: Colour, factor: float) -> Colour:
    return tuple(min(255, channel * factor) for channel in colour)


def choose(rng: Generator, colours: Sequence[Colour]) -> Colour:
    return colours[int(rng.integers(len(colours)))]


def weather(rng: Generator, image: np.ndarray, strength: float) -> np.ndarray:
    """Add stains and grain to an RGB image."""
    height, width = image.shape[:2]
    gain = np.ones((height, width), np.float32)
    for cell in (40, 9, 2):
        noise = rng.standard_normal((height // cell + 2, width // cell + 2), dtype=np.float32)
        gain += strength * cv2.resize(noise, (width, height))
    return cv2.multiply(image, cv2.merge([gain] * 3), dtype=cv2.CV_8U)


def warp(texture: np.ndarray, corners: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """An image of `size` in which the texture's corners, clockwise from top left, lie on these."""
    height, width = texture.shape[:2]
    own = np.array([(0, 0), (width, 0), (width, height), (0, height)], np.float32)
    matrix = cv2.getPerspectiveTransform(own, corners.astype(np.float32))
    return cv2.warpPerspective(texture, matrix, size, borderMode=cv2.BORDER_REPLICATE)


@dataclass(frozen=True)
class Sprite:
    """RGBA pixels, the colours already multiplied by alpha, and their place in the frame."""

    pixels: np.ndarray
    left: int
    top: int


class Canvas:
    """A transparent RGBA image. The point p is drawn at the pixel `origin + p * scale`."""

    def __init__(self, size: ArrayLike, origin: ArrayLike, scale: ArrayLike) -> None:
        width, height = np.ceil(np.asarray(size)).astype(int)
        self.pixels = np.zeros((height, width, 4), np.uint8)
        self.unit = abs(float(np.asarray(scale)[0]))
        # OpenCV takes fractions of a pixel as fixed-point numbers.
        self._origin = np.multiply(origin, 1 << SUBPIXEL_BITS, dtype=float)
        self._scale = np.multiply(scale, 1 << SUBPIXEL_BITS, dtype=float)

    def _fixed(self, points: ArrayLike) -> np.ndarray:
        return (self._origin + np.multiply(self._scale, points)).astype(np.int32)

    def polygon(self, points: ArrayLike, colour: Colour) -> None:
        cv2.fillPoly(self.pixels, [self._fixed(points)], (*colour, 255), shift=SUBPIXEL_BITS)

    def rectangle(self, x0: float, y0: float, x1: float, y1: float, colour: Colour) -> None:
        self.polygon([(x0, y0), (x1, y0), (x1, y1), (x0, y1)], colour)

    def line(self, points: ArrayLike, width: float, colour: Colour) -> None:
        thickness = max(1, round(width * self.unit))
        path = [self._fixed(points)]
        cv2.polylines(self.pixels, path, False, (*colour, 255), thickness, shift=SUBPIXEL_BITS)

    def disc(self, x: float, y: float, radius: float, colour: Colour) -> None:
        centre = self._fixed((x, y)).tolist()
        size = round(radius * self.unit * (1 << SUBPIXEL_BITS))
        cv2.circle(self.pixels, centre, size, (*colour, 255), cv2.FILLED, shift=SUBPIXEL_BITS)

    def text(self, words: str, x: float, y: float, height: float, colour: Colour) -> None:
        """Write words with the middle of their baseline at (x, y)."""
        font, pixels = cv2.FONT_HERSHEY_DUPLEX, round(height * self.unit)
        size = cv2.getFontScaleFromHeight(font, pixels, 2)
        (width, _), _ = cv2.getTextSize(words, font, size, 2)
        column, row = (self._fixed((x, y)) >> SUBPIXEL_BITS).tolist()
        cv2.putText(self.pixels, words, (column - width // 2, row), font, size, (*colour, 255), 2)

    def rgb(self) -> np.ndarray:
        return cv2.cvtColor(self.pixels, cv2.COLOR_RGBA2RGB)


class SpriteCanvas(Canvas):
    """Covers a box of the frame at twice its resolution, so that edges come out smooth."""

    def __init__(self, box: ArrayLike, origin: ArrayLike = (0, 0), scale: ArrayLike = (1, 1)):
        corners = np.reshape(box, (2, 2))
        self.corner = np.floor(corners[0]).astype(int) - 1
        size = np.ceil(corners[1]) + 1 - self.corner
        super().__init__(2 * size, 2 * (np.asarray(origin) - self.corner), 2 * np.asarray(scale))

    def sprite(self) -> Sprite:
        pixels = cv2.resize(self.pixels, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
        return Sprite(pixels, *self.corner.tolist())
