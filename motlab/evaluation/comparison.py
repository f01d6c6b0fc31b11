"""What every metric starts from: the rows that count, and which of them overlap."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from motlab.evaluation.matching import EPSILON, best_matching
from motlab.evaluation.overlaps import BATCH, Pairs, overlapping, touching
from motlab.tracks import Tracks
from motlab.tracks.boxes import area

KITTI_MIN_HEIGHT = 25  # pixels; a box that matches nothing is false only if it is taller


@dataclass(frozen=True)
class Links:
    """The pairs of tracks that meet. Tracks are given by their place in `track_ids`."""

    truth: np.ndarray  # (L,)
    result: np.ndarray  # (L,)
    of_pair: np.ndarray  # (P,) the link that each pair of rows belongs to

    def total(self, weights: np.ndarray) -> np.ndarray:
        """(P,) -> (L,): the sum over each link's pairs."""
        return np.bincount(self.of_pair, weights, minlength=len(self.truth))


@dataclass(frozen=True)
class Comparison:
    truth: Tracks
    result: Tracks
    pairs: Pairs

    @cached_property
    def links(self) -> Links:
        width = max(len(self.result.track_ids), 1)
        # Sorting a batch at a time, and then the few keys that remain, keeps the time linear.
        of_pair, found, count = np.empty(len(self.pairs), np.intp), [np.empty(0, np.intp)], 0
        for start in range(0, len(self.pairs), BATCH):
            batch = self.pairs[start : start + BATCH]
            keys = (
                self.truth.track_index[batch.truth] * width + self.result.track_index[batch.result]
            )
            distinct, places = np.unique(keys, return_inverse=True)
            of_pair[start : start + BATCH] = places + count
            found.append(distinct)
            count += len(distinct)
        distinct, places = np.unique(np.concatenate(found), return_inverse=True)
        return Links(distinct // width, distinct % width, places[of_pair])


def compare(ground_truth: Tracks, result: Tracks) -> Comparison:
    """Leave out the rows that the ground truth's benchmark does not score, and find the overlaps.

    Those are the ignored ground truth and the results that match a distractor. KITTI and VisDrone
    also have regions in which nothing is scored.
    """
    pairs = overlapping(ground_truth, result)
    keep_truth, keep_result = ~ground_truth.is_ignored, np.ones(len(result), dtype=bool)
    regions, benchmark = ground_truth.regions, ground_truth.benchmark
    if ground_truth.is_distractor.any() or benchmark == "kitti":
        close = pairs[pairs.value >= 0.5 - EPSILON]
        matched = close[best_matching(ground_truth, result, close)]
        if benchmark == "kitti" and regions is not None and not result.only_points:
            heights = result.boxes[:, 3] - result.boxes[:, 1]
            keep_result = heights > KITTI_MIN_HEIGHT + EPSILON
            keep_result &= _share_inside(result, regions, of_all=False) <= 0.5 + EPSILON
            keep_result[matched.result] = True
        keep_result[matched.result[ground_truth.is_distractor[matched.truth]]] = False
    if benchmark == "visdrone" and regions is not None:
        keep_truth &= _share_inside(ground_truth, regions, of_all=True) < 0.5
        keep_result &= _share_inside(result, regions, of_all=True) < 0.5
    if keep_truth.all() and keep_result.all():
        return Comparison(ground_truth, result, pairs)
    pairs = pairs[np.flatnonzero(keep_truth[pairs.truth] & keep_result[pairs.result])]
    new_truth_row, new_result_row = np.cumsum(keep_truth) - 1, np.cumsum(keep_result) - 1
    return Comparison(
        ground_truth.select(keep_truth),
        result.select(keep_result),
        Pairs(new_truth_row[pairs.truth], new_result_row[pairs.result], pairs.value),
    )


def _share_inside(tracks: Tracks, regions: Tracks, of_all: bool) -> np.ndarray:
    """(N,) how much of each box lies in one region of its frame or, `of_all`, in any of them."""
    rows, places = map(np.concatenate, zip(*touching(tracks, regions), strict=True))
    boxes, around = tracks.boxes[rows], regions.boxes[places]
    parts = np.hstack([np.maximum(boxes, around)[:, :2], np.minimum(boxes, around)[:, 2:]])
    inside = np.zeros(len(tracks))
    np.maximum.at(inside, rows, area(parts))
    for row in np.flatnonzero(np.bincount(rows) > 1) if of_all else ():
        inside[row] = _area_of_union(parts[slice(*np.searchsorted(rows, [row, row + 1]))])
    return inside / np.maximum(area(tracks.boxes), EPSILON)


def _area_of_union(boxes: np.ndarray) -> float:
    """The boxes' edges cut the plane into cells, each wholly inside a box or outside all."""
    xs, ys = np.unique(boxes[:, 0::2]), np.unique(boxes[:, 1::2])
    across = (boxes[:, [0]] <= xs[:-1]) & (xs[1:] <= boxes[:, [2]])
    down = (boxes[:, [1]] <= ys[:-1]) & (ys[1:] <= boxes[:, [3]])
    return float(np.diff(xs) @ (across.T @ down) @ np.diff(ys))
