"""The `byte` tracker with hindsight: it joins broken tracks, fills gaps and smooths boxes.

The online tracker runs first. Its tracks are cut wherever it lost an object, and the pieces are
joined anew, now that the motion and the colours on both sides of each gap are known.
Only boxes are held, never frames. Times are in seconds, and strengths are those of `byte.py`.
"""

from array import array
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solveh_banded
from scipy.ndimage import median_filter
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from motlab.trackers import image_cues, motion
from motlab.trackers.byte import ByteTracker, Observation, Parameters, Track, colour_weights
from motlab.trackers.sort import NO_ID
from motlab.tracks import Tracks

CUT = 0.15  # a longer gap ends a piece
LEAST_PIECE = 0.005  # the least evidence of a piece that the online tracker gave no id

# Joining, in log odds.
PERFECT_FIT = 9.0
SAME_ID = 2.0  # where the online tracker made the same link
EXIT_PENALTY = 6.0  # where it saw the object leave the picture
COLOUR_WEIGHT = 12.0
SPEED_WEIGHT = 1.0
END_ERROR = 1.6  # of the box at a piece's end, in errors of a sure detection
TURNING = 1.0  # the acceleration in a gap, as a multiple of the filter's

# A detection's evidence is its strength to this power, times the seconds that its frame lasts.
POWER = 4.0
LEAST_EVIDENCE = 0.2
LEAST_DENSITY = 0.1  # evidence in each second of a track
USUAL_STRENGTH = 0.8  # where the mean strength is lower, all strengths are scaled up to this
FILL = 5.0  # a gap is filled if it is at most this many times the evidence on its weaker side
FAINT_END = 0.2  # detections under this strength are trimmed from a track's ends

# Smoothing: the standard deviations, in the units of `motion.squared_units`, of the change of
# speed in one second, and of the speed itself.
ACCELERATION = np.array([0.4, 0.3, 0.1, 0.05])
SPEED = np.array([3.0, 2.0, 0.15, 0.15])
TAILS = 4.0  # the degrees of freedom of the errors' t distribution
LASTING = 5  # detections
TOLERANCE = 1.5  # deviations by which the median of that many may stay off the path


@dataclass(eq=False)
class _Piece:
    """A stretch of one online track, without a long gap."""

    track: Track
    # Six numbers for each detection: frame, strength, and the four of `motion.measure`.
    values: array = field(default_factory=lambda: array("d"))
    colours: np.ndarray | None = None  # the weighted sum of its descriptors

    @property
    def table(self) -> np.ndarray:
        return np.frombuffer(self.values).reshape(-1, 6)


class OfflineTracker:
    """Takes every frame as `ByteTracker` does, and gives all the tracks at the end.

    Args:
        fps: frames a second.
        parameters: those of `ByteTracker`. `max_lost` is the longest gap that is bridged.
    """

    def __init__(self, fps: float = 25.0, parameters: Parameters | None = None) -> None:
        self.online = ByteTracker(fps, parameters)
        self._fps, self._frame = fps, 0
        self._growing: dict[Track, _Piece] = {}
        self._pieces: list[_Piece] = []
        self._warps = array("d")  # six numbers for each frame

    def update(
        self,
        boxes: ArrayLike,
        scores: ArrayLike | None = None,
        frame: np.ndarray | None = None,
        classes: ArrayLike | None = None,
    ) -> None:
        """Take the next frame's detections, with the arguments of `ByteTracker.update`."""
        self.step(self.online.observe(boxes, scores, frame, classes)[0])

    def step(self, seen: Observation) -> None:
        """Take the next frame, as `ByteTracker.observe` describes it."""
        self._frame += 1
        owners = {n: track for n, track in enumerate(self.online.step(seen)) if track}
        warp = np.eye(2, 3) if self.online.warp is None else self.online.warp
        self._warps.extend(warp.ravel().tolist())
        boxes, strengths = seen.boxes[list(owners)], seen.strengths[list(owners)]
        table = np.column_stack([strengths, motion.measure(boxes)]).tolist()
        weights = [] if seen.colours is None else colour_weights(boxes, strengths).tolist()
        for place, (column, track) in enumerate(owners.items()):
            if track not in self._growing:
                self._growing[track] = _Piece(track)
            piece = self._growing[track]
            piece.values.extend([self._frame, *table[place]])
            if seen.colours is not None:
                colours = weights[place] * seen.colours[column]
                piece.colours = colours if piece.colours is None else piece.colours + colours
        for track, piece in list(self._growing.items()):
            if self._frame - piece.values[-6] > CUT * self._fps:
                del self._growing[track]
                if self._is_worth_keeping(piece):
                    self._pieces.append(piece)

    def finish(self) -> Tracks:
        """The tracks of all frames so far. Frames and ids count from 1."""
        pieces = self._pieces + list(filter(self._is_worth_keeping, self._growing.values()))
        pieces.sort(key=lambda piece: piece.values[0])
        warps = np.array(self._warps).reshape(-1, 2, 3)
        following = self._links(pieces, warps)
        paths = []
        usual = np.concatenate([piece.table[:, 1] for piece in pieces]).mean() if pieces else 1
        boost = max(1, USUAL_STRENGTH / max(usual, FAINT_END))
        for first in sorted(set(range(len(pieces))) - set(following.values())):
            chain = [first]
            while chain[-1] in following:
                chain.append(following[chain[-1]])
            table = np.concatenate([pieces[index].table for index in chain])
            if len(path := self._path(table, warps, boost)):
                paths.append(path)
        rows = np.concatenate([np.empty((0, 5)), *paths])
        ids = np.repeat(np.arange(len(paths)) + 1, [len(path) for path in paths])
        return Tracks(rows[:, 0], ids, rows[:, 1:])

    def _is_worth_keeping(self, piece: _Piece) -> bool:
        return piece.track.id != NO_ID or self._evidence(piece.table).sum() > LEAST_PIECE

    def _evidence(self, table: np.ndarray) -> np.ndarray:
        return table[:, 1] ** POWER / self._fps

    def _links(self, pieces: list[_Piece], warps: np.ndarray) -> dict[int, int]:
        """For each piece that is continued, the piece that continues it. They are in time order."""
        if not pieces:
            return {}
        parameters, count = self.online.parameters, len(pieces)
        ends = np.array([self._ends(piece.table, warps) for piece in pieces])
        first = np.array([piece.values[0] for piece in pieces], int)
        links: list[tuple[int, int, float]] = []
        for index, piece in enumerate(pieces):
            last = int(piece.values[-6])
            reach = np.searchsorted(first, [last, last + parameters.max_lost * self._fps], "right")
            later = [n for n in range(*reach) if pieces[n].track.kind == piece.track.kind]
            if not later:
                continue
            leaving = _carried(ends[index, 1], warps[last : first[later[-1]]])
            gaps = first[later] - last
            odds = PERFECT_FIT + _fit(
                leaving[gaps - 1], ends[later, 0], gaps[:, None] / self._fps, parameters.agility
            )
            for other, value in zip(later, odds.tolist(), strict=True):
                if (value := value + self._resemblance(piece, pieces[other])) > 0:
                    links.append((index, other, value))
        # Each piece also has a column of its own, worth 0, which stands for not being continued.
        links += [(index, count + index, 0) for index in range(count)]
        rows, columns, values = map(np.array, zip(*links, strict=True))
        places = rows.astype(np.int32), columns.astype(np.int32)
        graph = csr_array((values + 1.0, places), shape=(count, 2 * count))
        best = zip(*min_weight_full_bipartite_matching(graph, maximize=True), strict=True)
        return {int(row): int(column) for row, column in best if column < count}

    def _resemblance(self, earlier: _Piece, later: _Piece) -> float:
        """The log odds of a link, apart from motion."""
        odds = SAME_ID * float(earlier.track.id == later.track.id != NO_ID)
        if earlier.track.has_left and earlier.values[-6] + 0.5 > earlier.track.seen * self._fps:
            odds -= EXIT_PENALTY
        if earlier.colours is None or later.colours is None:
            return odds
        a, b = image_cues.unit_length(np.array([earlier.colours, later.colours]))
        return odds + COLOUR_WEIGHT * float(self.online.colour_scale.rate(a @ b))

    def _ends(self, table: np.ndarray, warps: np.ndarray) -> np.ndarray:
        """(2, 3, 4): at a piece's start and end, its position, velocity and velocity's variance."""
        positions, steps = self._smoothed(table, warps)
        steps = steps * self._fps
        velocities = steps[[0, -1]] if len(steps) else np.zeros((2, 4))
        # The variance of the slope of a line through the detections of up to one second.
        seconds = min(len(steps) / self._fps, 1)
        precision = min(len(table), self._fps) * seconds**2 / 12 / (2 * motion.DETECTOR_ERROR) ** 2
        variance = 1 / (precision + motion.FIRST_SPEED**-2)
        velocities = velocities * precision * variance
        return np.stack([positions[[0, -1]], velocities, [variance, variance]], axis=1)

    def _path(self, table: np.ndarray, warps: np.ndarray, boost: float) -> np.ndarray:
        """A track's (N, 5) rows [frame, *box] from its detections; none if those are too weak."""
        clear = np.flatnonzero(table[:, 1] >= FAINT_END)
        if not len(clear):
            return np.empty((0, 5))
        table = table[clear[0] : clear[-1] + 1]
        seen = (table[:, 0] - table[0, 0]).astype(int)
        evidence = boost**POWER * self._evidence(table).cumsum()
        weaker_side = np.minimum(evidence, evidence[-1] - evidence)[:-1]
        is_filled = np.diff(seen) - 1 <= FILL * weaker_side * self._fps
        shown = np.append(np.repeat(is_filled, np.diff(seen)), True)
        shown[seen] = True
        # In a video of a few frames, nothing can gather much evidence.
        least = min(LEAST_EVIDENCE, LEAST_DENSITY * self._frame / self._fps)
        if evidence[-1] < max(least, LEAST_DENSITY * shown.sum() / self._fps):
            return np.empty((0, 5))
        positions = self._smoothed(table, warps)[0]
        if not self.online.parameters.smooth:
            positions[seen] = table[:, 2:]
        frames = table[0, 0] + np.arange(len(positions))
        return np.column_stack([frames, motion.corners(positions)])[shown]

    def _smoothed(self, table: np.ndarray, warps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The positions in every frame from the first to the last, and the object's own steps.

        They minimise the squared errors, speeds and accelerations, each over its variance. That
        is what a Kalman filter gives when it is run forwards and then backwards.
        """
        seen = (table[:, 0] - table[0, 0]).astype(int)
        steps = np.arange(seen[-1] + 1)
        rough = np.column_stack([np.interp(steps, seen, column) for column in table[:, 2:].T])
        camera = _camera_share(rough, warps[int(table[0, 0]) : int(table[-1, 0])])
        if len(steps) < 3:
            return rough, np.diff(rough - camera, axis=0)
        # At higher frame rates, the system would be too stiff to solve in floating point.
        dt, agility = 1 / min(self._fps, 240), self.online.parameters.agility
        stiffness = [
            _difference_bands(len(steps), (1, -2, 1)) / ((agility * change) ** 2 * dt**3)
            + _difference_bands(len(steps), (-1, 1)) / ((agility * speed) ** 2 * dt)
            for change, speed in zip(ACCELERATION, SPEED, strict=True)
        ]
        measured, smooth = rough - camera, np.empty_like(rough)
        precision = 1 / (motion.DETECTOR_ERROR**2 * motion.doubt(table[:, 1]))
        error = motion.squared_units(table[:, 2:]) / precision
        weights, trust = np.zeros_like(rough), np.ones((len(seen), 1))
        for _ in range(3):  # each round trusts the gross errors of the one before less
            weights[seen] = precision * trust
            for axis, bands in enumerate(stiffness):
                system = np.vstack([bands[0] + weights[:, axis], bands[1:]])
                offsets = weights[:, axis] * (measured[:, axis] - measured[0, axis])
                smooth[:, axis] = measured[0, axis] + solveh_banded(system, offsets, lower=True)
            surprise = ((measured - smooth)[seen] ** 2 / error).sum(axis=1, keepdims=True)
            trust = np.maximum((TAILS + 4) / (TAILS + surprise), 0.01)
        own_steps = np.diff(smooth, axis=0)
        # Where the detections keep away from the smooth path, the object is no walker.
        lasting = median_filter((measured - smooth)[seen], (LASTING, 1), mode="nearest")
        allowed = TOLERANCE * np.sqrt(error)
        for axis, excess in enumerate((lasting - lasting.clip(-allowed, allowed)).T):
            smooth[:, axis] += np.interp(steps, seen, excess)
        return smooth + camera, own_steps


def _difference_bands(count: int, stencil: tuple[int, ...]) -> np.ndarray:
    """The three lower bands of D'D, where D applies the stencil along `count` values."""
    bands, rows = np.zeros((3, count)), count - len(stencil) + 1
    for first, weight in enumerate(stencil):
        for band, other in enumerate(stencil[first:]):
            bands[band, first : first + rows] += weight * other
    return bands


def _camera_share(positions: np.ndarray, warps: np.ndarray) -> np.ndarray:
    """(N, 4): how far the N - 1 warps between N positions have moved them since the first."""
    centres = positions[:-1, :2]
    shifts = (warps[:, :, :2] @ centres[..., None])[..., 0] + warps[:, :, 2] - centres
    zooms = np.log(np.hypot(warps[:, 0, 0], warps[:, 0, 1]))
    return np.vstack([np.zeros(4), np.column_stack([shifts, zooms, zooms]).cumsum(axis=0)])


def _carried(end: np.ndarray, warps: np.ndarray) -> np.ndarray:
    """(N, 3, 4): a piece's end, where it lies in the picture after each of N warps."""
    carried = np.repeat(end[None], len(warps), axis=0)
    if not (warps == np.eye(2, 3)).all():
        state = end[:, None].copy()
        for later, warp in zip(carried, warps, strict=True):
            motion.follow_camera(state, warp)
            later[:] = state[:, 0]
    return carried


def _fit(ends: np.ndarray, starts: np.ndarray, gaps: np.ndarray, agility: float) -> np.ndarray:
    """(N,) log likelihoods that the (N, 3, 4) ends lead to these starts in (N, 1) seconds."""
    units = motion.squared_units((ends[:, 0] + starts[:, 0]) / 2)
    error = 2 * (END_ERROR * motion.DETECTOR_ERROR) ** 2
    kick, drift = (TURNING * agility * motion.ACCELERATION) ** 2, (agility * motion.DRIFT) ** 2
    # Each side's velocity is trusted as far as it is known.
    vague_end, vague_start = ends[:, 2] + kick * gaps / 3, starts[:, 2] + kick * gaps / 3
    share = vague_start / (vague_end + vague_start)
    velocity = share * ends[:, 1] + (1 - share) * starts[:, 1]
    variance = error + drift * gaps + share * vague_end * gaps**2
    distance = ((starts[:, 0] - ends[:, 0] - velocity * gaps) ** 2 / (variance * units)).sum(axis=1)
    turn = (starts[:, 1] - ends[:, 1]) ** 2 / ((ends[:, 2] + starts[:, 2] + kick * gaps) * units)
    distance += SPEED_WEIGHT * turn[:, :2].sum(axis=1)
    tails = motion.PAIRING_TAILS
    return -(tails / 2 + 3) * np.log1p(distance / tails) - np.log(variance / error).sum(axis=1) / 2
