"""The seven local scores and the global one, kept up to date a frame at a time."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from motlab.evaluation.online import features
from motlab.evaluation.online.features import Sighting
from motlab.evaluation.online.scene import Scene
from motlab.evaluation.online.scores import START, every_time_score, global_score, one_time_score
from motlab.evaluation.online.thresholds import Thresholds

ONE_TIME = ("length", "exit")
FEATURES = (*ONE_TIME, "shape", "area", "speed", "colour", "direction")
PAPER = Thresholds()


@dataclass(frozen=True)
class Quality:
    """The verdict on one frame. Above 0.5, the paper takes the tracker to be doing well."""

    score: float
    local: dict[str, float]  # feature -> its score
    wrong: dict[str, int]  # feature -> the tracks that it found wrong in this frame


@dataclass
class _Track:
    latest: Sighting
    waypoint: Sighting  # where the current interval began
    heading: float | None = None  # over the previous interval
    length: int = 1


class Monitor:
    """Remembers only the tracks of the previous frame, so an id that returns is a new track."""

    def __init__(
        self, scene: Scene, limits: Thresholds = PAPER, weights: Mapping[str, float] | None = None
    ) -> None:
        self.scene = scene
        self.limits = limits
        self.weights = dict.fromkeys(FEATURES, 1.0) | dict(weights or {})
        self._local = dict.fromkeys(FEATURES, START)
        self._tracks: dict[float, _Track] = {}

    def update(self, rows: ArrayLike, frame: np.ndarray | None = None) -> Quality:
        """Take the next frame's (n, 5) [id, *box]. Without its RGB picture, colour is left out."""
        sightings = self._sightings(np.asarray(rows, dtype=float).reshape(-1, 5), frame)
        right: Counter[str] = Counter()
        wrong: Counter[str] = Counter()
        for track_id in self._tracks.keys() - sightings.keys():
            ended = self._tracks.pop(track_id)
            right["length"] += ended.length > self.limits.length
            wrong["length"] += ended.length < self.limits.length
            (right if self.scene.is_exit(ended.latest.box) else wrong)["exit"] += 1
        for track_id, sighting in sightings.items():
            if track_id in self._tracks:
                wrong.update(self._advance(self._tracks[track_id], sighting))
            else:
                self._tracks[track_id] = _Track(sighting, sighting)

        used = [name for name in FEATURES if name != "colour" or frame is not None]
        limits, local = self.limits, self._local
        for name in used:
            if name in ONE_TIME:
                local[name] = one_time_score(local[name], right[name], wrong[name], limits.gamma)
            else:
                local[name] = every_time_score(local[name], wrong[name], limits.rise, limits.fall)
        score = global_score([local[name] for name in used], [self.weights[name] for name in used])
        return Quality(score, {n: local[n] for n in used}, {n: wrong[n] for n in used})

    def _sightings(self, rows: np.ndarray, frame: np.ndarray | None) -> dict[float, Sighting]:
        measures = self.scene.measure(rows[:, 1:], self.limits.person_height).tolist()
        sightings = {}
        for (name, *box), (x, y, scale, width, height) in zip(rows.tolist(), measures, strict=True):
            colours = None if frame is None else features.histogram(frame, box)
            sightings[name] = Sighting(box, x, y, scale, width, height, colours)
        return sightings

    def _advance(self, track: _Track, now: Sighting) -> list[str]:
        """Move a track on by one frame. Returns the features that find the step wrong."""
        wrong = features.sudden_changes(track.latest, now, self.limits)
        if track.length % self.limits.interval == 0:
            heading, metres = features.heading(track.waypoint, now), now.metres_from(track.waypoint)
            if features.turns_sharply(track.heading, heading, metres, self.limits):
                wrong.append("direction")
            track.waypoint, track.heading = now, heading
        track.latest = now
        track.length += 1
        return wrong
