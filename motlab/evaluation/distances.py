"""The 2008 paper's distances between an object and a hypothesis."""

import numpy as np

from motlab.errors import InputError
from motlab.evaluation.comparison import Comparison
from motlab.evaluation.matching import EPSILON
from motlab.evaluation.overlaps import Pairs, refuse_too_many
from motlab.tracks import Tracks
from motlab.tracks.boxes import centres

DISTANCES = ("overlap", "euclidean", "centres")


def near_pairs(comparison: Comparison, distance: str, threshold: float) -> Pairs:
    """The pairs of one frame whose distance does not exceed the threshold, with that distance.

    overlap: 1 - IoU; boxes that do not meet are never near.
    euclidean: between the 2D or 3D points; if neither side has any, between box centres.
    centres: between box centres, whatever points there are.
    """
    if distance not in DISTANCES:
        raise InputError.unknown("distance", distance, DISTANCES)
    if distance == "overlap":
        pairs = comparison.pairs
        near = pairs[1 - pairs.value <= threshold + EPSILON]
        return Pairs(near.truth, near.result, 1 - near.value)
    truth, result = comparison.truth, comparison.result
    if not len(truth) or not len(result):
        return Pairs.joined([])
    objects, hypotheses = _positions(truth, result, distance)
    result_rows = result.frame_slices()
    parts, total = [], 0
    for frame, rows in truth.frame_slices().items():
        if columns := result_rows.get(frame):
            apart = np.linalg.norm(objects[rows, None] - hypotheses[None, columns], axis=2)
            i, j = np.nonzero(apart <= threshold * (1 + 1e-12))
            parts.append(Pairs(rows.start + i, columns.start + j, apart[i, j]))
            refuse_too_many(total := total + len(i))
    return Pairs.joined(parts)


def _positions(truth: Tracks, result: Tracks, distance: str) -> tuple[np.ndarray, np.ndarray]:
    if distance == "centres" or (truth.points is None and result.points is None):
        return centres(truth.boxes), centres(result.boxes)
    if truth.points is None or result.points is None:
        side = "ground truth" if result.points is None else "result"
        raise InputError(
            f"only the {side} has points or world coordinates; "
            "give --distance centres to measure between the centres of boxes, in pixels"
        )
    a, b = truth.points, result.points
    if not (np.isfinite(a).all() and np.isfinite(b).all()):
        raise InputError("some world coordinates are NaN; give --distance centres to use the boxes")
    if a.shape[1] == b.shape[1]:
        return a, b
    if np.any(a[:, 2:]) or np.any(b[:, 2:]):
        raise InputError(
            f"the ground truth has {a.shape[1]}D points and the result {b.shape[1]}D; to measure "
            "on the ground plane, give --format frame,id,x,y and --gt-format frame,id,x,y"
        )
    return a[:, :2], b[:, :2]
