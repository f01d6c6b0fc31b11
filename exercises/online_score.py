"""Judging a tracker while it runs, with no ground truth: the local scores and the global one.

Lesson: exercises/online_score.md
Check: ./run.py unittest online_score
To see your code at work: python exercises/online_score.py
"""

if __name__ == "__main__":
    # First, because it finds the course's packages, which the imports below need.
    import sys
    from pathlib import Path

    sys.path.insert(0, str(Path(__file__).resolve().parent.parent))
    import run

    run.main(["demo", "--exercise", "online_score", *sys.argv[1:]])

import numpy as np

START = 0.5  # every local score, before the first frame


def one_time_scores(right: list[int], wrong: list[int], gamma: float) -> list[float]:
    """Equation 1: the score, after each frame, of a feature that is judged when a track ends.

    `right` and `wrong` count the tracks that ended well and badly in each frame. The score gains
    `gamma` for each right one and loses `gamma` for each wrong one. After the whole change of a
    frame, it is brought back into [0, 1].
    """
    # BEGIN SOLUTION
    return running_score([gamma * (good - bad) for good, bad in zip(right, wrong, strict=True)])
    # END SOLUTION


def every_time_scores(wrong: list[int], rise: float, fall: float) -> list[float]:
    """Equation 2: the score, after each frame, of a feature that is judged in every frame.

    The score loses `fall` for each track that is wrong in a frame, and gains `rise` in a frame
    that has none. After each frame, it is brought back into [0, 1].
    """
    # BEGIN SOLUTION
    return running_score([-fall * count if count else rise for count in wrong])
    # END SOLUTION


def global_scores(local: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Equation 9: the (frames,) weighted means of the (features, frames) local scores.

    `weights` is (features,), with any positive sum.
    """
    # BEGIN SOLUTION
    return weights @ local / weights.sum()
    # END SOLUTION


# BEGIN SOLUTION
def running_score(changes: list[float]) -> list[float]:
    score, scores = START, []
    for change in changes:
        score = min(max(score + change, 0), 1)
        scores.append(score)
    return scores


# END SOLUTION
