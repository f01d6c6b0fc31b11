"""Plain loops. `>`; lists; OpenCV in colour, a quarter's reach, deviations of a third; clips."""

import math
from typing import Any

import cv2

from detection import extract_detections
from metrics import iou_score


class Tracker:
    def init_tracklet(self: Any, frame: Any) -> Any:
        first = []
        for row in extract_detections(frame, labels=self.labels):
            first.append([self.new_label(), *row[1:]])
        return first

    def prev_detections(self: Any) -> Any:
        rows, seen = [], set()
        for tracks in reversed(self.detection_history[-self.lookup_tail_size :]):
            for row in tracks:
                if row[0] not in seen:
                    seen.add(row[0])
                    rows.append([int(value) for value in row])
        return rows

    def bind_tracklet(self: Any, detections: Any) -> Any:
        previous = self.prev_detections()
        pairs = []
        for i, detection in enumerate(detections):
            for row in previous:
                iou = iou_score(list(detection[1:]), row[1:])
                if iou > self.iou_threshold:
                    pairs.append((iou, i, row[0]))
        pairs.sort(key=lambda pair: -pair[0])

        ids: dict[int, int] = {}
        for _, i, label in pairs:
            if i not in ids and label not in ids.values():
                ids[i] = label

        tracks = []
        for i, detection in enumerate(detections):
            label = ids[i] if i in ids else self.new_label()
            tracks.append([label, *(round(value) for value in detection[1:])])
        return tracks


class CorrelationTracker:
    def bind_tracklet(self: Any, frame: Any) -> Any:
        rows, columns, _ = frame.shape
        moved = []
        for label, x0, y0, x1, y1 in self.detection_history[-1].tolist():
            x0, y0, x1, y1 = max(x0, 0), max(y0, 0), min(x1, columns), min(y1, rows)
            w, h = x1 - x0, y1 - y0
            if w < 2 or h < 2:
                continue
            patch = self.prev_frame[y0:y1, x0:x1]
            reach_x, reach_y = math.ceil(w / 4), math.ceil(h / 4)
            left, top = max(x0 - reach_x, 0), max(y0 - reach_y, 0)
            window = frame[top : y1 + reach_y, left : x1 + reach_x]
            scores = cv2.matchTemplate(window, patch, cv2.TM_CCOEFF_NORMED)

            best, x, y = -1.0, x0, y0
            for j, line in enumerate(scores.tolist()):
                for i, score in enumerate(line):
                    dx, dy = left + i - x0, top + j - y0
                    weight = math.exp(-((dx / (w / 3)) ** 2 + (dy / (h / 3)) ** 2) / 2)
                    if score * weight > best:
                        best, x, y = score * weight, x0 + dx, y0 + dy
            moved.append([label, x, y, x + w, y + h])
        return moved
