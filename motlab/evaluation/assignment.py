"""Assigning whole tracks to each other, and what the errors cost.

Saunier, Sayed and Ismail, "An Object Assignment Algorithm for Tracking Performance Evaluation".
"""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from motlab.errors import InputError
from motlab.evaluation.comparison import Comparison, compare
from motlab.evaluation.matching import EPSILON
from motlab.evaluation.overlaps import Pairs, touching
from motlab.tracks import Tracks
from motlab.tracks.boxes import centres

Vertex = tuple[str, int]  # ("truth", id) or ("result", id)


@dataclass(frozen=True)
class Costs:
    """What one error of each kind costs. The paper's experiments use 1 throughout."""

    over_segmented: float = 1
    over_grouped: float = 1
    missed: float = 1
    false: float = 1


EQUAL_COSTS = Costs()


@dataclass(frozen=True)
class Assignment:
    """Every track is in exactly one entry. The ground truth's ids come first in each."""

    correct: list[tuple[int, int]] = field(default_factory=list)
    over_segmented: list[tuple[int, list[int]]] = field(default_factory=list)
    over_grouped: list[tuple[list[int], int]] = field(default_factory=list)
    missed: list[int] = field(default_factory=list)
    false: list[int] = field(default_factory=list)

    @property
    def truth_count(self) -> int:
        grouped = sum(len(group) for group, _ in self.over_grouped)
        return len(self.correct) + len(self.over_segmented) + grouped + len(self.missed)

    @property
    def result_count(self) -> int:
        segments = sum(len(parts) for _, parts in self.over_segmented)
        return len(self.correct) + segments + len(self.over_grouped) + len(self.false)

    def counts(self) -> dict[str, int]:
        return {kind: len(entries) for kind, entries in vars(self).items()}

    def proportions(self) -> dict[str, float]:
        """Each count as a share of the ground-truth tracks or of the result's (section 3.2)."""
        truths, results = max(self.truth_count, 1), max(self.result_count, 1)
        return {
            kind: count / (results if kind in ("over_grouped", "false") else truths)
            for kind, count in self.counts().items()
        }


def assign(
    truth_ids: Iterable[int], result_ids: Iterable[int], edges: Iterable[tuple[int, int]]
) -> Assignment:
    """Algorithm 1, on the graph whose edges are (ground-truth id, result id).

    The paper leaves the order open. Here the ground truth is visited first, then the results,
    each by ascending id, and of several possible partners the lowest id is taken.

    Args:
        truth_ids: every true track, with or without an edge.
        result_ids: every track of the result.
        edges: the pairs that are alike, such as `track_edges` gives.
    """
    order = [("truth", i) for i in sorted(truth_ids)] + [("result", j) for j in sorted(result_ids)]
    neighbours: dict[Vertex, set[Vertex]] = {vertex: set() for vertex in order}
    for i, j in edges:
        neighbours["truth", i].add(("result", j))
        neighbours["result", j].add(("truth", i))

    def isolated(vertex: Vertex) -> list[Vertex]:
        return [other for other in neighbours[vertex] if len(neighbours[other]) == 1]

    def is_free(vertex: Vertex) -> bool:
        return all(len(neighbours[other]) > 1 for other in neighbours[vertex])

    assignment = Assignment()
    for vertex in order:
        if vertex not in neighbours:
            continue
        partners = sorted(isolated(vertex)) or sorted(filter(is_free, neighbours[vertex]))[:1]
        if neighbours[vertex] and not partners:
            continue  # each neighbour has isolated tracks of its own; the last will take this one
        _record(assignment, vertex, [number for _, number in partners])
        for assigned in (vertex, *partners):
            for other in neighbours.pop(assigned):
                neighbours[other].remove(assigned)
    for entries in vars(assignment).values():
        entries.sort()
    return assignment


def _record(assignment: Assignment, vertex: Vertex, partners: list[int]) -> None:
    match vertex, partners:
        case ("truth", i), []:
            assignment.missed.append(i)
        case ("result", j), []:
            assignment.false.append(j)
        case (("truth", i), [j]) | (("result", j), [i]):
            assignment.correct.append((i, j))
        case ("truth", i), _:
            assignment.over_segmented.append((i, partners))
        case ("result", j), _:
            assignment.over_grouped.append((partners, j))


def cost(assignment: Assignment, costs: Costs = EQUAL_COSTS) -> float:
    """Equation 1."""
    counts = assignment.counts()
    return float(sum(counts[kind] * price for kind, price in vars(costs).items()))


def normalised_cost(assignment: Assignment, costs: Costs = EQUAL_COSTS) -> float:
    """Equation 2, which can be compared between sequences."""
    shares = assignment.proportions()
    return sum(shares[kind] * price for kind, price in vars(costs).items())


def simplified_cost(assignment: Assignment, costs: Costs = EQUAL_COSTS) -> float:
    """The paper's Cost': a group of N is one correct assignment and N - 1 missed or false."""
    missed = len(assignment.missed) + sum(len(group) - 1 for group, _ in assignment.over_grouped)
    false = len(assignment.false) + sum(len(parts) - 1 for _, parts in assignment.over_segmented)
    return float(missed * costs.missed + false * costs.false)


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


@dataclass(frozen=True)
class CorrectTracks:
    """How soon and how closely the correctly assigned tracks follow their objects (section 3.2)."""

    count: int
    latency_sum: int  # frames from an object's first frame to its first match with its track
    matching_frames: int
    distance_sum: float  # over the matching frames

    def figures(self) -> dict[str, float]:
        """The two means. There are none if no assignment is correct."""
        if not self.count:
            return {}
        return {
            "Latency": self.latency_sum / self.count,
            "MatchingDistance": self.distance_sum / self.matching_frames,
        }


def assign_tracks(ground_truth: Tracks, result: Tracks, likeness: Likeness = PARTIAL) -> Assignment:
    """Put every track into one group: Algorithm 1 on the graph of `track_edges`.

    Args:
        ground_truth: the objects.
        result: the tracker's boxes, or its feature points.
        likeness: when two tracks may be grouped.
    """
    comparison = compare(ground_truth, result)
    return assign_matched(comparison, _frame_matches(comparison, likeness), likeness)[0]


def track_edges(
    ground_truth: Tracks, result: Tracks, likeness: Likeness = PARTIAL
) -> list[tuple[int, int]]:
    """The pairs of tracks that are alike in time and space (section 3.1), as `evaluate` finds them.

    Args:
        ground_truth: the objects. Rows that are marked as ignored get no edges.
        result: the tracker's boxes, or its feature points.
        likeness: the thresholds.

    Returns:
        (ground-truth id, result id) for each edge, ascending.
    """
    comparison = compare(ground_truth, result)
    return _edges(comparison, _frame_matches(comparison, likeness), likeness)


def box_matches(comparison: Comparison, likeness: Likeness) -> Pairs:
    """The boxes that match in their frame, with 1 - IoU as their distance."""
    close = comparison.pairs[comparison.pairs.value >= likeness.min_iou - EPSILON]
    return Pairs(close.truth, close.result, 1 - close.value)


def feature_matches(comparison: Comparison, likeness: Likeness) -> Pairs:
    """Each box that holds enough of a track's points, with the row of one of them.

    The distance is from the box's centre to the mean of the points that it holds.
    """
    truth, result = comparison.truth, comparison.result
    rows, points = map(np.concatenate, zip(*touching(truth, result), strict=True))
    keys = rows * len(result.track_ids) + result.track_index[points]
    _, first, group, inside = np.unique(
        keys, return_index=True, return_inverse=True, return_counts=True
    )
    offsets = centres(result.boxes[points]) - centres(truth.boxes[rows])
    distances = np.hypot(*(np.bincount(group, axis) / inside for axis in offsets.T))
    return Pairs(rows[first], points[first], distances)[inside >= likeness.min_features]


def assign_matched(
    comparison: Comparison, matches: Pairs, likeness: Likeness
) -> tuple[Assignment, CorrectTracks]:
    """From the rows that match in single frames, and their distances, to whole tracks."""
    truth, result = comparison.truth, comparison.result
    edges = _edges(comparison, matches, likeness)
    assignment = assign(truth.track_ids.tolist(), result.track_ids.tolist(), edges)

    objects, tracks = np.array(assignment.correct, dtype=np.int64).reshape(-1, 2).T
    objects = np.searchsorted(truth.track_ids, objects)
    partner = np.full(len(truth.track_ids), -1)
    partner[objects] = np.searchsorted(result.track_ids, tracks)
    own = matches[partner[truth.track_index[matches.truth]] == result.track_index[matches.result]]
    first_match = np.full(len(truth.track_ids), np.iinfo(np.int64).max)
    np.minimum.at(first_match, truth.track_index[own.truth], truth.frames[own.truth])
    latency = first_match[objects] - lifetimes(truth)[0, objects]
    measures = CorrectTracks(len(objects), int(latency.sum()), len(own), float(own.value.sum()))
    return assignment, measures


def _frame_matches(comparison: Comparison, likeness: Likeness) -> Pairs:
    find = feature_matches if comparison.result.only_points else box_matches
    return find(comparison, likeness)


def _edges(comparison: Comparison, matches: Pairs, likeness: Likeness) -> list[tuple[int, int]]:
    truth, result = comparison.truth, comparison.result
    if likeness.same_class and len(matches):
        if truth.classes is None or result.classes is None:
            raise InputError("--same-class needs a class column in both files")
        matches = matches[truth.classes[matches.truth] == result.classes[matches.result]]
    width = max(len(result.track_ids), 1)
    keys = truth.track_index[matches.truth] * width + result.track_index[matches.result]
    keys, matching_frames = np.unique(keys, return_counts=True)
    i, j = np.divmod(keys, width)

    # The paper's Length([a, b]) is b - a.
    (start_i, end_i), (start_j, end_j) = lifetimes(truth)[:, i], lifetimes(result)[:, j]
    common = np.minimum(end_i, end_j) - np.maximum(start_i, start_j)
    reference = (np.maximum if likeness.complete else np.minimum)(end_i - start_i, end_j - start_j)
    in_time = common >= likeness.alpha * reference - 1e-9
    in_space = matching_frames > likeness.beta * common + 1e-9
    edges = np.column_stack([truth.track_ids[i], result.track_ids[j]])[in_time & in_space]
    return [(truth_id, result_id) for truth_id, result_id in edges.tolist()]


def lifetimes(tracks: Tracks) -> np.ndarray:
    """(2, tracks): the first and the last frame of each of `track_ids`."""
    spans = np.empty((2, len(tracks.track_ids)), dtype=np.int64)
    spans[:, tracks.track_index] = tracks.frames
    np.minimum.at(spans[0], tracks.track_index, tracks.frames)
    np.maximum.at(spans[1], tracks.track_index, tracks.frames)
    return spans
