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
        more_hints=[
            "The score is a running balance. Every track that ends well pays in, and every one "
            "that ends badly draws out.",
            "Start from `START`. For each frame, apply its change, bring the score back into [0, "
            "1], and note it. There are as many scores as frames.",
            "With gamma 0.1, right [1, 0, 2] and wrong [0, 3, 1], the changes are +0.1, -0.3 and "
            "+0.1. The scores are [0.6, 0.3, 0.4].",
        ],
    ),
    Rule(
        "rise",
        "an every-time score rises only in a frame with no wrong track",
        "A frame brings a rise or a fall, never both.",
        more_hints=[
            "Trust is earned slowly, by frames in which nothing at all looks wrong.",
            "For each frame, choose by whether its count is 0. Use the arguments `rise` and "
            "`fall`, and start from `START`.",
            "With rise 0.005, fall 0.1 and wrong [0, 0, 1], the scores are [0.505, 0.51, 0.41]. "
            "The last frame gets no rise.",
        ],
    ),
    Rule(
        "fall",
        "it falls for each wrong track",
        "Three wrong tracks in one frame are worse than one.",
        more_hints=[
            "Several tracks that jump at once point to a larger failure than one does.",
            "The loss of a frame is its count of wrong tracks times `fall`.",
            "With fall 0.1 and wrong [3], the score goes from 0.5 to 0.2.",
        ],
    ),
    Rule(
        "limits",
        "a local score stays within [0, 1]",
        "What a limit cuts off is forgotten. The cut comes once a frame, after all its tracks.",
        more_hints=[
            "A score tells how things are going now. A long good stretch must not build up credit "
            "that hides a later failure.",
            "Limit the running score itself in each frame, and go on from the limited value. "
            "Limiting the finished list is too late.",
            "With fall 0.15, rise 0.014 and wrong [4, 0], the first frame gives -0.1, which "
            "becomes 0. The second gives 0.014. Going on from -0.1 would give 0 again.",
        ],
    ),
    Rule(
        "global",
        "the global score is the weighted mean of the local ones",
        "Each row is one feature. If all local scores are 1, so is the mean, whatever the weights.",
        more_hints=[
            "Each feature sees only some failures. The global score lets them vote, and a weight "
            "is the size of a vote.",
            "A frame is a column. Multiply each of its scores by that feature's weight, add them "
            "up, and divide by the sum of the weights.",
            "A frame's two local scores are 0.3 and 0.6, with the weights 1 and 3. Its global "
            "score is (0.3 + 1.8) / 4 = 0.525.",
        ],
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
