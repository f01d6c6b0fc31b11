"""What is known of a camera's view: where tracks may end, and how pixels become metres."""

import re
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from motlab.errors import InputError
from motlab.tracks.boxes import centres, iou_matrix
from motlab.tracks.dialect import is_comment
from motlab.tracks.lines import line_blocks

Box = Sequence[float]
BORDER = 0.05  # the width of the default exit zones, as a share of the frame's shorter side
FAR = 1e15  # pixels; stands for infinity, which JSON lacks
LEAST_ENDINGS = 3  # of tracks at one place, to make it an exit
SAME_PLACE = 0.2  # the IoU above which two tracks' last boxes are at one place
MOST_ENDINGS = 1000  # to learn from, which bounds the time and the memory


@dataclass(frozen=True, eq=False)
class Scene:
    """A camera's view.

    Attributes:
        exit_zones: [xmin, ymin, xmax, ymax] boxes, in pixels, in which tracks may end.
        homography: (3, 3), from pixels to metres on the ground.
        size: the frame's (width, height). Zones from `border_zones` imply it.
    """

    exit_zones: Sequence[Box]
    homography: np.ndarray | None = None
    size: Sequence[float] | None = None

    def __post_init__(self) -> None:
        zones = self.exit_zones  # The first four may be those of border_zones, in its order.
        if self.size is None and len(zones) >= 4 and zones[0][0] == zones[1][1] == -FAR:
            margin = zones[0][2]
            object.__setattr__(self, "size", (zones[2][0] + margin, zones[3][1] + margin))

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
    """Four strips along the frame's edges, and all that lies beyond them. In pixels."""
    margin = BORDER * min(width, height)
    return [
        (-FAR, -FAR, margin, FAR),
        (-FAR, -FAR, FAR, margin),
        (width - margin, -FAR, FAR, FAR),
        (-FAR, height - margin, FAR, FAR),
    ]


def learn_exit_zones(frames: Iterable[ArrayLike], least_length: float = 10) -> list[Box]:
    """The places, such as doors, at which tracks end again and again.

    The paper learns exits from correctly tracked objects. Here a track counts as one if it is
    long, has moved clear of its first box, and is not followed by a new track at the same place
    within `least_length` frames, as it would be had the tracker lost and found the object.

    Args:
        frames: each frame's (n, 5) [id, xmin, ymin, xmax, ymax], from a fixed camera.
        least_length: the number of frames that a track must exceed.

    Returns:
        An [xmin, ymin, xmax, ymax] zone for each place where LEAST_ENDINGS or more such tracks
        have last boxes that overlap. It encloses those boxes' centres.
    """
    endings = _trusted_endings(frames, least_length)
    near = iou_matrix(endings, endings) > SAME_PLACE
    zones: list[Box] = []
    while len(endings) >= LEAST_ENDINGS:
        together = near[near.sum(axis=1).argmax()]
        if together.sum() < LEAST_ENDINGS:
            break
        points = centres(endings[together])
        zones.append([*points.min(axis=0).tolist(), *points.max(axis=0).tolist()])
        endings, near = endings[~together], near[~together][:, ~together]
    return zones


def _trusted_endings(frames: Iterable[ArrayLike], least_length: float) -> np.ndarray:
    """(N, 4), the last boxes of the latest MOST_ENDINGS tracks that seem to be correct."""
    starts: dict[float, tuple[int, Box]] = {}
    before: dict[float, Box] = {}
    endings: deque[tuple[int, Box]] = deque(maxlen=MOST_ENDINGS)
    for number, rows in enumerate(frames):
        now = {name: box for name, *box in np.reshape(rows, (-1, 5)).tolist()}
        for name in sorted(before.keys() - now.keys()):
            started, first_box = starts.pop(name)
            if number - started > least_length and not iou_matrix(first_box, before[name]).any():
                endings.append((number, before[name]))
        for name in now.keys() - before.keys():
            starts[name] = number, now[name]
            for ending in [end for end in endings if number - end[0] <= least_length]:
                if iou_matrix(ending[1], now[name]).any():
                    endings.remove(ending)
        before = now
    return np.reshape([box for _, box in endings], (-1, 4))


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
