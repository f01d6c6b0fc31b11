"""The check of exercises/online_score.py."""

from typing import Any

from motlab.task import Case, Check, Rule, Task, answers, by_function, calls, close_to


def read_local(case: Case, answer: Any) -> list[float]:
    wrong = case.arguments["wrong"]
    return answers.array(answer, "the scores, one after each frame,", (len(wrong),))


def read_global(case: Case, answer: Any) -> list[float]:
    local = case.arguments["local"]
    return answers.array(answer, "the global scores, one for each frame,", local.shape[1:])


RULES = [
    Rule(
        "endings",
        "each track that ends moves a one-time score",
        "A frame starts from the score of the frame before, and every track in it counts.",
    ),
    Rule(
        "rise",
        "an every-time score rises only in a frame with no wrong track",
        "A frame brings a rise or a fall, never both.",
    ),
    Rule(
        "fall",
        "it falls for each wrong track",
        "Three wrong tracks in one frame are worse than one.",
    ),
    Rule(
        "limits",
        "a local score stays within [0, 1]",
        "What a limit cuts off is forgotten. The cut comes once a frame, after all its tracks.",
    ),
    Rule(
        "global",
        "the global score is the weighted mean of the local ones",
        "Each row is one feature. If all local scores are 1, so is the mean, whatever the weights.",
    ),
]

TASK = Task(
    file="exercises/online_score.py",
    page="exercises/online_score.md",
    worked_answer="motlab/evaluation/online/scores.py",
    checks=[
        Check(
            name="online_score",
            summary="a tracker's quality, with no ground truth",
            run=calls("one_time_scores", "every_time_scores", "global_scores"),
            read=by_function(
                one_time_scores=read_local, every_time_scores=read_local, global_scores=read_global
            ),
            judge=close_to(1e-4, "frame"),
            rules=RULES,
        )
    ],
)
