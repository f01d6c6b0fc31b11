"""What every metric starts from: the rows that count, and which of them overlap."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from motlab.evaluation.matching import EPSILON, best_matching
from motlab.evaluation.overlaps import BATCH, Pairs, overlapping
from motlab.tracks import Tracks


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
    """Drop the results that match a distractor, then the ground truth that is ignored."""
    pairs = overlapping(ground_truth, result)
    keep_truth = np.ones(len(ground_truth), dtype=bool)
    keep_result = np.ones(len(result), dtype=bool)
    if ground_truth.ignored is not None:
        keep_truth = ~ground_truth.ignored
    if ground_truth.distractors is not None and ground_truth.distractors.any():
        close = pairs[pairs.value >= 0.5 - EPSILON]
        matched = close[best_matching(ground_truth, result, close)]
        keep_result[matched.result[ground_truth.distractors[matched.truth]]] = False
    if keep_truth.all() and keep_result.all():
        return Comparison(ground_truth, result, pairs)
    pairs = pairs[np.flatnonzero(keep_truth[pairs.truth] & keep_result[pairs.result])]
    new_truth_row, new_result_row = np.cumsum(keep_truth) - 1, np.cumsum(keep_result) - 1
    return Comparison(
        ground_truth.select(keep_truth),
        result.select(keep_result),
        Pairs(new_truth_row[pairs.truth], new_result_row[pairs.result], pairs.value),
    )
