"""Where tracks may end, and how pixels become metres."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from motlab.errors import InputError
from motlab.tracks.dialect import is_comment
from motlab.tracks.lines import line_blocks

Box = Sequence[float]
BORDER = 0.05  # of the frame's shorter side
FAR = 1e15


@dataclass(frozen=True, eq=False)
class Scene:
    exit_zones: Sequence[Box]
    homography: np.ndarray | None = None  # (3, 3), from pixels to metres on the ground

    def is_exit(self, box: Box) -> bool:
        """Whether the box reaches into an exit zone."""
        return any(
            box[0] <= right and box[2] >= left and box[1] <= bottom and box[3] >= top
            for left, top, right, bottom in self.exit_zones
        )

    def measure(self, boxes: np.ndarray, person_height: float) -> np.ndarray:
        """(N, 4) boxes -> (N, 5) [x, y, metres per unit of x and y, width, height].

        x and y are where the object stands. With no homography all stay in pixels, and the
        scale takes the box to be as tall as a person.
        """
        sizes = np.maximum(boxes[:, 2:] - boxes[:, :2], 1e-6)
        feet = np.column_stack([(boxes[:, 0] + boxes[:, 2]) / 2, boxes[:, 3]])
        if self.homography is None:
            return np.column_stack([feet, person_height / sizes[:, 1], sizes])
        ground, beside = (_project(self.homography, at) for at in (feet, np.add(feet, (1, 0))))
        metres_per_pixel = np.maximum(np.linalg.norm(beside - ground, axis=1), 1e-12)
        return np.column_stack([ground, np.ones(len(boxes)), sizes * metres_per_pixel[:, None]])


def border_zones(width: float, height: float) -> list[Box]:
    """Four strips along the frame's edges, and all that lies beyond them."""
    margin = BORDER * min(width, height)
    return [
        (-FAR, -FAR, margin, FAR),
        (-FAR, -FAR, FAR, margin),
        (width - margin, -FAR, FAR, FAR),
        (-FAR, height - margin, FAR, FAR),
    ]


def read_homography(path: Path) -> np.ndarray:
    """Nine numbers, row by row, with any separators or brackets."""
    _, lines = next(line_blocks(path), (1, [""]))
    text = " ".join(line for line in lines if not is_comment(line))
    cells = re.findall(r"[^\s,;\[\]()\"]+", text)
    if len(cells) != 9:  # the commas may be decimal ones
        cells = re.findall(r"[^\s;\[\]()\"]+", text.replace(",", "."))
    try:
        matrix = np.array(cells, dtype=float).reshape(3, 3)
    except ValueError:
        raise InputError(f"{path}: a homography is 9 numbers, in 3 rows of 3") from None
    if not np.isfinite(matrix).all() or np.linalg.matrix_rank(matrix) < 3:
        raise InputError(f"{path}: the homography has no inverse, so it maps no plane to another")
    return matrix


def _project(homography: np.ndarray, points: np.ndarray) -> np.ndarray:
    mapped = points @ homography[:, :2].T + homography[:, 2]
    depth = mapped[:, 2:]
    return mapped[:, :2] / np.where(depth == 0, 1e-12, depth)  # 0 is the horizon
