import math
from typing import Any


def decode_boxes(offsets: Any, priors: Any) -> Any:
    boxes = []
    for (dx, dy, dw, dh), (x, y, w, h) in zip(offsets, priors, strict=True):
        width = w * math.exp(0.2 * dw)
        height = h * math.exp(0.2 * dh)
        cx = x + 0.1 * dx * w
        cy = y + 0.1 * dy * h
        boxes.append([cx - width / 2, cy - height / 2, cx + width / 2, cy + height / 2])
    return boxes


def iou(a: Any, b: Any) -> Any:
    across = max(0, min(a[2], b[2]) - max(a[0], b[0]))
    down = max(0, min(a[3], b[3]) - max(a[1], b[1]))
    areas = [(box[2] - box[0]) * (box[3] - box[1]) for box in (a, b)]
    return across * down / (sum(areas) - across * down)


def non_maximum_suppression(boxes: Any, scores: Any, threshold: Any) -> Any:
    order = sorted(range(len(boxes)), key=lambda i: scores[i], reverse=True)
    kept: list[int] = []
    for i in order:
        if all(iou(boxes[i], boxes[j]) < threshold for j in kept):
            kept.append(i)
    return kept
