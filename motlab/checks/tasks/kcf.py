"""exercises/kcf.py."""

from typing import Any

from motlab.checks import exercises
from motlab.checks.check import Group
from motlab.checks.exercises import Function


def read(answer: Any, x: Any, **_: Any) -> list[list[float]]:
    return exercises.array(answer, "the map", x.shape[1:])


MAP = Function(read, exercises.close_in_each("row"))

CHECK = exercises.exercise(
    "kcf",
    "a filter that learns what to follow",
    dict.fromkeys(("gaussian_correlation", "train", "detect"), MAP),
    Group(
        "kernel",
        "the kernel is a Gaussian of the mean squared difference",
        "Work out entry [0, 0] by hand, where nothing is shifted. Each patch has its own norm.",
    ),
    Group(
        "shifts",
        "entry [r, c] belongs to x moved down by r and right by c",
        "A plain product of two transforms is a convolution, and conjugating the wrong one mirrors "
        "the map. Sides may be odd.",
    ),
    Group(
        "channels",
        "all channels count in one distance",
        "Channels are not shifted. They add up before the exponential, and count in the mean.",
    ),
    Group(
        "train",
        "training solves the ridge regression",
        "Transform both sides of the equation, and see what each term becomes. The answer is "
        "wanted back among the shifts.",
    ),
    Group(
        "detect",
        "the response peaks at the shift from x to z",
        "The order of the two patches matters, and alpha is convolved with k, not correlated.",
    ),
)
