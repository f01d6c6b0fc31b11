"""NumPy. `>=`; a property; edits its argument; the box's own crop, padded with its edge values."""

from typing import Any

import cv2
import numpy as np

from detection import extract_detections
from metrics import iou_score


class Tracker:
    def init_tracklet(self: Any, frame: Any) -> Any:
        detections = extract_detections(frame, labels=self.labels)
        detections[:, 0] = [self.new_label() for _ in detections]
        return detections.astype(np.int32)

    @property
    def prev_detections(self: Any) -> Any:
        start = max(0, len(self.detection_history) - self.lookup_tail_size)
        rows = np.vstack([np.empty((0, 5)), *self.detection_history[start:]])[::-1]
        return rows[np.unique(rows[:, 0], return_index=True)[1]]

    def bind_tracklet(self: Any, detections: Any) -> Any:
        previous = self.prev_detections
        table = np.zeros((len(detections), len(previous)))
        for i, j in np.ndindex(table.shape):
            table[i, j] = iou_score(detections[i, 1:].tolist(), previous[j, 1:].tolist())

        detections[:, 0] = -1
        while table.any() and table.max() >= self.iou_threshold:
            i, j = np.argwhere(table == table.max())[-1]
            detections[i, 0] = previous[j, 0]
            table[i, :] = 0
            table[:, j] = 0
        for i in np.flatnonzero(detections[:, 0] == -1):
            detections[i, 0] = self.new_label()
        return detections[::-1].astype(np.int64)


class CorrelationTracker:
    def bind_tracklet(self: Any, frame: Any) -> Any:
        tracks = np.array(self.detection_history[-1])
        for row in tracks:
            x0, y0, x1, y1 = row[1:].clip(0)
            patch = self.prev_frame[y0:y1, x0:x1].mean(axis=2, dtype=np.float32)
            if patch.size == 0:
                continue
            h, w = patch.shape
            crop = frame[y0:y1, x0:x1].mean(axis=2, dtype=np.float32)
            padded = np.pad(crop, ((h // 2, h // 2), (w // 2, w // 2)), mode="edge")
            scores = cv2.matchTemplate(padded, patch, cv2.TM_CCOEFF_NORMED)
            dy, dx = np.indices(scores.shape) - np.array([h // 2, w // 2])[:, None, None]
            best = np.argmax(scores * np.exp(-2 * ((dx / w) ** 2 + (dy / h) ** 2)))
            row[1:] += np.tile([dx.flat[best], dy.flat[best]], 2)
        return tracks
