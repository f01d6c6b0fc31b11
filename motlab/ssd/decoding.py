"""Priors, the fixed boxes that the network scores and corrects (Liu et al., section 2.2), and
the detections that its output makes of them.
"""

from typing import Any

import numpy as np

from motlab.tracks.boxes import iou_matrix

INPUT_SIZE = 300

# Cells along a feature map's side: the (width, height) of each cell's priors, in input pixels.
# Squeezing a 3.5:1 frame into a square makes a person nine times as high as wide, and a portrait
# frame makes a car five times as wide as high, so the shapes reach further than the paper's.
PRIOR_SHAPES = {
    38: ((7, 30), (13, 26), (9, 56), (17, 46), (13, 96), (36, 24)),
    19: ((27, 76), (22, 140), (44, 110), (38, 200), (66, 46), (110, 40)),
    10: ((72, 170), (62, 266), (124, 244), (130, 90), (240, 150)),
}

# The network predicts offsets divided by these, so that all four have a spread near 1.
CENTRE_VARIANCE = 0.1
SIZE_VARIANCE = 0.2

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


def make_priors() -> np.ndarray:
    """(P, 4) rows [centre x, centre y, width, height] as fractions, in the network's order."""
    priors = [
        ((column + 0.5) / cells, (row + 0.5) / cells, width / INPUT_SIZE, height / INPUT_SIZE)
        for cells, shapes in PRIOR_SHAPES.items()
        for row in range(cells)
        for column in range(cells)
        for width, height in shapes
    ]
    return np.array(priors, dtype=np.float32)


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
