"""Boxes with captions, in a colour of their own for each id."""

import colorsys
from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import ArrayLike

Colour = tuple[int, int, int]

FONT = cv2.FONT_HERSHEY_SIMPLEX
GOLDEN_RATIO = (1 + 5**0.5) / 2
INK: Colour = (16, 16, 20)


def id_colour(id: int, *, red: bool = True) -> Colour:
    """A bright RGB colour. Hues advance by the golden ratio, so that near ids look unlike.

    With `red` false, hues run only from amber to violet, which leaves red free for warnings.
    """
    hue = (int(id) % 2**20 * GOLDEN_RATIO + 0.5) % 1
    hue = hue if red else 0.12 + 0.66 * hue
    r, g, b = colorsys.hls_to_rgb(hue, (0.62, 0.54, 0.7)[int(id) % 3], 0.95)
    return round(255 * r), round(255 * g), round(255 * b)


def draw_tracks(frame: np.ndarray, rows: ArrayLike, *, red: bool = True) -> np.ndarray:
    """A copy of the frame with each track's box and id on it, in the id's own colour.

    Args:
        frame: (H, W, 3) RGB uint8.
        rows: (N, 5) [id, xmin, ymin, xmax, ymax], in pixels.
        red: whether an id's colour may be red, or near it.
    """
    table = np.asarray(rows, dtype=float).reshape(-1, 5)
    ids = [int(id) for id in table[:, 0]]
    colours = [id_colour(id, red=red) for id in ids]
    return draw_boxes(frame, table[:, 1:], [str(id) for id in ids], colours)


def draw_boxes(
    frame: np.ndarray,
    boxes: ArrayLike,
    captions: Sequence[str] | None = None,
    colours: Sequence[Colour] | None = None,
) -> np.ndarray:
    """A copy of the frame with boxes on it.

    Args:
        frame: (H, W, 3) RGB uint8.
        boxes: (N, 4) [xmin, ymin, xmax, ymax], in pixels.
        captions: ASCII text to put above each box.
        colours: each box's (red, green, blue), from 0 to 255. By default they all differ.
    """
    canvas = np.array(frame, order="C")
    height, width = canvas.shape[:2]
    table = np.nan_to_num(np.asarray(boxes, dtype=float).reshape(-1, 4), nan=-100)
    corners = table.clip(-100, max(height, width) + 100).round().astype(int).tolist()
    if colours is None:
        colours = [id_colour(index) for index in range(len(corners))]
    inks = [(int(red), int(green), int(blue)) for red, green, blue in colours]
    scale = max(0.75, (height * width) ** 0.5 / 600)
    line = max(1, round(2 * scale))
    for (left, top, right, bottom), colour in zip(corners, inks, strict=True):
        cv2.rectangle(canvas, (left, top), (right, bottom), colour, line)
    # Captions come last, so that no box runs through one.
    if captions is not None:
        for (left, top, right, bottom), text, colour in zip(corners, captions, inks, strict=True):
            if text and right > 0 and bottom > 0 and left < width and top < height:
                _draw_caption(canvas, text, (left - line // 2, top), colour, scale)
    return canvas


def _draw_caption(
    canvas: np.ndarray, text: str, corner: tuple[int, int], colour: Colour, scale: float
) -> None:
    """A tab that stands on the corner, or as near to it as the frame allows."""
    size, weight, margin = 0.45 * scale, max(1, round(scale)), round(3 * scale)
    (text_width, text_height), _ = cv2.getTextSize(text, FONT, size, weight)
    width, height = text_width + 2 * margin, text_height + 2 * margin
    left = max(0, min(corner[0], canvas.shape[1] - width))
    bottom = max(corner[1], height)
    cv2.rectangle(canvas, (left, bottom - height), (left + width, bottom), colour, cv2.FILLED)
    is_dark = np.dot(colour, (0.299, 0.587, 0.114)) < 120
    ink = (255, 255, 255) if is_dark else INK
    origin = (left + margin, bottom - margin - 1)
    cv2.putText(canvas, text, origin, FONT, size, ink, weight, cv2.LINE_AA)
