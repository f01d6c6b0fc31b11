"""HOTA: one score that weighs finding objects and keeping their ids alike.

Objects are numbered 0 to G - 1, and hypotheses 0 to R - 1. `truth_lengths` is (G,), and says in how
many frames each object has a box: at least 1. `result_lengths`, (R,), says that of each hypothesis.
There is at least one object, and one hypothesis.

Lesson: exercises/hota.md
Check: ./run.py unittest hota
To see your code at work: python exercises/hota.py
"""

if __name__ == "__main__":
    # First, because it finds the course's packages, which the imports below need.
    import sys
    from pathlib import Path

    sys.path.insert(0, str(Path(__file__).resolve().parent.parent))
    import run

    run.main(["demo", "--exercise", "hota", *sys.argv[1:]])

import numpy as np
from scipy.optimize import linear_sum_assignment

ALPHAS = np.arange(1, 20) / 20  # the IoU thresholds 0.05, 0.10, ... 0.95


def detection_accuracy(
    matches: list[tuple[int, int]], truth_lengths: np.ndarray, result_lengths: np.ndarray
) -> float:
    """DetA. `matches` has an (object, hypothesis) pair for each true positive of each frame."""
    # BEGIN SOLUTION
    return len(matches) / (truth_lengths.sum() + result_lengths.sum() - len(matches))
    # END SOLUTION


def association_accuracy(
    matches: list[tuple[int, int]], truth_lengths: np.ndarray, result_lengths: np.ndarray
) -> float:
    """AssA: the mean, over the matches, of how well their two tracks agree. With none, it is 0."""
    # BEGIN SOLUTION
    total = 0.0
    for i, j in set(matches):
        count = matches.count((i, j))
        total += count * count / (truth_lengths[i] + result_lengths[j] - count)
    return total / len(matches) if matches else 0.0
    # END SOLUTION


def hota(
    matches: list[tuple[int, int, float]], truth_lengths: np.ndarray, result_lengths: np.ndarray
) -> float:
    """HOTA, averaged over ALPHAS. Here each match is (object, hypothesis, IoU)."""
    # BEGIN SOLUTION
    scores = []
    for alpha in ALPHAS:
        kept = [(i, j) for i, j, iou in matches if iou >= alpha]
        detection = detection_accuracy(kept, truth_lengths, result_lengths)
        association = association_accuracy(kept, truth_lengths, result_lengths)
        scores.append(np.sqrt(detection * association))
    return float(np.mean(scores))
    # END SOLUTION


def alignment(iou: np.ndarray, truth_lengths: np.ndarray, result_lengths: np.ndarray) -> np.ndarray:
    """(G, R): how well each object agrees with each hypothesis, before anything is matched.

    `iou` is (T, G, R), for T frames. It is 0 wherever one of the two has no box.
    """
    # BEGIN SOLUTION
    rivals = iou.sum(axis=1, keepdims=True) + iou.sum(axis=2, keepdims=True) - iou
    shared = np.divide(iou, rivals, out=np.zeros_like(iou), where=iou > 0).sum(axis=0)
    return shared / (truth_lengths[:, None] + result_lengths - shared)
    # END SOLUTION


def match_frame(iou: np.ndarray, aligned: np.ndarray) -> list[tuple[int, int]]:
    """One frame's (object, hypothesis) pairs, in any order.

    `iou` is that frame's (G, R) matrix, and `aligned` is what `alignment` returned.
    """
    # BEGIN SOLUTION
    pairs = zip(*linear_sum_assignment(iou * aligned, maximize=True), strict=True)
    return [(i, j) for i, j in pairs if iou[i, j] > 0]
    # END SOLUTION
