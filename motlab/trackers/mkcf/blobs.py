"""From a mask to candidate regions (section III-B). A blob is a row [*box, area in pixels]."""

import cv2
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from motlab.trackers.mkcf.parameters import Parameters

# The defaults, as shares of the frame's side, which is the square root of its area.
MEDIAN, CLOSING, LEAST_SIDE, MERGING_DISTANCE = 0.0075, 0.0135, 0.026, 0.035
SPECK = 0.2  # blobs under this share of T_r are noise, and would merge into chains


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
