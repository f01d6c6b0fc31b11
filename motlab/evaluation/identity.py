"""IDF1, IDP and IDR (Ristani et al., 2016): each object keeps one id for the whole sequence."""

from dataclasses import dataclass

import numpy as np

from motlab.evaluation.comparison import Comparison, compare
from motlab.tracks import Tracks


@dataclass(frozen=True)
class Identity:
    idtp: int
    idfp: int
    idfn: int

    @property
    def idf1(self) -> float:
        return 2 * self.idtp / max(2 * self.idtp + self.idfp + self.idfn, 1)

    def figures(self) -> dict[str, float]:
        return {
            "IDF1": self.idf1,
            "IDP": self.idtp / max(self.idtp + self.idfp, 1),
            "IDR": self.idtp / max(self.idtp + self.idfn, 1),
            "IDTP": self.idtp,
            "IDFP": self.idfp,
            "IDFN": self.idfn,
        }


def identity(ground_truth: Tracks, result: Tracks, min_iou: float = 0.5) -> Identity:
    """Pair objects with ids, one to one, so that they agree in the most frames.

    Args:
        ground_truth: the objects.
        result: the tracker's hypotheses.
        min_iou: the IoU from which an object and an id agree in a frame.
    """
    return count_identity(compare(ground_truth, result), min_iou)


def count_identity(comparison: Comparison, min_iou: float = 0.5) -> Identity:
    links = comparison.links
    frames = links.total(comparison.pairs.value >= min_iou)
    agree = frames > 0
    idtp = _heaviest_matching(links.truth[agree], links.result[agree], frames[agree])
    return Identity(idtp, len(comparison.result) - idtp, len(comparison.truth) - idtp)


def _heaviest_matching(rows: np.ndarray, columns: np.ndarray, weights: np.ndarray) -> int:
    """Sparse, because a poor tracker may use as many ids as it has boxes."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    if not len(rows):
        return 0
    # The solver matches every row, so each gets a column of its own that stands for no id.
    # It takes a weight of 0 for no edge, so all weights are raised by 1.
    own = np.arange(rows.max() + 1)
    places = np.append(rows, own), np.append(columns, columns.max() + 1 + own)
    graph = csr_matrix((np.append(weights, np.zeros(len(own))) + 1, places))
    matched = min_weight_full_bipartite_matching(graph, maximize=True)
    return int(graph[matched].sum()) - len(own)
