"""One frame three times: the SSD's confident priors, their decoded boxes, and those that stay."""

from typing import Any

import numpy as np

from motlab.errors import InputError
from motlab.runner.loading import load_module
from motlab.ssd.decoding import ROW_LENGTH, SAME_OBJECT_IOU
from motlab.task.demo import YELLOW, Demo, outline, picture
from motlab.trackers.student_errors import DETECTOR, explained, require

MIN_CONFIDENCE = 0.5
MOST_PRIORS = 400


def show(demo: Demo) -> str:
    frame = next(iter(demo.video()))
    with demo.building_on("detection.py"):
        rows = _raw_output(demo, frame)
    confidence = rows[:, 9:].max(axis=1)  # Column 8 is the background's.
    best = np.argsort(-confidence)[:MOST_PRIORS]
    best = best[confidence[best] > MIN_CONFIDENCE]
    if not len(best):
        raise InputError("the SSD sees nothing here. Does your code pass `unittest detection`?")
    offsets, priors, scores = rows[best, :4], rows[best, 4:8], confidence[best]

    unmoved = np.array(demo.call("decode_boxes", offsets=0 * offsets, priors=priors))
    boxes = np.array(demo.call("decode_boxes", offsets=offsets, priors=priors))
    kept = demo.call(
        "non_maximum_suppression", boxes=boxes, scores=scores, threshold=SAME_OBJECT_IOU
    )

    height, width = frame.shape[:2]
    panels = (
        (f"{len(priors)} confident priors", unmoved, 0.5),
        ("after decode_boxes", boxes, 0.5),
        (f"{len(kept)} after non_maximum_suppression", boxes[kept], 1.5),
    )
    demo.figure.set_size_inches(13, 2.9)
    for axes, (title, shown, line) in zip(demo.figure.subplots(1, 3), panels, strict=True):
        picture(axes, frame, title)
        outline(axes, shown * (width, height, width, height), YELLOW, line)
    return f"Of {len(rows)} priors, {len(priors)} are confident. Your code keeps {len(kept)}."


def _raw_output(demo: Demo, frame: np.ndarray) -> np.ndarray:
    """What the network gives while the learner's `extract_detections` works on the frame."""
    folder, outputs = demo.course.folder, []
    require(folder, "detection.py")
    with explained(folder, "in frame 1", DETECTOR):
        detection = load_module(folder, "detection")
        forward = detection.model.forward

        def recording(batch: Any) -> Any:
            output = forward(batch)
            outputs.append(output.detach().cpu().numpy().astype(float))
            return output

        detection.model.forward = recording
        detection.extract_detections(frame.copy())
    if not outputs:
        raise InputError("extract_detections never called `model`")
    return outputs[0].reshape(-1, ROW_LENGTH)
