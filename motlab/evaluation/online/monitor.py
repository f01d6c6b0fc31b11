"""The seven features, their local scores and the global one, kept up to date a frame at a time."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from click import FloatRange, IntRange
from numpy.typing import ArrayLike

from motlab.errors import InputError
from motlab.evaluation.online.scene import Scene
from motlab.evaluation.online.scores import START, every_time_score, global_score, one_time_score
from motlab.trackers.settings import fill, setting
from motlab.tracks.boxes import area, iou_matrix

ONE_TIME = ("length", "exit")
FEATURES = (*ONE_TIME, "shape", "area", "speed", "colour", "direction")
MODES = ("adapted", "paper")
LEVELS = 4  # of each of red, green and blue, so a histogram has 64 bins
EDGE = 0.01  # of the frame's shorter side: a box whose side is this near the edge is cut by it
HIDDEN = 0.5  # an object may vanish or appear where another box covers this share of its own
MIXED = 0.1  # with this share covered by another box, a box's colours are not its own
SMALLEST_LENGTH = 20  # pixels that a box counts as at least, so that rounding is no jolt
SHORTEST_OCCLUSION = 2  # frames; a shorter gap in a track is a missed detection
LONGEST_OCCLUSION = 100  # frames after which a lost track is forgotten


def _positive(default: float, meaning: str) -> Any:
    return setting(default, FloatRange(0, min_open=True), meaning)


@dataclass(frozen=True)
class Thresholds:
    """The paper's thresholds (its table 1) and cooling factors (table 2, test 2), and two more."""

    length: float = _positive(10, "T1: frames that a track must last")
    shape: float = _positive(0.2, "T3: change of width / height in a frame")
    area: float = _positive(0.7, "T4: the smaller of two successive areas over the larger")
    speed: float = _positive(2, "T5: metres a frame")
    colour: float = _positive(0.45, "T6: distance between successive histograms")
    turn: float = _positive(math.pi / 4, "T71: radians; T72 is a full turn less this")
    stride: float = _positive(1.5, "T73: metres in one interval")
    interval: int = setting(5, IntRange(1), "delta t: frames over which a direction is taken")
    gamma: float = _positive(0.1, "the step of the length and exit scores")
    rise: float = _positive(0.005, "gamma 1: the other scores' gain in a frame with no wrong track")
    fall: float = _positive(0.1, "gamma 2: their loss for each wrong track")
    person_height: float = _positive(1.7, "metres; gives the scale where there is no homography")
    jolt: float = _positive(0.1, "change of a side's velocity in a frame, in box lengths")

    @classmethod
    def from_text(cls, values: Mapping[str, str]) -> "Thresholds":
        """The defaults, with these NAME -> VALUE texts checked and put in their place."""
        return fill(cls, values)


DEFAULTS = Thresholds()
Verdicts = dict[str, bool]  # feature -> whether it finds a track right; absent for no opinion
PASSAGE = dict.fromkeys(ONE_TIME, True)  # the verdicts on a track that has come in and gone out


@dataclass(frozen=True)
class Blame:
    """A track that was found wrong in one frame."""

    track_id: int
    features: tuple[str, ...]  # those that found it wrong, in the order of FEATURES
    box: list[float]  # [xmin, ymin, xmax, ymax]; for a track that has just ended, its last box


@dataclass(frozen=True)
class Quality:
    """The verdict on one frame. Above 0.5, the paper takes the tracker to be doing well.

    Attributes:
        score: the global score, from 0 to 1.
        local: feature -> its score.
        wrong: feature -> the number of tracks that it found wrong in this frame.
        right: "length" and "exit" -> the number of tracks that it found right in this frame.
        blamed: the wrong tracks. The one that most features found wrong comes first.
    """

    score: float
    local: dict[str, float]
    wrong: dict[str, int]
    right: dict[str, int] = field(default_factory=dict)
    blamed: tuple[Blame, ...] = ()


@dataclass(frozen=True)
class _Sighting:
    """An object in one frame. From x to height, the numbers are those of `Scene.measure`."""

    box: list[float]
    x: float
    y: float
    scale: float
    width: float
    height: float
    histogram: np.ndarray | None
    is_cut: bool  # by the frame's edge
    covered: float  # the largest share of the box that one other box overlaps

    def metres_from(self, other: "_Sighting") -> float:
        scale = 2 / (1 / self.scale + 1 / other.scale)  # that of their mean height
        return math.hypot(self.x - other.x, self.y - other.y) * scale


@dataclass
class _Track:
    latest: _Sighting
    waypoint: _Sighting  # where the current interval began
    came_in: bool  # it began at an exit, or in the first frame
    length: int = 1
    was_inside: bool = False  # it has been clear of every exit
    has_passed: bool = False  # it has been credited with a whole passage
    steps: int = 0  # since it began or returned
    previous: _Sighting | None = None
    heading: float | None = None  # over the previous interval


@dataclass(frozen=True)
class _Lost:
    track: _Track
    frame: int  # the first that lacked it
    verdicts: Verdicts  # on its ending


class Monitor:
    """Judges a tracker's output a frame at a time, in memory that does not grow.

    Args:
        scene: where tracks may end, and the scale.
        limits: the thresholds.
        weights: feature -> its weight in the global score; 1 where none is given.
        mode: "paper" is the paper's rules exactly. "adapted" keeps its features and formulas, but
            excuses what the frame's edge and occlusion do to a right track, and also blames a
            track that jolts or appears from nowhere. docs/monitor.md has the rules.
    """

    def __init__(
        self,
        scene: Scene,
        limits: Thresholds = DEFAULTS,
        weights: Mapping[str, float] | None = None,
        mode: str = "adapted",
    ) -> None:
        if mode not in MODES:
            raise InputError.unknown("mode", mode, MODES)
        self.scene, self.limits, self.mode = scene, limits, mode
        self.weights = dict.fromkeys(FEATURES, 1.0) | dict(weights or {})
        self._local = dict.fromkeys(FEATURES, START)
        self._tracks: dict[float, _Track] = {}
        self._lost: dict[float, _Lost] = {}
        self._frame = 0

    def update(self, rows: ArrayLike, frame: np.ndarray | None = None) -> Quality:
        """Judge the next frame. Call it for every frame, the empty ones too.

        Args:
            rows: (n, 5) [id, xmin, ymin, xmax, ymax], in pixels.
            frame: the (H, W, 3) RGB uint8 picture. Without it, colour is left out.
        """
        sightings = self._sightings(np.asarray(rows, dtype=float).reshape(-1, 5), frame)
        judged = []
        for track_id in self._tracks.keys() - sightings.keys():
            judged.append((track_id, self._tracks[track_id].latest.box, self._end(track_id)))
        for track_id, sighting in sightings.items():
            if track_id not in self._tracks:
                verdicts = self._begin(track_id, sighting)
            else:
                verdicts = self._advance(track_id, sighting)
                verdicts |= self._passage(self._tracks[track_id]) if self.mode == "adapted" else {}
            judged.append((track_id, sighting.box, verdicts))
        self._frame += 1
        oldest = self._frame - LONGEST_OCCLUSION
        self._lost = {key: lost for key, lost in self._lost.items() if lost.frame >= oldest}

        used = [name for name in FEATURES if name != "colour" or frame is not None]
        right, wrong, blamed = dict.fromkeys(ONE_TIME, 0), dict.fromkeys(used, 0), []
        for track_id, box, verdicts in judged:
            for name in ONE_TIME:
                right[name] += verdicts.get(name, False)
            if features := tuple(name for name in used if not verdicts.get(name, True)):
                blamed.append(Blame(int(track_id), features, box))
                for name in features:
                    wrong[name] += 1
        blamed.sort(key=lambda blame: (-len(blame.features), blame.track_id))

        limits, local = self.limits, self._local
        for name in used:
            if name in ONE_TIME:
                local[name] = one_time_score(local[name], right[name], wrong[name], limits.gamma)
            else:
                local[name] = every_time_score(local[name], wrong[name], limits.rise, limits.fall)
        score = global_score([local[name] for name in used], [self.weights[name] for name in used])
        return Quality(score, {name: local[name] for name in used}, wrong, right, tuple(blamed))

    def _sightings(self, rows: np.ndarray, frame: np.ndarray | None) -> dict[float, _Sighting]:
        boxes = rows[:, 1:]
        measures = self.scene.measure(boxes, self.limits.person_height).tolist()
        size = self.scene.size if frame is None else frame.shape[1::-1]
        cut, covered = _are_cut(boxes, size).tolist(), _covered(boxes).tolist()
        sightings = {}
        for n, (name, *box) in enumerate(rows.tolist()):
            colours = None if frame is None else histogram(frame, box)
            x, y, scale, width, height = measures[n]
            sightings[name] = _Sighting(
                box, x, y, scale, width, height, colours, cut[n], covered[n]
            )
        return sightings

    def _begin(self, track_id: float, now: _Sighting) -> Verdicts:
        if lost := self._lost.pop(track_id, None):
            # It had not ended after all, so the verdicts on its ending are reversed.
            old = lost.track
            self._tracks[track_id] = _Track(now, now, old.came_in, old.length + 1, old.was_inside)
            verdicts = {name: not is_right for name, is_right in lost.verdicts.items()}
            if self._frame - lost.frame < SHORTEST_OCCLUSION and verdicts.get("exit"):
                del verdicts["exit"]
            return verdicts
        came_in = self._frame == 0 or self.scene.is_exit(now.box)
        self._tracks[track_id] = _Track(now, now, came_in)
        is_excused = came_in or now.covered >= HIDDEN or self.mode == "paper"
        return {} if is_excused else {"exit": False}

    def _end(self, track_id: float) -> Verdicts:
        track = self._tracks.pop(track_id)
        at_exit = self.scene.is_exit(track.latest.box)
        is_long, is_short = track.length > self.limits.length, track.length < self.limits.length
        if self.mode == "paper":
            return {"exit": at_exit} | ({"length": is_long} if is_long or is_short else {})

        verdicts: Verdicts = {}
        if at_exit and track.came_in:
            # Only a whole passage earns anything, or a tracker would gain by breaking tracks up.
            verdicts = PASSAGE if is_long else {}
        elif at_exit or track.latest.covered < HIDDEN:
            wrong = {"exit": not at_exit, "length": is_short}
            verdicts = {name: False for name in wrong if wrong[name]}
        self._lost[track_id] = _Lost(track, self._frame, verdicts)
        return {} if track.has_passed and verdicts is PASSAGE else verdicts

    def _passage(self, track: _Track) -> Verdicts:
        """Credit a track as it reaches the frame's edge, so that ending it early gains nothing."""
        at_exit = self.scene.is_exit(track.latest.box)
        track.was_inside |= not at_exit
        is_leaving = at_exit and track.was_inside and track.latest.is_cut
        is_whole = track.came_in and track.length > self.limits.length
        if track.has_passed or not (is_leaving and is_whole):
            return {}
        track.has_passed = True
        return PASSAGE

    def _advance(self, track_id: float, now: _Sighting) -> Verdicts:
        """Move a track on by one frame, and judge the step by equations 3 to 8."""
        track, limits, adapts = self._tracks[track_id], self.limits, self.mode == "adapted"
        earlier, before = track.previous, track.latest
        track.previous, track.latest = before, now
        track.length += 1
        track.steps += 1

        areas = (before.width * before.height, now.width * now.height)
        verdicts = {
            "shape": abs(now.width / now.height - before.width / before.height) < limits.shape,
            "area": min(areas) / max(areas) >= limits.area,
            "speed": now.metres_from(before) <= limits.speed,
        }
        if track.steps % limits.interval == 0:
            start = track.waypoint
            heading = None if adapts and (start.is_cut or now.is_cut) else _heading(start, now)
            turns = _turns_sharply(track.heading, heading, now.metres_from(start), limits)
            verdicts["direction"] = not turns
            track.waypoint, track.heading = now, heading
        if adapts and (now.is_cut or before.is_cut):
            # The object's size is unknown, and with it the scale: only a clear leap counts.
            return {"speed": verdicts["speed"] or bool(iou_matrix(now.box, before.box).any())}
        if adapts and earlier and not earlier.is_cut and _jolt(earlier, before, now) > limits.jolt:
            verdicts["speed"] = False

        new, old = now.histogram, before.histogram
        if new is not None and old is not None:
            if not adapts:
                verdicts["colour"] = histogram_distance(new, old) < limits.colour
            elif max(now.covered, before.covered) < MIXED:
                # As shares, so that a change of size counts under area alone.
                distance = histogram_distance(new / new.sum(), old / old.sum())
                verdicts["colour"] = distance < limits.colour
        return verdicts


def _jolt(*sightings: _Sighting) -> float:
    """How far a side of the third box is from where the first two lead, in box lengths."""
    first, second, third = (sighting.box for sighting in sightings)
    miss = max(abs(c - 2 * b + a) for a, b, c in zip(first, second, third, strict=True))
    return miss / max(third[2] - third[0], third[3] - third[1], SMALLEST_LENGTH)


def _are_cut(boxes: np.ndarray, size: ArrayLike | None) -> np.ndarray:
    """(N, 4) -> (N,): whether a side lies on the edge of a frame of this (width, height)."""
    if size is None:
        return np.zeros(len(boxes), bool)
    return (np.abs(boxes - np.append([0, 0], size)) <= EDGE * np.min(size)).any(axis=1)


def _covered(boxes: np.ndarray) -> np.ndarray:
    """(N, 4) -> (N,): the largest share of each box that one other box overlaps."""
    sides = np.minimum(boxes[:, None, 2:], boxes[:, 2:]) - np.maximum(
        boxes[:, None, :2], boxes[:, :2]
    )
    shared = np.maximum(sides, 0).prod(axis=2)
    np.fill_diagonal(shared, 0)
    return shared.max(axis=1, initial=0) / np.maximum(area(boxes), 1e-12)


def _heading(start: _Sighting, end: _Sighting) -> float | None:
    """The angle of a move, in [0, 2 pi). An object that stood still has none."""
    dx, dy = end.x - start.x, end.y - start.y
    return math.atan2(dy, dx) % math.tau if dx or dy else None


def _turns_sharply(old: float | None, new: float | None, metres: float, limits: Thresholds) -> bool:
    """Equations 7 and 8."""
    if old is None or new is None:
        return False
    return limits.turn <= abs(new - old) <= math.tau - limits.turn and metres >= limits.stride


def histogram(frame: np.ndarray, box: list[float]) -> np.ndarray | None:
    """The number of the box's pixels in each colour bin. None if the box is out of the frame."""
    left, top, right, bottom = (max(round(side), 0) for side in box)
    patch = frame[top:bottom, left:right] // (256 // LEVELS)
    if not patch.size:
        return None
    bins = (patch[..., 0] * LEVELS + patch[..., 1]) * LEVELS + patch[..., 2]
    return np.bincount(bins.ravel(), minlength=LEVELS**3)


def histogram_distance(first: np.ndarray, second: np.ndarray) -> float:
    """Equation 5."""
    return float(np.abs(first - second).sum() / first.sum())
