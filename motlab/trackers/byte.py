"""The `byte` tracker: motion, colours, and ByteTrack's two passes (Zhang et al., 2022).

Every pair of a track and a detection gets a score, the log odds that they are one object.
Confident detections are assigned first. Faint ones may then continue the tracks that are left.

Times are in seconds. A detection's strength is its confidence on a scale from 0 to 1 on which
`high_confidence` is 0.5, so that one parameter adapts all the constants here to a detector.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
from click import BOOL, FLOAT, FloatRange
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment

from motlab.trackers import image_cues, motion
from motlab.trackers.settings import setting
from motlab.trackers.sort import NO_ID, checked_detections
from motlab.tracks.boxes import area, iou_matrix

# Pairing, in log odds.
PERFECT_FIT = 12.0
FAINT_PENALTY = 4.0
LOST_PENALTY = 1.0  # for each factor of e in the time since a track was seen
TENTATIVE_PENALTY = 2.0
COLOUR_WEIGHT = 6.0
FAINT_REACH = 1.0  # a track that is lost for longer takes no faint detection
PAN_MEMORY = 0.2  # in which a pan that was inferred from the boxes fades
SAME_PLACE = 0.55  # the IoU with a track's box of the frame before that overrules the filter

# A tentative track gathers evidence, its strengths less NEUTRAL, until it has earned an id.
NEUTRAL = 0.42
CONFIRMED = 0.6
HEAD_START = 0.4  # in the first frame, where every object is new
MISSED = 0.3  # the evidence that a frame without a detection costs
REFUTED = -0.3
DUPLICATE = 0.6  # a box with this share inside a tracked one starts no track...
SURE = 0.9  # ...unless it has this strength

# Reporting.
QUALITY_MEMORY = 0.8
LEAST_QUALITY = 0.5  # as a share of the usual quality, since some footage is hard throughout
USUAL_MEMORY = 3.0
COASTING_QUALITY = 0.5
COASTING_ERROR = 0.45  # in widths: a prediction that is vaguer is not reported
BLINK = 0.15  # a detector may miss an object in plain view for this long
HIDDEN = 0.5  # the share of a box behind others that explains a longer miss
IN_VIEW = 0.7  # the share of a predicted box that must be in the picture
EDGE = 0.15  # a lost box has left if it is this many of its sizes from an edge...
OUTWARDS = 0.15  # ...and heads for it at this many sizes a second
EXIT_TIME = 0.2

# Colours.
COLOUR_MEMORY = 1.0
OVERLAPPED = 0.3  # a box with this share inside another shows both objects' colours...
OVERLAPPED_WEIGHT = 0.1  # ...and counts for this much
UNDECIDED = 0.5  # the place between a stranger's similarity and one's own that says nothing
MOST_FOR = 0.5
MOST_AGAINST = 1.0
LEAST_CONTRAST = 0.25
YOUNG = 1.5  # up to this age, a track may turn out to be a lost one
RETURN_FIT = 12.0
RETURN_COLOUR_WEIGHT = 12.0


@dataclass(frozen=True)
class Parameters:
    """What `track --tracker byte --set` can change. Times are in seconds."""

    min_confidence: float = setting(0.1, FLOAT, "detections under this are left out")
    high_confidence: float = setting(0.45, FLOAT, "from this, a detection may start a track")
    max_lost: float = setting(4.0, FloatRange(0, 60), "seconds for which a lost id is remembered")
    coast: float = setting(1.0, FloatRange(0, 60), "most seconds that a hidden object is reported")
    agility: float = setting(1.0, FloatRange(0.01, 100), "how sharply objects turn; 1 is a walker")
    appearance: bool = setting(True, BOOL, "compare the colours of tracks and detections")
    camera_motion: bool = setting(True, BOOL, "measure the camera's motion and allow for it")
    smooth: bool = setting(True, BOOL, "report the filter's box, not the detector's")


@dataclass(frozen=True)
class Observation:
    """What one frame tells the tracker, for its N usable detections."""

    boxes: np.ndarray  # (N, 4)
    strengths: np.ndarray  # (N,)
    classes: list[object]
    colours: np.ndarray | None = None  # (N, image_cues.LENGTH)
    warp: np.ndarray | None = None  # (2, 3): how the camera moved since the frame before
    size: tuple[int, int] | None = None  # the frame's width and height


@dataclass(slots=True, eq=False)
class Track:
    """All that is known of one object but its motion."""

    kind: object  # its class
    born: float
    seen: float
    evidence: float
    quality: float  # the recent mean of its strengths
    box: Sequence[float] = ()  # its latest detection
    id: int = NO_ID
    has_left: bool = False  # by an edge of the picture
    colour_weight: float = 0.0  # how many detections its colours rest on


class ByteTracker:
    """Gives ids to detections, one frame at a time, from the past alone.

    Args:
        fps: frames a second. Times are in seconds, so it should be about right.
        parameters: what `track --parameters` lists.

    Attributes:
        rows: (M, 5) [id, xmin, ymin, xmax, ymax], the tracks of the latest frame. The boxes are
            filtered, and an object that has just been hidden has its predicted box.
    """

    def __init__(self, fps: float = 25.0, parameters: Parameters | None = None) -> None:
        if not 0 < fps < math.inf:
            raise ValueError(f"fps must be a positive number, not {fps}")
        self.parameters = parameters or Parameters()
        self.rows = np.empty((0, 5))
        self.warp: np.ndarray | None = None  # how the camera moved into the latest frame
        self.colour_scale = ColourScale()
        self._dt, self._now = 1 / fps, 0.0
        self._camera = image_cues.CameraMotion()
        # A track has the same place in all three. Colours are None until a frame is given.
        self._tracks: list[Track] = []
        self._filter = motion.BoxFilter(self._dt, self.parameters.agility)
        self._colours: np.ndarray | None = None
        self._last_id = 0
        self._pan = (
            0.0,
            0.0,
        )  # pixels by which the picture is expected to shift, where none is given
        self._usual_quality = 0.5
        self._size: tuple[int, int] | None = None

    def update(
        self,
        boxes: ArrayLike,
        scores: ArrayLike | None = None,
        frame: np.ndarray | None = None,
        classes: ArrayLike | None = None,
    ) -> np.ndarray:
        """Take the next frame's detections. Call it for every frame, even one that has none.

        Args:
            boxes: (N, 4) [xmin, ymin, xmax, ymax] in pixels.
            scores: (N,) confidences from 0 to 1. Include faint detections, down to 0.1.
            frame: the (H, W, 3) RGB uint8 picture. Without it, tracking is by motion alone.
            classes: (N,) numbers or names. A track keeps to one class.

        Returns:
            (N,) ids from 1, with -1 for a detection that is in no track, or in none yet.
        """
        observation, usable = self.observe(boxes, scores, frame, classes)
        ids = np.full(len(usable), NO_ID)
        ids[usable] = [track.id if track else NO_ID for track in self.step(observation)]
        return ids

    def observe(
        self,
        boxes: ArrayLike,
        scores: ArrayLike | None = None,
        frame: np.ndarray | None = None,
        classes: ArrayLike | None = None,
    ) -> tuple[Observation, np.ndarray]:
        """The first half of `update`: the observation, and an (N,) mask of the boxes in it."""
        boxes, scores, classes, usable = checked_detections(boxes, scores, classes)
        usable &= scores >= self.parameters.min_confidence
        boxes = boxes.compress(usable, axis=0)
        strengths = strength(scores[usable], self.parameters.high_confidence)
        kinds = [None] * len(boxes) if classes is None else classes[usable].tolist()
        if frame is None:
            return Observation(boxes, strengths, kinds), usable
        frame = np.asarray(frame)
        if frame.shape[2:] != (3,) or frame.dtype != np.uint8 or not frame.size:
            raise ValueError(f"expected an (H, W, 3) uint8 frame, got {frame.shape} {frame.dtype}")
        colours = warp = None
        if self.parameters.appearance:
            colours = image_cues.describe(frame, boxes)
        if self.parameters.camera_motion:
            warp = self._camera.measure(frame, boxes[strengths >= 0.5])
        size = frame.shape[1], frame.shape[0]
        return Observation(boxes, strengths, kinds, colours, warp, size), usable

    def step(self, seen: Observation) -> list[Track | None]:
        """The second half of `update`: the track of each of the observation's boxes, if any."""
        self._now += self._dt
        self._size = seen.size or self._size
        if seen.colours is not None and self._colours is None:
            self._colours = np.zeros((len(self._tracks), image_cues.LENGTH), np.float32)
        self._filter.predict()
        self.warp = seen.warp
        is_blind = seen.size is None and self.parameters.camera_motion
        if is_blind and self._pan != (0, 0):
            self.warp = np.column_stack([np.eye(2), self._pan])
        if self.warp is not None:
            motion.follow_camera(self._filter.state, self.warp)

        measurements = motion.measure(seen.boxes)
        rows, columns = self._pair(seen, measurements)
        paired = np.array(columns, int)
        if is_blind:
            self._follow_common_shift(rows, measurements.take(paired, axis=0))
        self._continue_tracks(rows, measurements.take(paired, axis=0), seen.strengths[paired])
        if new := self._new_objects(seen, columns):
            rows += range(len(self._tracks), len(self._tracks) + len(new))
            columns += new
            self._start_tracks(seen, measurements, new)
        owners: list[Track | None] = [None] * len(measurements)
        detected = seen.boxes.tolist()
        for row, column in zip(rows, columns, strict=True):
            owners[column] = self._tracks[row]
            self._tracks[row].box = detected[column]

        replaced = []
        if seen.colours is not None and rows:
            self._learn_colours(rows, seen.colours[columns], seen, columns)
            replaced = self._recognise_lost(rows)
        for track in self._tracks:
            if track.id == NO_ID and track.evidence > CONFIRMED:
                track.id = self._last_id = self._last_id + 1
        boxes = motion.corners(self._filter.state[motion.POSITION])
        if not self.parameters.smooth:
            boxes[rows] = seen.boxes[columns]
        self._report_and_forget(boxes, rows, replaced)
        return owners

    def _pair(self, seen: Observation, measurements: np.ndarray) -> tuple[list[int], list[int]]:
        """The places of the tracks and of the detections that belong together."""
        tracks = self._tracks
        if not tracks or not len(measurements):
            return [], []
        lost = [self._now - self._dt - track.seen for track in tracks]
        priors = [
            PERFECT_FIT - LOST_PENALTY * math.log1p(10 * time) - TENTATIVE_PENALTY * (t.id == NO_ID)
            for t, time in zip(tracks, lost, strict=True)
        ]
        odds = self._filter.log_likelihood(measurements)
        odds += np.array(priors)[:, None]
        if seen.colours is not None and self._colours is not None:
            known = np.array([[track.colour_weight > 0] for track in tracks])
            odds += COLOUR_WEIGHT * known * self.colour_scale.rate(self._colours @ seen.colours.T)
        _keep_classes_apart(odds, [track.kind for track in tracks], seen.classes)

        confident: list[int] = []
        faint: list[int] = []
        for column, value in enumerate(seen.strengths.tolist()):
            (confident if value >= 0.5 else faint).append(column)
        rows, places = best_pairs(odds.take(confident, axis=1))
        columns = [confident[place] for place in places]
        if len(rows) < min(len(tracks), len(confident)):
            self._pair_by_overlap(seen, confident, rows, columns)
        if faint and len(rows) < len(tracks):
            taken = set(rows)
            free = [row for row, time in enumerate(lost) if time < FAINT_REACH and row not in taken]
            more, places = best_pairs(odds.take(free, axis=0).take(faint, axis=1) - FAINT_PENALTY)
            rows += [free[place] for place in more]
            columns += [faint[place] for place in places]
        return rows, columns

    def _pair_by_overlap(
        self, seen: Observation, confident: list[int], rows: list[int], columns: list[int]
    ) -> None:
        """Add to `rows` and `columns` what surprised the filter, but overlaps its last box."""
        latest = {n for n, track in enumerate(self._tracks) if track.seen + self._dt == self._now}
        if free := sorted(latest.difference(rows)):
            tracks, spare = [self._tracks[n] for n in free], sorted(set(confident) - set(columns))
            excess = iou_matrix([track.box for track in tracks], seen.boxes[spare]) - SAME_PLACE
            _keep_classes_apart(excess, [t.kind for t in tracks], [seen.classes[n] for n in spare])
            for row, column in zip(*best_pairs(excess), strict=True):
                rows.append(free[row])
                columns.append(spare[column])

    def _follow_common_shift(self, rows: list[int], measurements: np.ndarray) -> None:
        """Without a frame, a shift that most paired boxes share is taken for the camera's."""
        shift = self._filter.common_shift(np.array(rows, int), measurements)
        if shift == self._pan == (0, 0):
            return
        self._filter.state[motion.POSITION, :, :2] += shift
        pan = np.add(self._pan, shift)
        self.warp = np.column_stack([np.eye(2), pan])
        x, y = (pan * math.exp(-self._dt / PAN_MEMORY)).round(1).tolist()
        self._pan = (x, y) if math.hypot(x, y) > 0.5 else (0.0, 0.0)

    def _continue_tracks(
        self, rows: list[int], measurements: np.ndarray, strengths: np.ndarray
    ) -> None:
        self._filter.correct(np.array(rows, int), measurements, strengths)
        now, dt = self._now, self._dt
        # Frames that are close in time repeat each other's errors, so each counts for less.
        weight, rate = math.sqrt(10 * dt), 1 - math.exp(-dt / QUALITY_MEMORY)
        for row, value in zip(rows, strengths.tolist(), strict=True):
            track = self._tracks[row]
            track.seen = now
            track.evidence += weight * (value - NEUTRAL)
            track.quality += (value - track.quality) * max(rate, dt / (now - track.born + dt))
        for track in self._tracks:
            if track.seen < now:
                track.evidence -= weight * MISSED

    def _new_objects(self, seen: Observation, taken: list[int]) -> list[int]:
        """The confident detections that no track took, less second boxes on a tracked object."""
        strengths, tracked = seen.strengths.tolist(), set(taken)
        new = [n for n, value in enumerate(strengths) if value >= 0.5 and n not in tracked]
        if not new or not taken:
            return new
        inside = share_inside(seen.boxes.take(new, axis=0), seen.boxes.take(taken, axis=0))
        _keep_classes_apart(
            inside, [seen.classes[n] for n in new], [seen.classes[n] for n in taken]
        )
        shares = zip(new, inside.max(axis=1).tolist(), strict=True)
        return [n for n, share in shares if share < DUPLICATE or strengths[n] > SURE]

    def _start_tracks(self, seen: Observation, measurements: np.ndarray, new: list[int]) -> None:
        now, strengths = self._now, seen.strengths[new]
        bonus = HEAD_START if now == self._dt else 0
        for column, value in zip(new, strengths.tolist(), strict=True):
            self._tracks.append(
                Track(seen.classes[column], now, now, value - NEUTRAL + bonus, value)
            )
        self._filter.add(measurements[new], strengths)
        if self._colours is not None:
            blank = np.zeros((len(new), image_cues.LENGTH), np.float32)
            self._colours = np.vstack([self._colours, blank])

    def _learn_colours(
        self, rows: list[int], colours: np.ndarray, seen: Observation, columns: list[int]
    ) -> None:
        assert self._colours is not None
        tracks, before = [self._tracks[row] for row in rows], self._colours[rows]
        known = [track.colour_weight > 0 for track in tracks]
        self.colour_scale.learn(before[known] @ colours[known].T, self._dt / min(10, self._now + 1))
        shares = []
        weights = colour_weights(seen.boxes[columns], seen.strengths[columns])
        for track, weight in zip(tracks, weights.tolist(), strict=True):
            track.colour_weight *= math.exp(-self._dt * weight / COLOUR_MEMORY)
            track.colour_weight += weight
            shares.append([weight / track.colour_weight])
        self._colours[rows] = image_cues.unit_length(before + shares * (colours - before))

    def _recognise_lost(self, rows: list[int]) -> list[Track]:
        """Give young tracks the ids of the lost ones that they resemble, and return the latter.

        Colours over several frames tell more than those of the one detection that began a track.
        """
        assert self._colours is not None
        tracks, now = self._tracks, self._now
        young = [r for r in rows if now - tracks[r].born < YOUNG and tracks[r].evidence > CONFIRMED]
        lost = [row for row, track in enumerate(tracks) if track.seen < now and track.id != NO_ID]
        if not young or not lost:
            return []
        odds = self._filter.log_likelihood(self._filter.state[motion.POSITION, young])[lost]
        similarity = self._colours[lost] @ self._colours[young].T
        odds += RETURN_FIT + RETURN_COLOUR_WEIGHT * self.colour_scale.rate(similarity)
        odds *= np.less.outer([tracks[r].seen for r in lost], [tracks[r].born for r in young])
        _keep_classes_apart(odds, [tracks[r].kind for r in lost], [tracks[r].kind for r in young])
        pairs = [(lost[old], young[new]) for old, new in zip(*best_pairs(odds), strict=True)]
        for old, new in pairs:
            tracks[new].id, tracks[new].born = tracks[old].id, tracks[old].born
            self._colours[new] = image_cues.unit_length(self._colours[old] + self._colours[new])
        return [tracks[old] for old, _ in pairs]

    def _report_and_forget(
        self, boxes: np.ndarray, seen_rows: list[int], replaced: list[Track]
    ) -> None:
        """Set `rows`, and drop the tracks that have ended."""
        shown, kept, qualities = [], [], []
        perhaps_hidden: list[int] = []
        corners = boxes.tolist()
        for row, track in enumerate(self._tracks):
            lost = self._now - track.seen
            if track.id == NO_ID:
                if track.evidence > REFUTED and lost <= self.parameters.max_lost:
                    kept.append(row)
            elif not lost:
                kept.append(row)
                qualities.append(track.quality)
                if track.quality > LEAST_QUALITY * self._usual_quality:
                    shown.append(row)
            elif lost <= self.parameters.max_lost and track not in replaced:
                is_leaving = self._is_leaving(row, corners[row])
                track.has_left = is_leaving and lost > EXIT_TIME
                if not track.has_left:
                    kept.append(row)
                if not is_leaving and self._can_coast(row, lost, corners[row]):
                    (shown if lost < BLINK else perhaps_hidden).append(row)
        if qualities:
            rate = min(1, self._dt / min(USUAL_MEMORY, self._now))
            self._usual_quality += rate * (sum(qualities) / len(qualities) - self._usual_quality)
        if perhaps_hidden:
            hidden = share_inside(boxes.take(perhaps_hidden, axis=0), boxes.take(seen_rows, axis=0))
            shown += compress(perhaps_hidden, (hidden.sum(axis=1) > HIDDEN).tolist())
        if self._size:
            for row in shown:
                corners[row] = _cut_at_edges(corners[row], self._tracks[row].box, self._size)
        table = sorted([self._tracks[row].id, *corners[row]] for row in shown)
        self.rows = np.array(table).reshape(-1, 5)
        if len(kept) < len(self._tracks):
            self._tracks = [self._tracks[row] for row in kept]
            self._filter.keep(kept)
            self._colours = None if self._colours is None else self._colours[kept]

    def _is_leaving(self, row: int, box: list[float]) -> bool:
        """Whether the box is at an edge of the picture, and heads outwards."""
        if self._size is None:
            return False
        size = math.sqrt((box[2] - box[0]) * (box[3] - box[1]))
        for axis, speed in enumerate(self._filter.state[motion.VELOCITY, row, :2].tolist()):
            room = self._size[axis] - box[axis + 2] if speed > 0 else box[axis]
            if room < EDGE * size and abs(speed) > OUTWARDS * size:
                return True
        return False

    def _can_coast(self, row: int, lost: float, box: list[float]) -> bool:
        """Whether a lost track was good enough, and its prediction is sharp enough, to report."""
        return (
            lost <= self.parameters.coast
            and self._tracks[row].quality > COASTING_QUALITY
            and (self._size is None or _share_in_view(box, self._size) > IN_VIEW)
            and self._filter.state[motion.POSITION_VARIANCE, row, 0]
            < (COASTING_ERROR * (box[2] - box[0])) ** 2
        )


class ColourScale:
    """How alike one object's colours are in this video, and how alike two objects' are."""

    def __init__(self) -> None:
        self.own, self.strangers = 0.85, 0.4

    def learn(self, similarity: np.ndarray, rate: float) -> None:
        """Take the (N, N) similarities of N tracks to their N detections, in the same order."""
        if (count := len(similarity)) > 1:
            own, total = float(similarity.trace()), float(similarity.sum())
            self.own += min(rate, 1) * (own / count - self.own)
            self.strangers += min(rate, 1) * ((total - own) / (count**2 - count) - self.strangers)

    def rate(self, similarity: np.ndarray) -> np.ndarray:
        """Above 0 where a similarity speaks for one object, and below 0 where for two."""
        contrast = max(self.own - self.strangers, LEAST_CONTRAST)
        return ((similarity - self.own) / contrast + UNDECIDED).clip(-MOST_AGAINST, MOST_FOR)


def strength(scores: np.ndarray, high_confidence: float) -> np.ndarray:
    """Confidences on the scale from 0 to 1 on which `high_confidence` is 0.5."""
    if 0 < high_confidence < 1:
        return np.interp(scores, (0, high_confidence, 1), (0, 0.5, 1))
    reach = max(abs(high_confidence), 1)  # percentages, or a classifier's raw margins
    return (0.5 + (scores - high_confidence) / (2 * reach)).clip(0, 1)


def colour_weights(boxes: np.ndarray, strengths: np.ndarray) -> np.ndarray:
    """(N,) how far the colours in each of a frame's tracked boxes are those of its own object."""
    inside = share_inside(boxes, boxes)
    np.fill_diagonal(inside, 0)
    is_clear = inside.max(axis=1, initial=0) <= OVERLAPPED
    return np.maximum(strengths, 0.01) * np.where(is_clear, 1, OVERLAPPED_WEIGHT)


def share_inside(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """(N, M): the share of each of the (N, 4) boxes `a` that lies in each of the (M, 4) `b`."""
    sides = np.minimum(a[:, None, 2:], b[:, 2:]) - np.maximum(a[:, None, :2], b[:, :2])
    np.maximum(sides, 0, out=sides)
    return sides[..., 0] * sides[..., 1] / area(a)[:, None]


def best_pairs(odds: np.ndarray) -> tuple[list[int], list[int]]:
    """The rows and columns, each used once at most, whose positive odds have the greatest sum."""
    rows, columns = linear_sum_assignment(np.minimum(-odds, 0.0))
    good = odds[rows, columns] > 0
    return rows[good].tolist(), columns[good].tolist()


def _keep_classes_apart(matrix: np.ndarray, rows: list[object], columns: list[object]) -> None:
    """Set to 0 each entry whose row and column are of different classes."""
    if len(kinds := {*rows, *columns}) > 1:
        numbers = {kind: number for number, kind in enumerate(kinds)}
        matrix *= np.equal.outer([numbers[k] for k in rows], [numbers[k] for k in columns])


def _cut_at_edges(
    box: list[float], detected: Sequence[float], size: tuple[int, int]
) -> list[float]:
    """The box, reaching no further out of the picture than the detector's does."""
    left, top = (max(box[n], min(detected[n], 0)) for n in (0, 1))
    right, bottom = (min(box[n + 2], max(detected[n + 2], size[n])) for n in (0, 1))
    return [left, top, right, bottom] if left < right and top < bottom else box


def _share_in_view(box: list[float], size: tuple[int, int]) -> float:
    width = min(box[2], size[0]) - max(box[0], 0)
    height = min(box[3], size[1]) - max(box[1], 0)
    return width * height / ((box[2] - box[0]) * (box[3] - box[1])) if min(width, height) > 0 else 0
