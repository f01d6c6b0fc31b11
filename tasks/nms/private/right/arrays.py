from typing import Any

import numpy as np

from motlab.tracks.boxes import iou_matrix


def decode_boxes(offsets: Any, priors: Any) -> Any:
    scaled = offsets * [0.1, 0.1, 0.2, 0.2]
    sizes = np.exp(scaled[:, 2:]) * priors[:, 2:]
    corner = priors[:, :2] + scaled[:, :2] * priors[:, 2:] - sizes / 2
    return np.concatenate([corner, corner + sizes], axis=1)


def non_maximum_suppression(boxes: Any, scores: Any, threshold: Any) -> Any:
    order = np.argsort(scores)[::-1]
    close = np.triu(iou_matrix(boxes[order], boxes[order]) > threshold, 1)
    alive = np.ones(len(order), bool)
    for rank in range(len(order)):
        if alive[rank]:
            alive &= ~close[rank]
    return order[alive]
