"""Which pixels belong to moving objects, and the regions that they form (sections III-A and B).

A mask is (H, W) uint8, 1 on 0. A blob is a row [*box, area in pixels].
"""

from collections.abc import Iterable, Iterator, Sized
from contextlib import suppress
from itertools import islice
from pathlib import Path

import cv2
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from motlab.errors import InputError
from motlab.trackers.mkcf.parameters import Parameters
from motlab.video import DamagedVideo
from motlab.video.pictures import list_pictures, read_mask

FOREGROUND = 255  # OpenCV marks shadows with 127
PREVIEW_SAMPLES = 40
BACKGROUND_SHARE = 0.6  # MOG2's background: a pixel's commonest colours, up to this share of time
KNN_DEVIATION = 4.0  # KNN's threshold is in grey levels; this is about MOG2's first deviation
FLOODED, RELEARNING_RATE = 0.6, 0.1

# The defaults, as shares of the frame's side, which is the square root of its area.
MEDIAN, CLOSING, LEAST_SIDE, MERGING_DISTANCE = 0.0075, 0.0135, 0.026, 0.035
SPECK = 0.2  # blobs under this share of T_r are noise, and would merge into chains


def with_masks(
    frames: Iterable[np.ndarray], parameters: Parameters
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each frame with its mask. Frames that can be read only once get no preview."""
    if parameters.masks:
        return _stored_masks(frames, Path(parameters.masks))
    background = Background(parameters)
    if not isinstance(frames, Iterator):
        background.preview(frames)
    return ((frame, background.subtract(frame)) for frame in frames)


class Background:
    """One of OpenCV's subtractors, shielded from changes of the camera's exposure."""

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        self._model: cv2.BackgroundSubtractor
        if parameters.subtractor == "knn":
            distance = parameters.threshold * KNN_DEVIATION
            self._model = cv2.createBackgroundSubtractorKNN(dist2Threshold=distance**2)
        else:
            mixture = cv2.createBackgroundSubtractorMOG2(varThreshold=parameters.threshold**2)
            mixture.setBackgroundRatio(BACKGROUND_SHARE)
            self._model = mixture
        self._first_brightness: np.ndarray | None = None
        self._count = 0
        self._is_flooded = False

    def preview(self, frames: Iterable[np.ndarray]) -> None:
        """Learn from frames spread over the video's start.

        Learning as it goes, a subtractor takes whoever is in the first frame, or waits soon
        after it, for background.
        """
        stop = self.parameters.preview
        length = len(frames) if isinstance(frames, Sized) else getattr(frames, "length", None)
        step = max(1, min(stop, length or stop) // PREVIEW_SAMPLES)
        with suppress(DamagedVideo):  # the real pass will meet the damage again
            for frame in islice(frames, 0, stop, step):
                self._apply(frame, 1 / (self._count + 1))

    def subtract(self, frame: np.ndarray) -> np.ndarray:
        rate = self.parameters.learning_rate
        if self._count < PREVIEW_SAMPLES // 2:
            rate = max(rate, 1 / (self._count + 1))
        mask = self._apply(frame, RELEARNING_RATE if self._is_flooded else rate)
        # When most of the picture differs, the background has changed and is learnt anew.
        self._is_flooded = self._count > 1 and cv2.countNonZero(mask) > FLOODED * mask.size
        return np.zeros_like(mask) if self._is_flooded or self._count == 1 else mask

    def _apply(self, frame: np.ndarray, rate: float) -> np.ndarray:
        # The offset keeps the noise of black pixels from giving large ratios.
        brightness = cv2.resize(frame, (40, 30)).sum(axis=2) + 30.0
        if self._first_brightness is None:
            self._first_brightness = brightness
        gain = np.median(self._first_brightness / brightness).clip(0.5, 2)
        self._count += 1
        marks = self._model.apply(cv2.convertScaleAbs(frame, alpha=gain), learningRate=rate)
        return (marks == FOREGROUND).view(np.uint8)


def _stored_masks(
    frames: Iterable[np.ndarray], folder: Path
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    files = list_pictures(folder) if folder.is_dir() else []
    if not files:
        raise InputError(f"{folder}: is not a folder of pictures, which masks= needs")
    for index, frame in enumerate(frames):
        if index == len(files):
            raise DamagedVideo(f"{folder}: the masks end after frame {index}")
        mask = read_mask(files[index])
        if mask.shape != frame.shape[:2]:
            raise InputError(
                f"{files[index]}: is {mask.shape[1]}x{mask.shape[0]}, "
                f"but the frames are {frame.shape[1]}x{frame.shape[0]}"
            )
        yield frame, mask.astype(np.uint8)


def clean(mask: np.ndarray, parameters: Parameters) -> np.ndarray:
    """The mask after a median filter, a closing and the filling of its holes."""
    side = mask.size**0.5
    median = parameters.median or max(3, int(MEDIAN * side))
    closing = parameters.closing or max(3, int(CLOSING * side))
    # Odd sides keep a kernel centred. A tall one joins head, body and legs, but not neighbours.
    kernel = np.ones((closing | 1, closing // 3 | 1), np.uint8)
    mask = cv2.morphologyEx(cv2.medianBlur(mask, median | 1), cv2.MORPH_CLOSE, kernel)
    outlines, _ = cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
    return cv2.drawContours(mask, outlines, -1, (1,), cv2.FILLED)


def find_blobs(mask: np.ndarray, parameters: Parameters) -> np.ndarray:
    """The (N, 5) blobs of a clean mask, without the thin ones, and with near ones merged."""
    speck = SPECK * least_area(mask, parameters)
    rows, centroids = [], []
    outlines, _ = cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)
    for outline in reversed(outlines):  # from the top down
        left, top, width, height = cv2.boundingRect(outline)
        area = cv2.contourArea(outline) + len(outline) / 2 + 1  # Pick's theorem counts the pixels
        if area >= speck and max(width / height, height / width) <= parameters.max_aspect:
            rows.append([left, top, left + width, top + height, area])
            centroids.append(_centroid(outline))
    blobs = np.array(rows, dtype=float).reshape(-1, 5)
    T_c = MERGING_DISTANCE * mask.size**0.5 if parameters.T_c is None else parameters.T_c
    pairs = KDTree(np.reshape(centroids, (-1, 2))).query_pairs(T_c, output_type="ndarray")
    if not len(pairs):
        return blobs
    links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(blobs),) * 2)
    count, labels = connected_components(links, directed=False)
    return np.array([unite(blobs[labels == label]) for label in range(count)])


def regions_of(blobs: np.ndarray, mask: np.ndarray, parameters: Parameters) -> np.ndarray:
    """The (M, 4) boxes of the blobs that are large enough to be objects."""
    return blobs[blobs[:, 4] >= least_area(mask, parameters), :4]


def least_area(mask: np.ndarray, parameters: Parameters) -> float:
    return LEAST_SIDE**2 * mask.size if parameters.T_r is None else parameters.T_r


def unite(blobs: np.ndarray) -> np.ndarray:
    return np.array([*blobs[:, :2].min(axis=0), *blobs[:, 2:4].max(axis=0), blobs[:, 4].sum()])


def _centroid(outline: np.ndarray) -> np.ndarray:
    moments = cv2.moments(outline)
    if not moments["m00"]:  # a line, which encloses nothing
        return outline.reshape(-1, 2).mean(axis=0)
    return np.array([moments["m10"], moments["m01"]]) / moments["m00"]
