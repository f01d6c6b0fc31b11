"""exercises/online_score.py."""

from typing import Any

from motlab.checks import exercises
from motlab.checks.check import Group
from motlab.checks.exercises import Function


def read_local(answer: Any, wrong: list[int], **_: Any) -> list[float]:
    return exercises.array(answer, "the scores, one after each frame,", (len(wrong),))


def read_global(answer: Any, local: Any, weights: Any) -> list[float]:
    return exercises.array(answer, "the global scores, one for each frame,", local.shape[1:])


judge = exercises.close_in_each("frame")

CHECK = exercises.exercise(
    "online_score",
    "a tracker's quality, with no ground truth",
    {
        "one_time_scores": Function(read_local, judge),
        "every_time_scores": Function(read_local, judge),
        "global_scores": Function(read_global, judge),
    },
    Group(
        "endings",
        "each track that ends moves a one-time score",
        "A frame starts from the score of the frame before, and every track in it counts.",
    ),
    Group(
        "rise",
        "an every-time score rises only in a frame with no wrong track",
        "A frame brings a rise or a fall, never both.",
    ),
    Group(
        "fall",
        "it falls for each wrong track",
        "Three wrong tracks in one frame are worse than one.",
    ),
    Group(
        "limits",
        "a local score stays within [0, 1]",
        "What a limit cuts off is forgotten. The cut comes once a frame, after all its tracks.",
    ),
    Group(
        "global",
        "the global score is the weighted mean of the local ones",
        "Each row is one feature. If all local scores are 1, so is the mean, whatever the weights.",
    ),
)
