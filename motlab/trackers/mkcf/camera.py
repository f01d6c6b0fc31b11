"""Noticing a moving camera, for which background subtraction means nothing."""

import math

import cv2
import numpy as np

EVERY = 5  # frames
TILE, COLUMNS, ROWS = 64, 5, 4
LEAST_SHIFT = 0.5  # in pixels of the thumbnail
LEAST_CONTRAST = 4.0  # a flatter tile shows only its noise
CHECKS_IN_A_ROW = 2


class CameraWatch:
    """Objects shift a few parts of the picture. A camera shifts most of them."""

    def __init__(self) -> None:
        self._before: np.ndarray | None = None
        self._frames = self._streak = 0
        self._window = cv2.createHanningWindow((TILE, TILE), cv2.CV_32F)

    def moves(self, frame: np.ndarray) -> bool:
        """Take the next frame, and say whether the camera has been moving lately."""
        if self._frames % EVERY == 0:
            tiles = _tiles(frame)
            if self._before is not None:
                shifted = sum(map(self._has_shifted, self._before, tiles))
                self._streak = self._streak + 1 if shifted > 0.6 * len(tiles) else 0
            self._before = tiles
        self._frames += 1
        return self._streak >= CHECKS_IN_A_ROW

    def _has_shifted(self, before: np.ndarray, after: np.ndarray) -> bool:
        if min(before.std(), after.std()) < LEAST_CONTRAST:
            return False
        faded = ((tile - tile.mean()) * self._window for tile in (before, after))
        shift, _ = cv2.phaseCorrelate(*faded)
        return math.hypot(*shift) > LEAST_SHIFT


def _tiles(frame: np.ndarray) -> np.ndarray:
    grey = cv2.cvtColor(frame, cv2.COLOR_RGB2GRAY)
    small = cv2.resize(grey, (COLUMNS * TILE, ROWS * TILE), interpolation=cv2.INTER_AREA)
    tiles = small.reshape(ROWS, TILE, COLUMNS, TILE).swapaxes(1, 2)
    return tiles.reshape(-1, TILE, TILE).astype(np.float32)
