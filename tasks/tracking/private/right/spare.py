"""Takes the best pair again and again; ids from 1000; scikit-image on a window of the frame."""

from typing import Any

import numpy as np
from skimage.feature import match_template

from detection import extract_detections
from metrics import iou_score

GREY = np.array([0.299, 0.587, 0.114], dtype=np.float32)


class Tracker:
    def init_tracklet(self: Any, frame: Any) -> Any:
        boxes = extract_detections(frame, labels=self.labels)[:, 1:]
        return np.column_stack([[1000 + 7 * self.new_label() for _ in boxes], np.rint(boxes)])

    def prev_detections(self: Any) -> Any:
        rows: list[Any] = []
        for tracks in self.detection_history[::-1][: self.lookup_tail_size]:
            rows += [row for row in tracks if all(row[0] != other[0] for other in rows)]
        return np.array(rows)

    def bind_tracklet(self: Any, detections: Any) -> Any:
        boxes = np.rint(detections[:, 1:]).tolist()
        ious = {
            (i, row[0]): iou_score(row[1:], box)
            for row in self.prev_detections().tolist()
            for i, box in enumerate(boxes)
        }
        labels: list[Any] = [None] * len(boxes)
        while ious and max(ious.values()) > self.iou_threshold:
            i, labels[i] = max(ious, key=lambda pair: ious[pair])
            ious = {
                (j, label): v for (j, label), v in ious.items() if j != i and label != labels[i]
            }
        labels = [label or 1000 + 7 * self.new_label() for label in labels]
        return np.column_stack([labels, np.reshape(boxes, (-1, 4))])


class CorrelationTracker:
    def bind_tracklet(self: Any, frame: Any) -> Any:
        tracks = np.array(self.detection_history[-1], dtype=float)
        for row in tracks:
            corner, far = np.clip(row[1:].reshape(2, 2), 0, frame.shape[1::-1]).astype(int)
            size = far - corner
            if size.min() < 2:
                continue
            start, end = np.maximum(corner - size // 3 - 1, 0), far + size // 3 + 1
            patch = self.prev_frame[corner[1] : far[1], corner[0] : far[0]]
            window = frame[start[1] : end[1], start[0] : end[0]]
            scores = match_template(window @ GREY, patch @ GREY).T
            shifts = np.indices(scores.shape).reshape(2, -1).T + start - corner
            weights = np.exp(-((shifts / (0.7 * size)) ** 2).sum(axis=1) / 2)
            row[1:] += np.tile(shifts[np.argmax(scores.ravel() * weights)], 2)
        return tracks
