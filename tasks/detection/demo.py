"""The learner's detections in one frame, at three values of min_confidence."""

from itertools import islice

import numpy as np

from motlab.errors import InputError
from motlab.evaluation import clear
from motlab.runner.plain import plain
from motlab.task import Malformed, answers
from motlab.task.demo import Demo, outline, picture
from motlab.trackers.student_errors import DETECTOR, explained
from motlab.tracks import Tracks

CLIP = 1
CONFIDENCES = (0.05, 0.6, 0.999)


def show(demo: Demo) -> str:
    truth = demo.ground_truth()
    number = int(np.bincount(truth.frames[~truth.is_ignored], minlength=2)[1:].argmax()) + 1
    frame = next(islice(demo.video(), number - 1, None))
    truth = truth.select(truth.frames == number)

    lines = [f"Your detections in frame {number} of the clip '{demo.clip.name}', the fullest:"]
    demo.figure.set_size_inches(14, 3.1)
    demo.figure.suptitle("Your detections, and the true boxes (dashed)")
    for axes, least in zip(demo.figure.subplots(1, len(CONFIDENCES)), CONFIDENCES, strict=True):
        rows, drawn = _detect(demo, frame, least)
        numbered = np.column_stack([np.arange(len(rows)), rows[:, 1:]])
        score = clear(truth, Tracks.from_frames([numbered], first=number))
        counts = f"{score.tp} of {score.objects} found, {score.fp} false"
        picture(axes, drawn, f"min_confidence={least}: {counts}")
        outline(axes, truth.boxes[~truth.is_ignored], "white", 0.8, "--")
        lines.append(f"  min_confidence={least:<6} {counts}")
    return "\n".join(lines)


def _detect(demo: Demo, frame: np.ndarray, least: float) -> tuple[np.ndarray, np.ndarray]:
    """The (N, 5) detections, and the learner's own drawing of them."""
    with explained(demo.course.folder, "in extract_detections", DETECTOR):
        found = plain(demo.module.extract_detections(frame.copy(), min_confidence=least))
    try:
        rows = np.reshape(answers.rows(found, "detections"), (-1, 5))
    except Malformed as error:
        raise InputError(f"{demo.task.file}, extract_detections: {error}") from None
    with explained(demo.course.folder, "in draw_detections", ()):
        drawn = np.asarray(demo.module.draw_detections(frame.copy(), rows.copy()))
        if drawn.shape != frame.shape:
            raise ValueError("draw_detections must return a picture of the frame's shape")
    return rows, drawn
