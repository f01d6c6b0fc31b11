"""From a model's output to detections: box decoding, then non-maximum suppression.

Every model gives one row per prior: 4 offsets, the prior [centre x, centre y, width, height],
and the probabilities of the background and the 20 classes.
"""

from typing import Any

import numpy as np

from motlab.ssd.priors import CENTRE_VARIANCE, SIZE_VARIANCE
from motlab.tracks.boxes import iou_matrix

# The classes of Pascal VOC. Number 0 is the background.
CLASS_NAMES = (
    *("Aeroplane", "Bicycle", "Bird", "Boat", "Bottle", "Bus", "Car", "Cat", "Chair", "Cow"),
    *("Diningtable", "Dog", "Horse", "Motorbike", "Person", "Pottedplant", "Sheep", "Sofa"),
    *("Train", "Tvmonitor"),
)
CLASS_NUMBERS = {name: number for number, name in enumerate(CLASS_NAMES, start=1)}

ROW_LENGTH = 4 + 4 + 1 + len(CLASS_NUMBERS)
MIN_CONFIDENCE = 0.01
MAX_CANDIDATES = 600  # of one class, before suppression
MAX_DETECTIONS = 200
SAME_OBJECT_IOU = 0.5


def decode_boxes(offsets: np.ndarray, priors: np.ndarray) -> np.ndarray:
    """Move and stretch (N, 4) priors by (N, 4) offsets into boxes [xmin, ymin, xmax, ymax].

    A prior is [centre x, centre y, width, height], and the boxes have its unit. This inverts
    equation 2 of Liu et al.
    """
    centres = priors[:, :2] + offsets[:, :2] * CENTRE_VARIANCE * priors[:, 2:]
    sizes = priors[:, 2:] * np.exp(offsets[:, 2:] * SIZE_VARIANCE)
    return np.hstack([centres - sizes / 2, centres + sizes / 2])


def non_maximum_suppression(
    boxes: np.ndarray, scores: np.ndarray, threshold: float = SAME_OBJECT_IOU
) -> np.ndarray:
    """Indices, best first, of the boxes whose IoU with no better kept box is above `threshold`.

    `boxes` are (N, 4) [xmin, ymin, xmax, ymax] in any one unit, and `scores` are (N,).
    """
    waiting = np.argsort(-scores, kind="stable")
    kept = []
    while len(waiting):
        best, rest = waiting[0], waiting[1:]
        kept.append(best)
        waiting = rest[iou_matrix(boxes[[best]], boxes[rest])[0] <= threshold]
    return np.array(kept, dtype=int)


def vote(winners: np.ndarray, boxes: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Replace each winner by the mean of the boxes near it, weighted by their scores.

    Which prior wins changes from frame to frame, and the mean is steadier.
    """
    weights = (iou_matrix(winners, boxes) > SAME_OBJECT_IOU) * scores
    return weights @ boxes / weights.sum(axis=1, keepdims=True)


def decode(output: Any) -> np.ndarray:
    """Turn a model's output for one image, a tensor or an array, into (K, 6) rows, best first.

    A row is [class, confidence, xmin, ymin, xmax, ymax], the box as fractions of the frame.
    Confidences go down to 0.01, so the caller chooses the threshold.
    """
    rows = np.asarray(output.detach().cpu() if hasattr(output, "detach") else output)
    if rows.ndim == 3 and len(rows) == 1:
        rows = rows[0]
    if rows.ndim != 2 or rows.shape[1] != ROW_LENGTH:
        raise ValueError(
            f"decode expects the model's output for one image, of shape (1, priors, {ROW_LENGTH}); "
            f"got shape {rows.shape}"
        )
    found = np.vstack([_decode_class(rows, number) for number in CLASS_NUMBERS.values()])
    return found[np.argsort(-found[:, 1], kind="stable")[:MAX_DETECTIONS]]


def _decode_class(rows: np.ndarray, number: int) -> np.ndarray:
    column = 8 + number
    likely = rows[rows[:, column] > MIN_CONFIDENCE].astype(float)
    likely = likely[np.argsort(-likely[:, column], kind="stable")[:MAX_CANDIDATES]]
    boxes = decode_boxes(likely[:, :4], likely[:, 4:8]).clip(0, 1)
    in_frame = (boxes[:, 2:] > boxes[:, :2]).all(axis=1)
    if not in_frame.any():
        return np.empty((0, 6))
    boxes, scores = boxes[in_frame], likely[in_frame, column]
    kept = non_maximum_suppression(boxes, scores)
    return np.column_stack(
        [np.full(len(kept), number), scores[kept], vote(boxes[kept], boxes, scores)]
    )
