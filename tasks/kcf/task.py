"""The check of exercises/kcf.py."""

from typing import Any

from motlab.task import Case, Check, Rule, Task, answers, calls, close_to


def read(case: Case, answer: Any) -> list[list[float]]:
    x = case.arguments["x"]
    return answers.array(answer, "the map", x.shape[1:])


RULES = [
    Rule(
        "kernel",
        "the kernel is a Gaussian of the mean squared difference",
        "Work out entry [0, 0] by hand, where nothing is shifted. Each patch has its own norm.",
    ),
    Rule(
        "shifts",
        "entry [r, c] belongs to x moved down by r and right by c",
        "A plain product of two transforms is a convolution, and conjugating the wrong one mirrors "
        "the map. Sides may be odd.",
    ),
    Rule(
        "channels",
        "all channels count in one distance",
        "Channels are not shifted. They add up before the exponential, and count in the mean.",
    ),
    Rule(
        "train",
        "training solves the ridge regression",
        "Transform both sides of the equation, and see what each term becomes. The answer is "
        "wanted back among the shifts.",
    ),
    Rule(
        "detect",
        "the response peaks at the shift from x to z",
        "The order of the two patches matters, and alpha is convolved with k, not correlated.",
    ),
]

TASK = Task(
    file="exercises/kcf.py",
    page="exercises/kcf.md",
    worked_answer="motlab/trackers/kcf/correlation.py",
    checks=[
        Check(
            name="kcf",
            summary="a filter that learns what to follow",
            run=calls("gaussian_correlation", "train", "detect"),
            read=read,
            judge=close_to(1e-4, "row"),
            rules=RULES,
        )
    ],
)
