"""One followed object: its filter, its motion and its colours."""

from dataclasses import dataclass

import cv2
import numpy as np

from motlab.trackers.kcf import KCF, Filter
from motlab.trackers.mkcf.parameters import Parameters
from motlab.tracks.boxes import centres

BLANK = 128
# The newest frame's share of each running mean.
MODEL_RATE, VELOCITY_RATE, SIZE_RATE, COLOUR_RATE = 0.15, 0.3, 0.4, 0.1
COLOUR_BINS = 8


@dataclass(frozen=True)
class View:
    """One frame, as the targets see it."""

    picture: np.ndarray
    mask: np.ndarray

    @classmethod
    def of(cls, frame: np.ndarray, mask: np.ndarray, hide_background: bool) -> "View":
        # A filter's window is mostly background, which stands still and holds the filter back.
        picture = cv2.copyTo(frame, mask, np.full_like(frame, BLANK)) if hide_background else frame
        return cls(picture, mask)

    def colours(self, box: np.ndarray) -> np.ndarray:
        """Colour histograms of the foreground in the box's upper and lower half. They sum to 1."""
        left, top, right, bottom = np.maximum(box, 0).astype(int)
        middle = (top + bottom) // 2
        halves = np.zeros((2, COLOUR_BINS**3))
        for half, rows in zip(halves, (slice(top, middle), slice(middle, bottom)), strict=True):
            patch, mask = self.picture[rows, left:right], self.mask[rows, left:right]
            if mask.any():
                counts = cv2.calcHist([patch], [0, 1, 2], mask, [COLOUR_BINS] * 3, [0, 256] * 3)
                half[:] = counts.ravel() / counts.sum() / 2
        return halves


class Target:
    def __init__(
        self, key: int, view: View, region: np.ndarray, parameters: Parameters, filter: Filter
    ) -> None:
        self.key = key  # a later target has a higher one
        self.parameters = parameters
        self.kcf = KCF(view.picture, region, filter)
        self.box = self.expected = self.output = region
        self.response = 1.0
        self.velocity = np.zeros(2)
        self.size = region[2:] - region[:2]
        self.colours = view.colours(region)
        self.group: np.ndarray | None = None  # the region that it shared when it was last in one
        self.frames_alone = 0
        self.frames_unseen = 0
        self.frames_split = 0.0

    def search(self, view: View) -> np.ndarray:
        """Apply the filter to a new frame, which gives the paper's TO."""
        self.expected = self.box + np.tile(self.velocity, 2) * self.parameters.predict
        self.output, self.response = self.kcf.locate(view.picture, self.expected)
        return self.output

    def likeness(self, view: View, box: np.ndarray) -> float:
        """The Bhattacharyya coefficient of the object's colours and the box's, from 0 to 1."""
        return float(np.sqrt(self.colours * view.colours(box)).sum())

    def see_alone(self, view: View, box: np.ndarray) -> None:
        self._move(box)
        self.group = None
        self.frames_alone += 1
        self.size += SIZE_RATE * (box[2:] - box[:2] - self.size)
        self.colours += COLOUR_RATE * (view.colours(box) - self.colours)
        if self.parameters.keep_model:
            self.kcf.learn(view.picture, box, MODEL_RATE)
        elif np.array_equal(box, self.output):
            self.kcf.learn(view.picture, box)
        else:
            self.kcf = KCF(view.picture, box, self.kcf.filter)

    def see_occluded(self, view: View, box: np.ndarray) -> None:
        self._move(box)
        if not self.parameters.keep_model:
            self.kcf.learn(view.picture, box)

    def miss(self, box: np.ndarray) -> None:
        self.box = box
        self.frames_unseen += 1

    def jump_into(self, region: np.ndarray) -> None:
        """Start again from a region that the filter did not lead to."""
        self.box = self.output = moved_into(self.output, region)
        self.velocity = np.zeros(2)

    def _move(self, box: np.ndarray) -> None:
        if not self.frames_unseen:
            self.velocity += VELOCITY_RATE * (centres(box) - centres(self.box) - self.velocity)
        self.box, self.frames_unseen = box, 0


def moved_into(box: np.ndarray, region: np.ndarray) -> np.ndarray:
    """The box after the shortest move that puts it within the region, or around it."""
    size = box[2:] - box[:2]
    limits = region[:2], region[2:] - size
    corner = np.clip(box[:2], np.minimum(*limits), np.maximum(*limits))
    return np.concatenate([corner, corner + size])
