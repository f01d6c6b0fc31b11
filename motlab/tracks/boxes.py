"""Geometry of boxes, each [xmin, ymin, xmax, ymax]."""

import numpy as np
from numpy.typing import ArrayLike


def area(boxes: np.ndarray) -> np.ndarray:
    """(..., 4) -> (...)."""
    return (boxes[..., 2] - boxes[..., 0]) * (boxes[..., 3] - boxes[..., 1])


def centres(boxes: np.ndarray) -> np.ndarray:
    """(..., 4) -> (..., 2)."""
    return (boxes[..., :2] + boxes[..., 2:]) / 2


def paired_iou(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Intersection over union of (..., 4) boxes that broadcast. A box with no area scores 0."""
    width = np.minimum(a[..., 2], b[..., 2]) - np.maximum(a[..., 0], b[..., 0])
    height = np.minimum(a[..., 3], b[..., 3]) - np.maximum(a[..., 1], b[..., 1])
    shared = np.maximum(width, 0.0) * np.maximum(height, 0.0)
    union = area(a) + area(b) - shared
    return np.divide(shared, union, out=np.zeros_like(shared), where=shared > 0)


def iou_matrix(a: ArrayLike, b: ArrayLike) -> np.ndarray:
    """The IoU of every box of `a` (N, 4) with every box of `b` (M, 4), as (N, M)."""
    return paired_iou(as_boxes(a)[:, None], as_boxes(b)[None])


def as_boxes(boxes: ArrayLike) -> np.ndarray:
    """An (N, 4) float array from a list of boxes, one box or an empty list."""
    array = np.asarray(boxes, dtype=float)
    if array.size and array.shape[-1:] != (4,):
        raise ValueError(f"expected boxes of shape (N, 4), got {array.shape}")
    return array.reshape(-1, 4)
