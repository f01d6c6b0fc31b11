"""Finding objects in one frame with a Single Shot Detector (SSD).

A frame is an RGB uint8 array of shape (H, W, 3). A box is [xmin, ymin, xmax, ymax] in pixels.

To see your code at work: python detection.py
"""

if __name__ == "__main__":
    # First, because it finds the course's packages, which the imports below need.
    import sys

    import run

    run.main(["demo", "--task", "detection", *sys.argv[1:]])

from collections.abc import Collection

import cv2
import numpy as np
import torch

from motlab.ssd import CLASS_NUMBERS, decode, load_model
from motlab.video import draw_boxes

INPUT_SIZE = (300, 300)
BGR_MEANS = (103.939, 116.779, 123.68)

model = load_model()


def extract_detections(
    frame: np.ndarray, min_confidence: float = 0.6, labels: Collection[str] | None = None
) -> np.ndarray:
    """The objects in a frame: an (N, 5) float array of [confidence, *box] rows, (0, 5) if none.

    `model` takes a float32 tensor of shape (1, 3, 300, 300): the frame resized, in BGR order,
    less BGR_MEANS. `decode` turns its output into a (K, 6) array of [class, confidence, *box]
    rows, whose boxes are fractions of the frame's width and height.

    Keep the rows above `min_confidence` and, if `labels` is given, only those classes:
    CLASS_NUMBERS maps a name such as "Person" to its number. Leave `frame` unchanged.

    Check: ./run.py unittest detection
    """
    # BEGIN SOLUTION
    bgr = cv2.resize(frame, INPUT_SIZE)[:, :, ::-1] - np.array(BGR_MEANS, dtype=np.float32)
    batch = torch.from_numpy(bgr).permute(2, 0, 1).unsqueeze(0)
    with torch.no_grad():
        rows = decode(model(batch))

    rows = rows[rows[:, 1] > min_confidence]
    if labels is not None:
        rows = rows[np.isin(rows[:, 0], [CLASS_NUMBERS[label] for label in labels])]
    height, width = frame.shape[:2]
    return rows[:, 1:] * (1, width, height, width, height)
    # END SOLUTION


def draw_detections(frame: np.ndarray, detections: np.ndarray) -> np.ndarray:
    """A copy of the frame with the (N, 5) detections on it. Not graded: restyle it as you like."""
    captions = [f"{confidence:.2f}" for confidence in detections[:, 0]]
    return draw_boxes(frame, detections[:, 1:], captions, [(255, 200, 0)] * len(detections))
