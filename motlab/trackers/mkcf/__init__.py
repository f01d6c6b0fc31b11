"""MKCF: many KCF trackers, corrected by background subtraction (Yang and Bilodeau, 2017)."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import count

import cv2
import numpy as np

from motlab.trackers.mkcf.foreground import with_masks
from motlab.trackers.mkcf.parameters import Parameters
from motlab.trackers.mkcf.tracker import DEFAULT_DECISIONS, MKCF, Decisions
from motlab.tracks.boxes import area, centres
from motlab.video import DamagedVideo

__all__ = ["MKCF", "Decisions", "Parameters", "Rules", "follow", "follow_masks"]

Rules = Decisions  # the released name

Steps = Iterator[tuple[np.ndarray, np.ndarray]]

# A moving camera is noticed on a thumbnail of tiles.
EVERY = 5  # frames
TILE, COLUMNS, ROWS = 64, 5, 4
LEAST_SHIFT = 0.5  # in pixels of the thumbnail
LEAST_CONTRAST = 4.0  # a flatter tile shows only its noise
CHECKS_IN_A_ROW = 2


def follow(
    frames: Iterable[np.ndarray],
    parameters: Parameters,
    rules: Decisions = DEFAULT_DECISIONS,
    warn: Callable[[str], None] = lambda message: None,
) -> Steps:
    """Yield each frame with its (N, 5) tracks [id, xmin, ymin, xmax, ymax], in pixels.

    Args:
        frames: (H, W, 3) RGB uint8 pictures from a fixed camera. If they can be read twice, the
            background is learnt from the video's start beforehand.
        parameters: what `track --parameters` lists.
        rules: the functions that a learner may replace with their own.
        warn: is told if the camera seems to move.
    """
    masked = with_masks(frames, parameters)
    if parameters.masks:
        yield from follow_masks(masked, parameters, rules)
    else:
        yield from _follow(_watching_the_camera(masked, warn), parameters, rules)


def follow_masks(
    masked: Iterable[tuple[np.ndarray, np.ndarray]],
    parameters: Parameters,
    rules: Decisions = DEFAULT_DECISIONS,
) -> Steps:
    """The same for (frame, mask) pairs. These masks are trusted, so objects need not move."""
    return _follow(masked, replace(parameters, min_travel=0), rules)


def _follow(
    masked: Iterable[tuple[np.ndarray, np.ndarray]], parameters: Parameters, rules: Decisions
) -> Steps:
    """Only the frames that await hindsight are held."""
    tracker, timeline = MKCF(parameters, rules), Timeline(parameters)
    waiting: deque[np.ndarray] = deque()
    damage = None
    try:
        for frame, mask in masked:
            timeline.add(tracker.update(frame, mask))
            waiting.append(frame)
            if len(waiting) > timeline.delay:
                yield waiting.popleft(), timeline.pop()
    except DamagedVideo as error:
        damage = error
    for frame in waiting:
        yield frame, timeline.pop()
    if damage:
        raise damage


def _watching_the_camera(masked: Steps, warn: Callable[[str], None]) -> Steps:
    camera, has_warned = CameraWatch(), False
    for number, (frame, mask) in enumerate(masked, start=1):
        if not has_warned and camera.moves(frame):
            warn(
                f"the camera seems to move near frame {number}. mkcf needs a fixed one; "
                "--tracker byte does not"
            )
            has_warned = True
        yield frame, mask


@dataclass
class Trail:
    """One target's recent boxes."""

    origin: np.ndarray  # the centre of its first box
    has_travelled: bool = False
    boxes: dict[int, np.ndarray] = field(default_factory=dict)  # by frame, for recent frames
    sightings: int = 0
    id: int | None = None  # given with its first row, so that dropped tracks use none up


class Timeline:
    """The rules that need hindsight (section III-C5): it drops short tracks and fills gaps.

    It takes each frame's sightings, and can give a frame's final rows `delay` frames later.
    """

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters = parameters.in_effect()
        self.delay = parameters.max_invisible + max(parameters.min_lifetime, parameters.smoothing)
        self._trails: dict[int, Trail] = {}
        self._ids = count(1)
        self._added = self._given = 0

    def add(self, sightings: dict[int, np.ndarray]) -> None:
        now = self._added
        for key, box in sightings.items():
            trail = self._trails.setdefault(key, Trail(centres(box)))
            last = max(trail.boxes, default=now - 1)
            for frame in range(last + 1, now):
                share = (frame - last) / (now - last)
                trail.boxes[frame] = (1 - share) * trail.boxes[last] + share * box
            trail.boxes[now] = box
            trail.sightings += 1
            # When a camera creeps, sharp edges of the background become blobs that go nowhere.
            least = self.parameters.min_travel * area(box) ** 0.5
            trail.has_travelled |= math.dist(centres(box), trail.origin) >= least
        self._added += 1

    def pop(self) -> np.ndarray:
        """The (N, 5) rows [id, *box] of the oldest frame that has not been given yet."""
        now, reach = self._given, self.parameters.smoothing
        rows = []
        for key, trail in list(self._trails.items()):
            is_real = trail.has_travelled and trail.sightings >= self.parameters.min_lifetime
            if is_real and now in trail.boxes:
                trail.id = trail.id or next(self._ids)
                rows.append([trail.id, *_smoothed(trail.boxes, now, reach)])
            trail.boxes.pop(now - reach, None)
            if not trail.boxes:
                del self._trails[key]
        self._given += 1
        return np.array(rows).reshape(-1, 5)


def _smoothed(boxes: dict[int, np.ndarray], now: int, reach: int) -> np.ndarray:
    """The mean over a window that shrinks at a track's ends, so that it never lags."""
    reach = min(reach, now - min(boxes), max(boxes) - now)
    return np.mean([boxes[frame] for frame in range(now - reach, now + reach + 1)], axis=0)


class CameraWatch:
    """Notices a moving camera: objects shift a few parts of the picture, a camera most."""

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
