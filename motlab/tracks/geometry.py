"""From a file's four numbers to boxes, and telling corners from sizes where no header does."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from motlab.tracks.cells import Block
from motlab.tracks.columns import SHAPES, Columns, UnclearFormat

CHOICE = "give --format xyxy for corners, or --format xywh for left, top, width and height"


def corners(values: np.ndarray, shape: str) -> np.ndarray:
    """(N, 4) values of that shape, or (N, 2) points -> (N, 4) [xmin, ymin, xmax, ymax]."""
    first, second = values[:, :2], values[:, -2:]
    if shape == "xywh":
        return np.hstack([first, first + second])
    if shape == "cxcywh":
        return np.hstack([first - second / 2, first + second / 2])
    return np.hstack([first, second])


def settle_shape(path: Path, columns: Columns, block: Block) -> Columns:
    """Six bare columns end in a size or in a second corner. More columns are MOTChallenge's."""
    values = np.column_stack([block[role] for role in SHAPES["xywh"]])
    values = values[np.isfinite(values).all(axis=1)]
    if not len(values):
        return columns
    fit_corners = np.all(values[:, 2:] >= values[:, :2], axis=1)
    # A few rows that do not fit are faults to be reported, not evidence for the other reading.
    look_like_corners = fit_corners.mean() >= 0.8 and _far_edge_follows(values[fit_corners])
    if "confidence" in columns.places:
        if look_like_corners:
            raise UnclearFormat(f"{path}: the boxes look like corners, not sizes; {CHOICE}")
        return columns
    if look_like_corners or (fit_corners.all() and np.any(values[:, 2:] < 0)):
        renamed = dict(zip(SHAPES["xywh"], SHAPES["xyxy"], strict=True))
        places = {renamed.get(role, role): place for role, place in columns.places.items()}
        note = f"{path}: by their values, the boxes are xmin,ymin,xmax,ymax"
        return Columns(places, columns.width, "xyxy", notes=(*columns.notes, note))
    if fit_corners.mean() < 0.9:
        return replace(columns, shape_is_assumed=False)
    raise UnclearFormat(f"{path}: the six columns may end in a corner or in a size; {CHOICE}")


def _far_edge_follows(values: np.ndarray) -> bool:
    """As boxes range across a picture, xmax goes with xmin, and a width does not."""
    if len(values) < 10:
        return False
    near, far = values[:, :2], values[:, 2:]
    gap = far - near
    follows = gap.std(axis=0) < 0.6 * far.std(axis=0)
    ranges_widely = np.ptp(near, axis=0) > np.median(gap, axis=0)
    return bool(np.any(follows & ranges_widely))
