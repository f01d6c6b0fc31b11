from typing import Any

import numpy as np

from motlab.tracks.boxes import iou_matrix


def decode_boxes(offsets: Any, priors: Any) -> Any:
    priors[:, :2] += offsets[:, :2] * priors[:, 2:] / 10
    priors[:, 2:] *= np.exp(offsets[:, 2:] / 5)
    x, y, w, h = priors.astype(np.float32).T
    return np.stack([x - w / 2, y - h / 2, x + w / 2, y + h / 2], axis=1)


def non_maximum_suppression(boxes: Any, scores: Any, threshold: Any) -> Any:
    waiting, kept = np.arange(len(scores)), []
    while waiting.size:
        best = waiting[scores[waiting].argmax()]
        kept.append(best)
        waiting = waiting[iou_matrix(boxes[best], boxes[waiting])[0] <= threshold]
    return np.array(kept)
