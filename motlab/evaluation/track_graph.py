"""The graph for object assignment: which whole tracks are alike (the paper's section 3.1)."""

from dataclasses import dataclass

import numpy as np

from motlab.errors import InputError
from motlab.evaluation.assignment import Assignment, assign
from motlab.evaluation.comparison import Comparison, compare
from motlab.evaluation.matching import EPSILON
from motlab.evaluation.overlaps import touching
from motlab.tracks import Tracks


@dataclass(frozen=True)
class Likeness:
    """When two tracks get an edge."""

    complete: bool = False  # measure the time in common against the longer track, not the shorter
    alpha: float = 0.5  # the share of that track's time which they must have in common
    beta: float = 0.5  # the share of the common time which their matching frames must exceed
    min_iou: float = 0.5  # two boxes match from this IoU
    min_features: int = 1  # a box matches a group of points when it holds this many
    same_class: bool = False


PARTIAL = Likeness()


def assign_tracks(ground_truth: Tracks, result: Tracks, likeness: Likeness = PARTIAL) -> Assignment:
    """Build the graph and run Algorithm 1. A result of points is taken for feature points."""
    comparison = compare(ground_truth, result)
    find = feature_matches if result.only_points else box_matches
    return assign_matched(comparison, *find(comparison, likeness), likeness)


def box_matches(comparison: Comparison, likeness: Likeness) -> tuple[np.ndarray, np.ndarray]:
    """The (truth rows, result rows) that match in their frame."""
    close = comparison.pairs[comparison.pairs.value >= likeness.min_iou - EPSILON]
    return close.truth, close.result


def feature_matches(comparison: Comparison, likeness: Likeness) -> tuple[np.ndarray, np.ndarray]:
    """Each box that holds enough of an object's points, with the row of one of them."""
    result = comparison.result
    rows, points = map(np.concatenate, zip(*touching(comparison.truth, result), strict=True))
    keys = rows * len(result.track_ids) + result.track_index[points]
    _, first, inside = np.unique(keys, return_index=True, return_counts=True)
    enough = first[inside >= likeness.min_features]
    return rows[enough], points[enough]


def assign_matched(
    comparison: Comparison, truth_rows: np.ndarray, result_rows: np.ndarray, likeness: Likeness
) -> Assignment:
    """From the rows that match in single frames to the assignment of whole tracks."""
    truth, result = comparison.truth, comparison.result
    if likeness.same_class and len(truth_rows):
        if truth.classes is None or result.classes is None:
            raise InputError("--same-class needs a number in the class column of both files")
        alike = truth.classes[truth_rows] == result.classes[result_rows]
        truth_rows, result_rows = truth_rows[alike], result_rows[alike]
    width = max(len(result.track_ids), 1)
    keys = truth.track_index[truth_rows] * width + result.track_index[result_rows]
    keys, matching_frames = np.unique(keys, return_counts=True)
    i, j = np.divmod(keys, width)

    # The paper's Length([a, b]) is b - a.
    (start_i, end_i), (start_j, end_j) = lifetimes(truth)[:, i], lifetimes(result)[:, j]
    common = np.minimum(end_i, end_j) - np.maximum(start_i, start_j)
    reference = (np.maximum if likeness.complete else np.minimum)(end_i - start_i, end_j - start_j)
    in_time = common >= likeness.alpha * reference - 1e-9
    in_space = matching_frames > likeness.beta * common + 1e-9
    edges = np.column_stack([truth.track_ids[i], result.track_ids[j]])[in_time & in_space]
    return assign(truth.track_ids.tolist(), result.track_ids.tolist(), edges.tolist())


def lifetimes(tracks: Tracks) -> np.ndarray:
    """(2, tracks): the first and the last frame of each of `track_ids`."""
    spans = np.empty((2, len(tracks.track_ids)), dtype=np.int64)
    spans[:, tracks.track_index] = tracks.frames
    np.minimum.at(spans[0], tracks.track_index, tracks.frames)
    np.maximum.at(spans[1], tracks.track_index, tracks.frames)
    return spans
