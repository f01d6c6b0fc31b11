"""Two baselines: SORT (Bewley et al., 2016), and SORT without its motion model.

Both have the interface of `ByteTracker`: `update` takes a frame's detections and gives their ids,
and `rows` then holds that frame's tracks. Both count time in frames, and never look at pixels.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment

from motlab.trackers import kalman
from motlab.tracks.boxes import as_boxes, iou_matrix

NO_ID = -1
THIN, FAR = 1e-6, 1e7  # pixels; a thinner or farther box would overflow the filters

# The state is [centre x, centre y, area, width / height] and their changes per frame.
# The paper holds the aspect ratio constant, so its velocity has no variance.
F, H = kalman.constant_velocity(4)
FIRST_COVARIANCE = np.diag([10, 10, 10, 10, 1e4, 1e4, 1e4, 0])
PROCESS_NOISE = np.diag([1, 1, 1, 1, 1e-2, 1e-2, 1e-4, 0])
MEASUREMENT_NOISE = np.diag([1, 1, 10, 10])


def checked_detections(
    boxes: ArrayLike, scores: ArrayLike | None, classes: ArrayLike | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None, np.ndarray]:
    """The arguments of `update` as arrays, and an (N,) mask of the finite boxes with an area."""
    corners = as_boxes(boxes)
    confidence = np.ones(len(corners)) if scores is None else np.asarray(scores, dtype=float)
    kinds = None if classes is None else np.asarray(classes)
    for name, column in (("scores", confidence), ("classes", kinds)):
        if column is not None and column.shape != (len(corners),):
            raise ValueError(f"expected {name} of shape ({len(corners)},), got {column.shape}")
    usable = [
        -FAR < left < right - THIN < FAR and -FAR < top < bottom - THIN < FAR
        for left, top, right, bottom in corners.tolist()
    ]
    return corners, confidence, kinds, np.array(usable, bool)


@dataclass
class _Track:
    mean: np.ndarray
    covariance: np.ndarray
    kind: object
    id: int = NO_ID
    hits: int = 1
    misses: int = 0


class Sort:
    """A Kalman filter for each object, and one optimal assignment by IoU in each frame.

    Args:
        min_confidence: detections under this score are left out.
        iou_threshold: the least IoU of a detection with a track's predicted box.
        max_age: frames that a track survives without a detection.
        min_hits: detections that a track needs before it gets an id.
        motion: without it, a track waits at its last box, and the best pairs are taken first.
    """

    def __init__(
        self,
        min_confidence: float = 0.3,
        iou_threshold: float = 0.3,
        max_age: int = 30,
        min_hits: int = 3,
        motion: bool = True,
    ) -> None:
        self.min_confidence, self.iou_threshold = min_confidence, iou_threshold
        self.max_age, self.min_hits, self.motion = max_age, min_hits, motion
        self.rows = np.empty((0, 5))  # [id, *box] for each track of the latest frame
        self._tracks: list[_Track] = []
        self._frames = self._last_id = 0

    def update(
        self,
        boxes: ArrayLike,
        scores: ArrayLike | None = None,
        frame: np.ndarray | None = None,
        classes: ArrayLike | None = None,
    ) -> np.ndarray:
        """Take the next frame's detections. Call it for every frame, even one that has none.

        Args:
            boxes: (N, 4) [xmin, ymin, xmax, ymax] in pixels.
            scores: (N,) confidences from 0 to 1.
            frame: is not looked at.
            classes: (N,) numbers or names. A track keeps to one class.

        Returns:
            (N,) ids from 1, with -1 for a detection that is in no track.
        """
        boxes, scores, classes, usable = checked_detections(boxes, scores, classes)
        kinds = [None] * len(boxes) if classes is None else classes.tolist()
        chosen = np.flatnonzero(usable & (scores >= self.min_confidence)).tolist()
        self._frames += 1
        for track in self._tracks:
            self._predict(track)
        overlaps = iou_matrix([_box(track.mean) for track in self._tracks], boxes[chosen])
        for row, track in enumerate(self._tracks):
            overlaps[row, [kinds[index] != track.kind for index in chosen]] = 0
        owners = {chosen[column]: self._tracks[row] for row, column in self._pairs(overlaps)}

        ids = np.full(len(boxes), NO_ID)
        for index in chosen:
            if index in owners:
                track = owners[index]
                self._correct(track, boxes[index])
            else:
                track = _Track(_state(boxes[index]), FIRST_COVARIANCE, kinds[index])
                self._tracks.append(track)
            if track.id == NO_ID and track.hits >= min(self.min_hits, self._frames):
                track.id = self._last_id = self._last_id + 1
            ids[index] = track.id
        self._tracks = [
            track
            for track in self._tracks
            if track.misses <= (0 if track.id == NO_ID else self.max_age)
        ]
        self.rows = np.column_stack([ids, boxes])[ids != NO_ID]
        return ids

    def _predict(self, track: _Track) -> None:
        track.misses += 1
        if self.motion:
            if track.mean[2] + track.mean[6] <= 0:  # the area must stay positive
                track.mean[6] = 0
            track.mean, track.covariance = kalman.predict(
                track.mean, track.covariance, F, PROCESS_NOISE
            )

    def _correct(self, track: _Track, box: np.ndarray) -> None:
        track.hits, track.misses = track.hits + 1, 0
        if self.motion:
            track.mean, track.covariance = kalman.update(
                track.mean, track.covariance, _state(box)[:4], H, MEASUREMENT_NOISE
            )
        else:
            track.mean = _state(box)

    def _pairs(self, overlaps: np.ndarray) -> list[tuple[int, int]]:
        """(track, detection) pairs, from the (tracks, detections) matrix of IoUs."""
        overlaps = np.where(overlaps > self.iou_threshold, overlaps, 0)
        if self.motion:
            best = zip(*linear_sum_assignment(overlaps, maximize=True), strict=True)
            return [(row, column) for row, column in best if overlaps[row, column]]
        pairs = []
        while overlaps.any():
            row, column = divmod(int(overlaps.argmax()), overlaps.shape[1])
            pairs.append((row, column))
            overlaps[row], overlaps[:, column] = 0, 0
        return pairs


def greedy_iou(min_confidence: float = 0.5, max_age: int = 80) -> Sort:
    """The plain IoU tracker: no motion model, and every confident box has an id at once."""
    return Sort(min_confidence, max_age=max_age, min_hits=1, motion=False)


def _state(box: np.ndarray) -> np.ndarray:
    width, height = box[2:] - box[:2]
    return np.array([*(box[:2] + box[2:]) / 2, width * height, width / height, 0, 0, 0, 0])


def _box(state: np.ndarray) -> np.ndarray:
    half = np.sqrt([state[2] * state[3], state[2] / state[3]]) / 2
    return np.concatenate([state[:2] - half, state[:2] + half])
