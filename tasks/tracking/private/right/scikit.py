"""Tuples and sets. Prints; scikit-image in grey, on the box's own crop padded with zeros."""

from itertools import product
from typing import Any

import numpy as np
from skimage.color import rgb2gray
from skimage.feature import match_template

from detection import extract_detections
from metrics import iou_score


def gaussian(shape: tuple[int, int], x: float, y: float, dx: float, dy: float) -> Any:
    ys, xs = np.mgrid[: shape[0], : shape[1]]
    return np.exp(-(((xs - x) / dx) ** 2 + ((ys - y) / dy) ** 2) / 2) / (2 * np.pi * dx * dy)


class Tracker:
    def init_tracklet(self: Any, frame: Any) -> Any:
        return [
            (self.new_label(), *row[1:])
            for row in extract_detections(frame, labels=self.labels).tolist()
        ]

    def prev_detections(self: Any) -> Any:
        newest = {}
        for age in range(min(self.lookup_tail_size, self.frame_index), 0, -1):
            for row in self.detection_history[self.frame_index - age]:
                newest[row[0]] = tuple(row.tolist())
        return list(newest.values())

    def bind_tracklet(self: Any, detections: Any) -> Any:
        waiting = {index: tuple(row[1:]) for index, row in enumerate(detections.tolist())}
        free = set(self.prev_detections())
        ranked = sorted(
            (-iou_score(waiting[i], row[1:]), i, row) for i, row in product(waiting, free)
        )
        tracks = []
        for cost, index, row in ranked:
            if -cost > self.iou_threshold and index in waiting and row in free:
                free.remove(row)
                tracks.append((row[0], *waiting.pop(index)))
        print(len(tracks), "bound,", len(waiting), "new")
        return tracks + [(self.new_label(), *box) for box in waiting.values()]


class CorrelationTracker:
    def bind_tracklet(self: Any, frame: Any) -> Any:
        tracks = []
        for label, xmin, ymin, xmax, ymax in self.detection_history[-1]:
            region = np.s_[max(ymin, 0) : max(ymax, 0), max(xmin, 0) : max(xmax, 0)]
            before, after = rgb2gray(self.prev_frame[region]), rgb2gray(frame[region])
            dx = dy = 0
            if before.size:
                h, w = before.shape
                scores = match_template(after, before, pad_input=True)
                scores *= gaussian((h, w), w // 2, h // 2, w, h)
                y, x = np.unravel_index(scores.argmax(), scores.shape)
                dx, dy = x - w // 2, y - h // 2
            tracks.append([label, xmin + dx, ymin + dy, xmax + dx, ymax + dy])
        return np.array(tracks)
