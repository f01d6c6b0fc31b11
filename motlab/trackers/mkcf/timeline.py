"""The rules that need hindsight (section III-C5): short tracks are dropped, and gaps are filled."""

from dataclasses import dataclass, field
from itertools import count

import numpy as np

from motlab.trackers.mkcf.parameters import Parameters


@dataclass
class Trail:
    boxes: dict[int, np.ndarray] = field(default_factory=dict)  # by frame, for recent frames
    sightings: int = 0
    id: int | None = None  # given with its first row, so that dropped tracks use none up


class Timeline:
    """Takes each frame's sightings, and can give a frame's final rows `delay` frames later."""

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters = parameters.in_effect()
        self.delay = parameters.max_invisible + max(parameters.min_lifetime, parameters.smoothing)
        self._trails: dict[int, Trail] = {}
        self._ids = count(1)
        self._added = self._given = 0

    def add(self, sightings: dict[int, np.ndarray]) -> None:
        now = self._added
        for key, box in sightings.items():
            trail = self._trails.setdefault(key, Trail())
            last = max(trail.boxes, default=now - 1)
            for frame in range(last + 1, now):
                share = (frame - last) / (now - last)
                trail.boxes[frame] = (1 - share) * trail.boxes[last] + share * box
            trail.boxes[now] = box
            trail.sightings += 1
        self._added += 1

    def pop(self) -> np.ndarray:
        """The (N, 5) rows [id, *box] of the oldest frame that has not been given yet."""
        now, reach = self._given, self.parameters.smoothing
        rows = []
        for key, trail in list(self._trails.items()):
            if now in trail.boxes and trail.sightings >= self.parameters.min_lifetime:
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
