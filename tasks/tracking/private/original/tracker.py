"""A right Tracker in the original course's layout, with the habits of real solutions.

It reads its template's counters, keeps state in the class, and imports MoviePy for a demo.
"""

from typing import Any, ClassVar

import numpy as np
from moviepy.editor import VideoFileClip

from detection import (  # type: ignore[attr-defined]
    detection_cast,
    draw_detections,
    extract_detections,
)
from metrics import iou_score

IOU_THRESHOLD = 0.3


class Tracker:
    last_detected: ClassVar[dict[int, int]] = {}
    tracklet_count = 0

    def __init__(
        self, return_images: bool = True, lookup_tail_size: int = 80, labels: Any = None
    ) -> None:
        self.return_images, self.lookup_tail_size = return_images, lookup_tail_size
        self.labels = labels
        self.frame_index = 0
        self.detection_history: list[Any] = []

    def new_label(self) -> int:
        Tracker.tracklet_count += 1
        return Tracker.tracklet_count - 1

    def init_tracklet(self, frame: Any) -> Any:
        detections = extract_detections(frame, min_confidence=0.6)
        for row in detections:
            row[0] = self.new_label()
        return detections

    @property
    def prev_detections(self) -> Any:
        return detection_cast(
            [
                next(row for row in self.detection_history[when] if row[0] == label)
                for label, when in self.last_detected.items()
                if self.frame_index - when <= self.lookup_tail_size
            ]
        )

    def bind_tracklet(self, detections: Any) -> Any:
        previous = self.prev_detections
        ious = np.array([iou_score(a[1:], b[1:]) for a in detections for b in previous])
        for flat in np.argsort(-ious):
            row, (label, *_) = detections[flat // len(previous)], previous[flat % len(previous)]
            if ious[flat] > IOU_THRESHOLD and row[0] == -1 and label not in detections[:, 0]:
                row[0] = label
        for row in detections:
            if row[0] == -1:
                row[0] = self.new_label()
        return detections

    def finish_frame(self, frame: Any, tracks: Any) -> Any:
        tracks = detection_cast(tracks)
        self.last_detected.update(dict.fromkeys(tracks[:, 0], self.frame_index))
        self.detection_history.append(tracks)
        self.frame_index += 1
        return draw_detections(frame, tracks) if self.return_images else tracks

    def update_frame(self, frame: Any) -> Any:
        if not self.frame_index:
            return self.finish_frame(frame, self.init_tracklet(frame))
        return self.finish_frame(frame, self.bind_tracklet(extract_detections(frame, labels=None)))


if __name__ == "__main__":
    VideoFileClip("street.mp4").fl_image(Tracker().update_frame).preview()
