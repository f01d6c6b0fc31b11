from typing import Any

import cv2
import numpy as np


def decode_boxes(offsets: Any, priors: Any) -> Any:
    sizes = priors[:, 2:]
    centres = np.tile(priors[:, :2] + 0.1 * sizes * offsets[:, :2], 2)
    return centres + np.tile(sizes * np.e ** (0.2 * offsets[:, 2:]), 2) * [-0.5, -0.5, 0.5, 0.5]


def non_maximum_suppression(boxes: Any, scores: Any, threshold: Any) -> Any:
    rectangles = [(x0, y0, x1 - x0, y1 - y0) for x0, y0, x1, y1 in boxes.tolist()]
    return cv2.dnn.NMSBoxes(rectangles, scores.tolist(), 0, threshold)
