"""CLEAR's matching as its 2008 paper defines it: optimal, where motp_mota's is greedy.

Lesson: exercises/munkres.md
Check: ./run.py unittest munkres
To see your code at work: python exercises/munkres.py
"""

if __name__ == "__main__":
    # First, because it finds the course's packages, which the imports below need.
    import sys
    from pathlib import Path

    sys.path.insert(0, str(Path(__file__).resolve().parent.parent))
    import run

    run.main(["demo", "--exercise", "munkres", *sys.argv[1:]])

import numpy as np
from scipy.optimize import linear_sum_assignment

Pair = tuple[int, int]  # (row, column) of `distances`: an object and a hypothesis


def best_pairs(distances: np.ndarray, threshold: float) -> list[Pair]:
    """The best matching, in any order. No row or column is in two of its pairs.

    `distances` is (objects, hypotheses), finite and not negative. Either side may be 0 long.
    A pair is valid if its distance is at most `threshold`. The best matching has as many valid
    pairs as possible and, of all such matchings, the least total distance.
    """
    # BEGIN SOLUTION
    valid = distances <= threshold
    # An invalid pair costs more than all valid ones together, so the solver takes as few as it can.
    costs = np.where(valid, distances, distances[valid].sum() + 1)
    rows, columns = linear_sum_assignment(costs)
    return [(row, column) for row, column in zip(rows, columns, strict=True) if valid[row, column]]
    # END SOLUTION


def match_frame(distances: np.ndarray, mapped: list[Pair], threshold: float) -> list[Pair]:
    """The matches of one frame, in any order.

    `mapped` holds the pairs that earlier frames matched, with no row or column twice.
    1. Each of them that is still valid stays a match.
    2. The objects and hypotheses that are left get their best matching.
    """
    # BEGIN SOLUTION
    kept = [(row, column) for row, column in mapped if distances[row, column] <= threshold]
    remaining = distances.copy()
    for row, column in kept:
        remaining[row, :] = remaining[:, column] = np.inf
    return kept + best_pairs(remaining, threshold)
    # END SOLUTION
