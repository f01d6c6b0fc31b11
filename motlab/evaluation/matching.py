"""The one-to-one matching of highest total weight in each frame."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from motlab.evaluation.overlaps import BATCH, Pairs
from motlab.tracks import Tracks

# As in TrackEval, an IoU that misses a threshold by one rounding error reaches it.
EPSILON = float(np.finfo(float).eps)


@dataclass(frozen=True)
class FramePairs:
    """One frame's pairs, and their places in its matrix of ground truth by results."""

    pairs: slice
    rows: np.ndarray
    columns: np.ndarray
    shape: tuple[int, int]

    def solve(self, weights: np.ndarray) -> np.ndarray:
        """Which pairs the best matching holds, as a mask.

        The solver gets the whole frame, so that it breaks exact ties as it does for TrackEval.
        """
        from scipy.optimize import linear_sum_assignment

        costs = np.zeros(self.shape)
        costs[self.rows, self.columns] = -weights
        rows, columns = linear_sum_assignment(costs)
        partner = np.full(self.shape[0], -1)
        partner[rows] = columns
        return partner[self.rows] == self.columns


def frames_of(
    truth: Tracks, result: Tracks, pairs: Pairs, which: np.ndarray
) -> Iterator[FramePairs]:
    """In order, the frames that hold any of the pairs that `which` picks."""
    numbers = np.unique(truth.frames[pairs.truth[which]])
    truth_rows = np.searchsorted(truth.frames, [numbers, numbers + 1])
    result_rows = np.searchsorted(result.frames, [numbers, numbers + 1])
    bounds = np.vstack([np.searchsorted(pairs.truth, truth_rows), truth_rows, result_rows])
    for start, stop, top, bottom, left, right in bounds.T.tolist():
        rows, columns = pairs.truth[start:stop] - top, pairs.result[start:stop] - left
        yield FramePairs(slice(start, stop), rows, columns, (bottom - top, right - left))


def uncontested(pairs: Pairs) -> np.ndarray:
    """A mask of the pairs that share neither of their boxes with another pair."""
    truth_uses, result_uses = np.bincount(pairs.truth), np.bincount(pairs.result)
    return (truth_uses[pairs.truth] == 1) & (result_uses[pairs.result] == 1)


def best_matching(truth: Tracks, result: Tracks, pairs: Pairs) -> np.ndarray:
    """A mask of the pairs that give each frame its highest sum of `pairs.value`."""
    chosen, unsettled = np.zeros(len(pairs), dtype=bool), np.zeros(len(pairs), dtype=bool)
    frame_starts = np.searchsorted(truth.frames, truth.frames[pairs.truth[::BATCH]])
    cuts = np.unique(np.searchsorted(pairs.truth, frame_starts))
    for start, stop in pairwise([*cuts, len(pairs)]):
        chosen[start:stop], unsettled[start:stop] = _settle(pairs[start:stop])
    for frame in frames_of(truth, result, pairs, unsettled):
        chosen[frame.pairs] = frame.solve(pairs.value[frame.pairs])
    return chosen


def _settle(pairs: Pairs) -> tuple[np.ndarray, np.ndarray]:
    """Masks of the pairs that are surely matched, and of those that need the solver."""
    rest = Pairs(pairs.truth - pairs.truth[0], pairs.result - pairs.result.min(), pairs.value)
    rows, columns = rest.truth[-1] + 1, rest.result.max() + 1
    chosen, unsettled = np.zeros(len(pairs), dtype=bool), np.ones(len(pairs), dtype=bool)
    for _ in range(3):  # each round frees further pairs; little is left after three
        # A pair that outweighs its two strongest rivals together is in every best matching.
        rivals = _strongest_rival(rest.truth, rest.value, rows)
        rivals += _strongest_rival(rest.result, rest.value, columns)
        sure = np.flatnonzero(rest.value > rivals * (1 + 1e-9))
        row_is_free, column_is_free = np.ones(rows, dtype=bool), np.ones(columns, dtype=bool)
        row_is_free[rest.truth[sure]] = column_is_free[rest.result[sure]] = False
        free = row_is_free[rest.truth] & column_is_free[rest.result]
        places = np.flatnonzero(unsettled)
        chosen[places[sure]], unsettled[places] = True, free
        rest = rest[np.flatnonzero(free)]
    return chosen, unsettled


def _strongest_rival(rows: np.ndarray, weights: np.ndarray, size: int) -> np.ndarray:
    """For each pair, the highest weight among the other pairs of its row."""
    best, second = np.zeros(size), np.zeros(size)
    np.maximum.at(best, rows, weights)
    rival = best[rows]
    leaders = np.flatnonzero(weights == rival)
    leaders = leaders[np.bincount(rows[leaders], minlength=size)[rows[leaders]] == 1]
    others = weights.copy()
    others[leaders] = 0
    np.maximum.at(second, rows, others)
    rival[leaders] = second[rows[leaders]]
    return rival
