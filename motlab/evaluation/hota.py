"""HOTA, higher order tracking accuracy (Luiten et al., 2021)."""

from dataclasses import dataclass

import numpy as np

from motlab.evaluation.comparison import Comparison, compare
from motlab.evaluation.matching import EPSILON, best_matching
from motlab.evaluation.overlaps import Pairs
from motlab.tracks import Tracks

ALPHAS = 0.05 + 0.05 * np.arange(19)  # the IoU thresholds that HOTA is averaged over


@dataclass(frozen=True, eq=False)
class Hota:
    """Each field has one value for each of ALPHAS. The sums run over the true positives."""

    tp: np.ndarray
    fp: np.ndarray
    fn: np.ndarray
    iou_sum: np.ndarray
    association_sum: np.ndarray
    association_recall_sum: np.ndarray
    association_precision_sum: np.ndarray

    @property
    def hota(self) -> float:
        return self.figures()["HOTA"]

    def figures(self) -> dict[str, float]:
        matches = np.maximum(self.tp, 1)
        detection = self.tp / np.maximum(self.tp + self.fp + self.fn, 1)
        association = self.association_sum / matches
        curves = {
            "HOTA": np.sqrt(detection * association),
            "DetA": detection,
            "AssA": association,
            "LocA": np.where(self.tp > 0, self.iou_sum / matches, 1),
            "DetRe": self.tp / np.maximum(self.tp + self.fn, 1),
            "DetPr": self.tp / np.maximum(self.tp + self.fp, 1),
            "AssRe": self.association_recall_sum / matches,
            "AssPr": self.association_precision_sum / matches,
        }
        return {name: float(curve.mean()) for name, curve in curves.items()}


def hota(ground_truth: Tracks, result: Tracks) -> Hota:
    """HOTA and its parts: detection, association and localisation.

    Args:
        ground_truth: the objects.
        result: the tracker's hypotheses.
    """
    return count_hota(compare(ground_truth, result))


def count_hota(comparison: Comparison) -> Hota:
    truth, result = comparison.truth, comparison.result
    pairs, links = comparison.pairs, comparison.links
    weights = _alignment(comparison)[links.of_pair] * pairs.value
    chosen = best_matching(truth, result, Pairs(pairs.truth, pairs.result, weights))
    iou = pairs.value[chosen]
    used, link = np.unique(links.of_pair[chosen], return_inverse=True)

    # One matching serves all thresholds: a match counts at each alpha that its IoU reaches.
    levels = len(ALPHAS) + 1
    reached = np.searchsorted(ALPHAS - EPSILON, iou, side="right")
    counts = np.bincount(link * levels + reached, minlength=len(used) * levels)
    shared = _at_each_alpha(counts.reshape(-1, levels))  # (links, alphas): the paper's TPA
    truth_length = truth.track_lengths[links.truth[used], None]
    result_length = result.track_lengths[links.result[used], None]
    tp = shared.sum(axis=0)
    return Hota(
        tp=tp,
        fp=len(result) - tp,
        fn=len(truth) - tp,
        iou_sum=_at_each_alpha(np.bincount(reached, iou, minlength=levels)),
        association_sum=np.sum(shared**2 / (truth_length + result_length - shared), axis=0),
        association_recall_sum=np.sum(shared**2 / truth_length, axis=0),
        association_precision_sum=np.sum(shared**2 / result_length, axis=0),
    )


def _alignment(comparison: Comparison) -> np.ndarray:
    """How well each link's two tracks agree over the whole sequence, before any matching."""
    pairs, links = comparison.pairs, comparison.links
    rivalry = np.bincount(pairs.truth, pairs.value)[pairs.truth]
    rivalry += np.bincount(pairs.result, pairs.value)[pairs.result]
    shared = links.total(pairs.value / (rivalry - pairs.value))
    lengths = comparison.truth.track_lengths[links.truth]
    return shared / (lengths + comparison.result.track_lengths[links.result] - shared)


def _at_each_alpha(by_level: np.ndarray) -> np.ndarray:
    """From amounts that reach exactly k thresholds to amounts that reach each threshold."""
    return np.cumsum(by_level[..., :0:-1], axis=-1)[..., ::-1]
