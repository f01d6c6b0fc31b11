from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from motlab.tracks.boxes import iou_matrix


def _solved(overlaps: Any, allowed: Any) -> Any:
    found = np.column_stack(linear_sum_assignment(np.where(allowed, 1 - overlaps, 1)))
    return found[allowed[found[:, 0], found[:, 1]]]


def match(tracks: Any, boxes: Any, min_iou: Any) -> Any:
    overlaps = iou_matrix(tracks, boxes)
    return _solved(overlaps, overlaps > min_iou)[::-1]


def associate(tracks: Any, missed: Any, boxes: Any, scores: Any) -> Any:
    overlaps, result = iou_matrix(tracks, boxes), np.full(len(boxes), -1)
    first = _solved(overlaps, (overlaps > 0.2) & (scores > 0.6))
    allowed = (overlaps > 0.5) & (scores > 0.1) & (scores <= 0.6) & (missed[:, None] < 1)
    allowed[first[:, 0]] = False
    both = np.vstack([first, _solved(overlaps, allowed)])
    result[both[:, 1]] = both[:, 0]
    return result


def next_tracks(ids: Any, missed: Any, owners: Any, scores: Any, next_id: Any) -> Any:
    owners, detections = np.array(owners, int), np.full(len(ids), -1)
    detections[owners[owners >= 0]] = np.flatnonzero(owners >= 0)
    old = np.column_stack([ids, (missed + 1) * (detections < 0), detections])
    born = np.flatnonzero((owners < 0) & (scores > 0.6))
    new = np.column_stack([next_id + np.arange(len(born)), 0 * born, born])
    return np.vstack([new, old[old[:, 1] <= 30]])
