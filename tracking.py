"""Following objects through a video, by giving each one the same id in every frame.

A frame is an RGB uint8 array of shape (H, W, 3). A box is [xmin, ymin, xmax, ymax] in pixels.
The tracks of one frame are an (N, 5) integer array of [id, *box] rows, with no id twice.

To watch your tracker at work: python tracking.py
"""

if __name__ == "__main__":
    # First, because it finds the course's packages, which the imports below need.
    import sys

    import run

    run.main(["demo", *sys.argv[1:]])

from collections.abc import Collection
from typing import Any

import cv2
import numpy as np

from detection import extract_detections
from metrics import iou_score
from motlab.tracks.rows import as_tracks
from motlab.video import draw_tracks


class Tracker:
    """Detects objects in every frame, and binds them to earlier ones by IoU."""

    def __init__(
        self,
        return_images: bool = False,
        lookup_tail_size: int = 80,
        labels: Collection[str] | None = None,
        iou_threshold: float = 0.3,
    ) -> None:
        self.return_images = return_images
        self.lookup_tail_size = lookup_tail_size
        self.labels = labels
        self.iou_threshold = iou_threshold
        self.detection_history: list[np.ndarray] = []  # the tracks of each frame, oldest first
        self.frame_index = 0
        self.tracklet_count = 0

    def new_label(self) -> int:
        """An id that this tracker has never used."""
        self.tracklet_count += 1
        return self.tracklet_count

    def init_tracklet(self, frame: np.ndarray) -> np.ndarray:
        """The (N, 5) tracks of the first frame: every detection in it, each with a new id.

        The detections are those of `extract_detections`, called with `labels=self.labels`.

        Check: ./run.py unittest tracker
        """
        # BEGIN SOLUTION
        detections = extract_detections(frame, labels=self.labels)
        return as_tracks([[self.new_label(), *box] for box in detections[:, 1:]])
        # END SOLUTION

    def prev_detections(self) -> np.ndarray:
        """The newest row of each id in the last `lookup_tail_size` entries of `detection_history`.

        The result is (M, 5), in any order.

        Check: ./run.py unittest tracker
        """
        # BEGIN SOLUTION
        recent = self.detection_history[-self.lookup_tail_size :]
        newest = {row[0]: row for tracks in recent for row in tracks.tolist()}
        return as_tracks(list(newest.values()))
        # END SOLUTION

    def bind_tracklet(self, detections: np.ndarray) -> np.ndarray:
        """The (N, 5) tracks for the (N, 5) [confidence, *box] detections of a later frame.

        Go through all pairs of a detection and a row of `prev_detections`, from the highest IoU
        down. Bind a pair if its IoU is above `iou_threshold` and neither side is bound yet.
        A bound detection takes its row's id. Every other detection gets a new one.

        Check: ./run.py unittest tracker, and then baseline
        """
        # BEGIN SOLUTION
        boxes = detections[:, 1:].tolist()
        pairs = [
            (iou_score(box, previous[1:]), index, previous[0])
            for previous in self.prev_detections().tolist()
            for index, box in enumerate(boxes)
        ]
        bound: dict[int, int] = {}
        for iou, index, label in sorted(pairs, reverse=True):
            if iou > self.iou_threshold and index not in bound and label not in bound.values():
                bound[index] = label

        labels = [bound[i] if i in bound else self.new_label() for i in range(len(boxes))]
        return as_tracks([[label, *box] for label, box in zip(labels, boxes, strict=True)])
        # END SOLUTION

    def update_frame(self, frame: np.ndarray) -> np.ndarray:
        """Take the next frame. Return its tracks or, with `return_images`, a picture of them."""
        if self.frame_index == 0:
            return self.record(frame, self.init_tracklet(frame))
        detections = extract_detections(frame, labels=self.labels)
        return self.record(frame, self.bind_tracklet(detections))

    def record(self, frame: np.ndarray, tracks: np.ndarray) -> np.ndarray:
        """Add a frame's tracks to the history, and return what `update_frame` promises."""
        tracks = as_tracks(tracks)
        self.detection_history.append(tracks)
        self.frame_index += 1
        return draw_tracks(frame, tracks) if self.return_images else tracks


class CorrelationTracker:
    """Detects on every `detection_rate`-th frame, and follows boxes by their looks in between.

    All other arguments go to the `Tracker` that it holds.
    """

    prev_frame: np.ndarray

    def __init__(self, detection_rate: int = 5, *args: Any, **kwargs: Any) -> None:
        self.detection_rate = detection_rate
        self.tracker = Tracker(*args, **kwargs)

    @property
    def detection_history(self) -> list[np.ndarray]:
        return self.tracker.detection_history

    def bind_tracklet(self, frame: np.ndarray) -> np.ndarray:
        """The (N, 5) tracks of `detection_history[-1]`, each box moved to its place in `frame`.

        A box keeps its id and size. It moves to where this product is highest:
        - the normalised cross-correlation with the box's patch of `prev_frame`, times
        - a normal density centred on the box's old centre, whose standard deviations are the
          box's width and height.
        The correlation takes each patch's mean out and keeps its sign, so an inverted patch is
        the worst match. Only the last frame's boxes move, not those of `prev_detections`.
        Search at least a quarter of the box's size to every side. A box may overhang the frame.

        Check: ./run.py unittest ncc, and then tracking
        """
        # BEGIN SOLUTION
        before = cv2.cvtColor(self.prev_frame, cv2.COLOR_RGB2GRAY)
        after = cv2.cvtColor(frame, cv2.COLOR_RGB2GRAY)
        tracks = self.detection_history[-1].copy()
        for row in tracks:
            dx, dy = best_shift(before, after, row[1:])
            row[1:] += (dx, dy, dx, dy)
        return tracks
        # END SOLUTION

    def update_frame(self, frame: np.ndarray) -> np.ndarray:
        """Take the next frame. Return its tracks or, with `return_images`, a picture of them."""
        if self.tracker.frame_index % self.detection_rate == 0:
            result = self.tracker.update_frame(frame)
        else:
            result = self.tracker.record(frame, self.bind_tracklet(frame))
        self.prev_frame = frame.copy()
        return result


# BEGIN SOLUTION
def best_shift(before: np.ndarray, after: np.ndarray, box: np.ndarray) -> tuple[int, int]:
    """The (dx, dy) by which the content of a box moved between two grey frames."""
    width, height = box[2:] - box[:2]
    # A negative index would count from the far side, so cut only the part inside the frame.
    xmin, ymin, xmax, ymax = np.maximum(box, 0)
    patch = before[ymin:ymax, xmin:xmax]
    if patch.size == 0 or patch.min() == patch.max():
        return 0, 0

    left, top = max(xmin - width // 2, 0), max(ymin - height // 2, 0)
    window = after[top : ymax + height // 2, left : xmax + width // 2]
    correlation = cv2.matchTemplate(window, patch, cv2.TM_CCOEFF_NORMED)

    rows, columns = np.indices(correlation.shape)
    dx, dy = left + columns - xmin, top + rows - ymin
    density = np.exp(-((dx / width) ** 2 + (dy / height) ** 2) / 2)
    best = np.argmax(correlation * density)
    return dx.flat[best], dy.flat[best]


# END SOLUTION
