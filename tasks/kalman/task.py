"""The check of exercises/kalman.py. A rule about the mean leaves the covariance to another."""

from typing import Any

from motlab.task import Case, Check, Rule, Task, answers, by_function, calls, close_to

TOLERANCE = 1e-4
ABOUT_COVARIANCE = ("spread", "shrink")


def read_model(case: Case, answer: Any) -> dict[str, Any]:
    d = case.arguments["dimensions"]
    F, H = answers.sequence(answer, "the pair (F, H)", 2)
    return {"F": answers.array(F, "F", (2 * d, 2 * d)), "H": answers.array(H, "H", (d, 2 * d))}


def read_belief(case: Case, answer: Any) -> dict[str, Any]:
    n = len(case.arguments["x"])
    x, P = answers.sequence(answer, "the pair (x, P)", 2)
    return {"x": answers.array(x, "x", (n,)), "P": answers.array(P, "P", (n, n))}


def read_means(case: Case, answer: Any) -> list[list[float]]:
    shape = len(case.arguments["seen"]), len(case.arguments["x"])
    return answers.array(answer, "the means", shape)


def judge_model(case: Case, answer: dict[str, Any]) -> str | None:
    return _difference("F", case, answer) or _difference("H", case, answer)


def judge_belief(case: Case, answer: dict[str, Any]) -> str | None:
    return _difference("P" if case.rule in ABOUT_COVARIANCE else "x", case, answer)


def _difference(name: str, case: Case, answer: dict[str, Any]) -> str | None:
    expected, got = case.expected[name], answer[name]
    if answers.alike(expected, got, TOLERANCE):
        return None
    return f"expected {name} = {answers.text(expected)}\n     got {name} = {answers.text(got)}"


RULES = [
    Rule(
        "model",
        "F adds dt times each velocity to its position, and H picks the positions",
        "All the positions come first, and then all the velocities.",
        [
            "A model says two things: how the state changes in one step, which is F, and which "
            "part of it a detector can see, which is H. Start from the identity matrix, where "
            "nothing moves.",
            "Row i of F says what the new entry i is made of. Every entry keeps its own value, and "
            "position i also gains dt times entry i + dimensions.",
            "With 2 dimensions the state is [x, y, vx, vy]. For dt = 0.5, the rows of F are "
            "[1 0 0.5 0], [0 1 0 0.5], [0 0 1 0] and [0 0 0 1]. Those of H are [1 0 0 0] and "
            "[0 1 0 0].",
        ],
    ),
    Rule(
        "move",
        "predict moves the mean by F",
        "F acts on the state as a matrix does on a column.",
        [
            "The best guess for the next frame is the best guess for this one, moved as the model "
            "says. Q is doubt, and has no part in the mean.",
            "Entry i of the new mean is row i of F times the old mean, summed. In NumPy, * "
            "multiplies entry by entry, which is something else.",
            "With F = [[1 1] [0 1]] and x = [10 2], the rows give 10 + 2 and 0 + 2: [12 2].",
        ],
    ),
    Rule(
        "spread",
        "predict carries the covariance along, and adds Q",
        "A covariance is a square of errors, so F acts on it from both sides.",
        [
            "Whatever F does to the state, it does to the state's error too. So an unsure velocity "
            "makes an unsure position, and the step adds some doubt of its own.",
            "Multiply P by F on the left and by F's transpose on the right. Add Q last.",
            "With F = [[1 1] [0 1]] and P = [[1 0] [0 2]], F P is [[1 2] [0 2]], and F P F' is "
            "[[3 2] [2 2]]. With Q = [[0 0] [0 1]], the answer is [[3 2] [2 3]].",
        ],
    ),
    Rule(
        "gain",
        "update moves the mean part of the way to the measurement",
        "The surer the prediction is beside the measurement, the less the mean moves.",
        [
            "The prediction and the measurement are two opinions. The answer lies between them, "
            "nearer to the one with the smaller variance.",
            "The surprise is the measurement less H x. Its variance S holds both the prediction's "
            "doubt and R. The gain is the prediction's share of S.",
            "With x = [12], P = [[3]], z = [16], H = [[1]] and R = [[1]]: S = 4, K = 3/4, and the "
            "mean is 12 + 3/4 of 4, which is 15.",
        ],
    ),
    Rule(
        "unseen",
        "update also corrects what is not measured",
        "The gain has a row for every entry of the state, and a column for each measured number.",
        [
            "P says which errors go together. If the position was too low, and such errors go with "
            "a velocity that is too low, then the velocity rises too.",
            "P H' is n by m, and S is m by m. Dividing by S means multiplying by its inverse "
            "matrix, on the right.",
            "With x = [12 2], P = [[3 2] [2 3]], z = [16], H = [[1 0]] and R = [[1]]: P H' is the "
            "column [3 2], S = 4, and K is the column [0.75 0.5]. A surprise of 4 gives [15 4].",
        ],
    ),
    Rule(
        "shrink",
        "update shrinks the covariance",
        "A measurement can only take doubt away, and how much does not depend on its value.",
        [
            "Two opinions together are surer than either. The share of the doubt that goes is the "
            "share of the surprise that the mean took.",
            "K H P is the doubt that goes. It is n by n, and the order of its factors matters.",
            "With P = [[3 2] [2 3]], H = [[1 0]] and the column K = [0.75 0.5]: H P = [3 2], "
            "K H P = [[2.25 1.5] [1.5 1]], and what is left is [[0.75 0.5] [0.5 2]].",
        ],
    ),
    Rule(
        "follow",
        "follow predicts in every frame, and updates where the object is seen",
        "Time passes whether or not the detector fires.",
        [
            "Without a detection the prediction is all that we have, so it becomes the frame's "
            "answer, and the next frame starts from it.",
            "In each frame, predict first. Then update, if there is a measurement. Then note the "
            "mean. Both x and P go on to the next frame.",
            "The lesson's example ends its first frame at [15 4]. If the next two frames are "
            "missed, the three means are [15 4], [19 4] and [23 4].",
        ],
        mixed=True,
    ),
]

TASK = Task(
    file="exercises/kalman.py",
    page="exercises/kalman.md",
    worked_answer="motlab/trackers/kalman.py",
    checks=[
        Check(
            name="kalman",
            summary="predicting where a track has gone",
            run=calls("constant_velocity", "predict", "update", "follow"),
            read=by_function(
                constant_velocity=read_model,
                predict=read_belief,
                update=read_belief,
                follow=read_means,
            ),
            judge=by_function(
                constant_velocity=judge_model,
                predict=judge_belief,
                update=judge_belief,
                follow=close_to(TOLERANCE, "frame"),
            ),
            rules=RULES,
            answered_by=[
                "cv2.KalmanFilter",
                "filterpy.kalman.KalmanFilter",
                "filterpy.kalman.predict",
                "filterpy.kalman.update",
                "pykalman.KalmanFilter",
            ],
        )
    ],
)
