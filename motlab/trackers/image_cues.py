"""What the `byte` tracker takes from pixels: the colours of each box, and the camera's motion."""

import cv2
import numpy as np

PATCH_WIDTH, PATCH_HEIGHT, STRIPES = 16, 32, 4
BRIGHTNESS_BINS, HUE_BINS = 8, 4
BINS = BRIGHTNESS_BINS * HUE_BINS**2
LENGTH = STRIPES * BINS
# Clothes are dull, so the colour axes are stretched until a slight tint reaches the next bin.
STRETCH = 9.4
# The sides of a box are mostly background.
COLUMN_WEIGHTS = np.exp(-(np.linspace(-0.47, 0.47, PATCH_WIDTH) ** 2) / (2 * 0.25**2))

THUMBNAIL_AREA = 320 * 240  # pixels
MOST_CORNERS, LEAST_CORNERS = 150, 12
TOLERANCE = 1.0  # pixels of the thumbnail by which a corner may disagree with the camera's motion
STILL = 0.1  # pixels of the thumbnail; a median shift under this is noise
GREATEST_ZOOM = 1.2  # from one frame to the next; more is a cut or a wrong fit


def describe(frame: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    """An (N, LENGTH) descriptor for the (N, 4) boxes of an RGB uint8 frame.

    It holds the square roots of a colour histogram for each horizontal stripe of the box, so the
    dot product of two is their Bhattacharyya coefficient: 1 for the same colours, 0 for none
    in common.
    """
    patches = np.empty((len(boxes), PATCH_HEIGHT, PATCH_WIDTH, 3), np.uint8)
    height, width = frame.shape[:2]
    corners = boxes.round().clip(0, [width - 1, height - 1, width, height]).astype(int)
    for patch, (left, top, right, bottom) in zip(patches, corners.tolist(), strict=True):
        pixels = frame[top : max(bottom, top + 1), left : max(right, left + 1)]
        sampled = cv2.resize(pixels, (2 * PATCH_WIDTH, 2 * PATCH_HEIGHT))
        patch[:] = cv2.resize(sampled, (PATCH_WIDTH, PATCH_HEIGHT), interpolation=cv2.INTER_AREA)
    return _histograms(patches)


def _histograms(patches: np.ndarray) -> np.ndarray:
    red, green, blue = np.moveaxis(patches.astype(np.float32), -1, 0)
    brightness = (red + green + blue) / 3
    # Dividing by the brightness makes a colour the same in sun and shade.
    gain = STRETCH / (brightness + 30)
    cells = (brightness * (BRIGHTNESS_BINS / 256)).astype(np.intp)
    for axis in (red - green, (red + green) / 2 - blue):
        cells = cells * HUE_BINS + (axis * gain + HUE_BINS / 2).clip(0, HUE_BINS - 1).astype(int)
    cells += (np.arange(PATCH_HEIGHT) * STRIPES // PATCH_HEIGHT * BINS)[:, None]
    cells += (np.arange(len(patches)) * LENGTH)[:, None, None]
    weights = np.broadcast_to(COLUMN_WEIGHTS / COLUMN_WEIGHTS.sum() / PATCH_HEIGHT, cells.shape)
    counts = np.bincount(cells.ravel(), weights.ravel(), len(patches) * LENGTH)
    return np.sqrt(counts).astype(np.float32).reshape(-1, LENGTH)


def unit_length(descriptors: np.ndarray) -> np.ndarray:
    """Sums or means of (..., LENGTH) descriptors, as descriptors again."""
    return descriptors / np.maximum(np.linalg.norm(descriptors, axis=-1, keepdims=True), 1e-9)


class CameraMotion:
    """Follows corners from frame to frame by optical flow, and fits a shift, turn and zoom."""

    def __init__(self) -> None:
        self._before: np.ndarray | None = None
        self._corners: np.ndarray | None = None

    def measure(self, frame: np.ndarray, boxes: np.ndarray) -> np.ndarray | None:
        """The (2, 3) affine map from the last frame's pixels to those of this RGB frame.

        None if the camera stood still, or if too little background is in view to tell.
        The (N, 4) `boxes` hold objects, whose own motion must not count.
        """
        scale = min(1.0, (THUMBNAIL_AREA / (frame.shape[0] * frame.shape[1])) ** 0.5)
        size = max(1, round(frame.shape[1] * scale)), max(1, round(frame.shape[0] * scale))
        grey = cv2.cvtColor(frame, cv2.COLOR_RGB2GRAY)
        grey = cv2.resize(grey, size, interpolation=cv2.INTER_AREA)
        warp = self._fit(grey)
        background = np.full_like(grey, 255)
        for left, top, right, bottom in (boxes * scale).clip(0, max(size)).astype(int).tolist():
            background[top:bottom, left:right] = 0
        self._before = grey
        self._corners = cv2.goodFeaturesToTrack(grey, MOST_CORNERS, 0.01, 12, mask=background)
        if warp is not None:
            warp[:, 2] /= scale
        return warp

    def _fit(self, grey: np.ndarray) -> np.ndarray | None:
        before, corners = self._before, self._corners
        if before is None or corners is None or before.shape != grey.shape:
            return None
        moved, found, _ = cv2.calcOpticalFlowPyrLK(
            before, grey, corners, corners.copy(), winSize=(13, 13)
        )
        start, end = corners[found.ravel() == 1], moved[found.ravel() == 1]
        if len(start) < LEAST_CORNERS or np.median(np.abs(end - start).max(axis=-1)) < STILL:
            return None
        warp, agree = cv2.estimateAffinePartial2D(start, end, ransacReprojThreshold=TOLERANCE)
        if warp is None or agree.sum() < max(LEAST_CORNERS, len(start) / 5):
            return None
        return warp if 1 / GREATEST_ZOOM < np.hypot(*warp[0, :2]) < GREATEST_ZOOM else None
