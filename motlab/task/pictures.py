"""Pictures of expected against got."""

from collections.abc import Sequence

import cv2
import numpy as np

from motlab.video import draw_boxes

Rows = Sequence[Sequence[float]]

GREEN, ORANGE, INK = (60, 220, 130), (255, 140, 40), (28, 30, 36)
PANEL_WIDTH, TITLE_HEIGHT = 560, 30


def side_by_side(frame: np.ndarray, expected: Rows, got: Rows, title: str = "") -> np.ndarray:
    """The frame twice, with two tables of [caption, *box] rows."""
    return np.hstack(
        [panel(frame, expected, f"expected {title}", GREEN), panel(frame, got, "got", ORANGE)]
    )


def panel(frame: np.ndarray, rows: Rows, title: str, colour: tuple[int, int, int]) -> np.ndarray:
    scale = PANEL_WIDTH / max(frame.shape[:2])
    smoothing = cv2.INTER_NEAREST if scale > 1 else cv2.INTER_AREA
    picture = cv2.resize(frame, None, fx=scale, fy=scale, interpolation=smoothing)
    table = np.array(rows, dtype=float).reshape(-1, 5)[:200]
    boxes = np.clip(table[:, 1:] * scale, -PANEL_WIDTH, 2 * PANEL_WIDTH)
    captions = [f"{round(value, 2):g}" for value in table[:, 0]]
    picture = draw_boxes(picture, boxes, captions, [colour] * len(table))
    picture = cv2.copyMakeBorder(picture, TITLE_HEIGHT, 6, 6, 6, cv2.BORDER_CONSTANT, value=INK)
    cv2.putText(picture, title, (8, 21), cv2.FONT_HERSHEY_SIMPLEX, 0.6, colour, 1, cv2.LINE_AA)
    return picture
