"""CLEAR MOT as its paper defines it (Bernardin and Stiefelhagen, 2008, section 2)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from motlab.errors import InputError
from motlab.evaluation.clear_mot import Clear, Matches, count_clear
from motlab.evaluation.comparison import Comparison, compare
from motlab.evaluation.matching import EPSILON, frames_of
from motlab.evaluation.overlaps import Pairs, refuse_too_many
from motlab.tracks import Tracks
from motlab.tracks.boxes import centres

DISTANCES = ("overlap", "euclidean", "centres")


@dataclass(frozen=True)
class Clear2008(Clear):
    """Here `motp` is the mean distance of the matches, so lower is better."""

    too_far: int  # misses in a frame that had a hypothesis to spare
    iou_sum: float | None = None  # over the matches, if their distance is 1 - IoU

    @property
    def motp_overlap(self) -> float | None:
        """The mean IoU of the matches, which the paper's tables of results give as MOTP."""
        return None if self.iou_sum is None else self.iou_sum / max(self.tp, 1)

    @property
    def a_mota(self) -> float:
        """MOTA without the mismatches, for trackers that are not asked to tell identities."""
        return (self.tp - self.fp) / self.objects if self.objects else 0.0

    def figures(self) -> dict[str, float]:
        objects = max(self.objects, 1)
        overlap = {} if self.motp_overlap is None else {"MOTPOverlap": self.motp_overlap}
        return super().figures() | {
            "A-MOTA": self.a_mota,
            "MissRatio": self.fn / objects,
            "FPRatio": self.fp / objects,
            "MismatchRatio": self.idsw / objects,
            "NoHypothesis": self.fn - self.too_far,
            "TooFar": self.too_far,
            **overlap,
        }


def clear2008(
    ground_truth: Tracks, result: Tracks, threshold: float = 0.5, distance: str = "overlap"
) -> Clear2008:
    """MOTA, MOTP and the kinds of error, by the 2008 paper's mapping procedure.

    Args:
        ground_truth: the objects.
        result: the tracker's hypotheses.
        threshold: the largest distance of a match, the paper's T, in the distance's unit.
        distance: "overlap" (1 - IoU), "euclidean" (between points) or "centres" (of boxes).
    """
    comparison = compare(ground_truth, result)
    valid = near_pairs(comparison, distance, threshold)
    return count_clear2008(match_sequence(comparison.truth, comparison.result, valid), distance)


def match_frame(
    objects: Sequence[int],
    hypotheses: Sequence[int],
    distances: np.ndarray,
    mapping: Mapping[int, int],
    threshold: float,
) -> dict[int, int]:
    """Steps 1 and 2 of the mapping procedure: this frame's matches, object -> hypothesis.

    `distances` is (objects, hypotheses). `mapping` holds each object's last hypothesis, oldest
    match first: where two objects claim one hypothesis, the newer claim stands.
    """
    from scipy.optimize import linear_sum_assignment

    row = {name: i for i, name in enumerate(objects)}
    column = {name: j for j, name in enumerate(hypotheses)}
    valid = np.isfinite(distances) & (distances <= threshold)
    matches = {}
    for o, h in reversed(list(mapping.items())):
        if o in row and h in column and valid[row[o], column[h]]:
            matches[o] = h
            valid[row[o], :] = valid[:, column[h]] = False

    if valid.any():
        # An invalid pair costs more than all valid ones together, so the most matches win.
        costs = np.where(valid, distances, distances[valid].sum() + 1)
        for i, j in zip(*linear_sum_assignment(costs), strict=True):
            if valid[i, j]:
                matches[objects[i]] = hypotheses[j]
    return matches


def match_sequence(truth: Tracks, result: Tracks, valid: Pairs) -> Matches:
    """Run the procedure over all frames. `valid` holds the pairs within T, and their distances."""
    last: dict[int, tuple[int, int]] = {}  # object -> when it was last matched, and to what
    chosen = np.zeros(len(valid), dtype=bool)
    for time, frame in enumerate(frames_of(truth, result, valid, np.arange(len(valid)))):
        pairs = valid[frame.pairs]
        objects, rows = np.unique(truth.ids[pairs.truth], return_inverse=True)
        hypotheses, columns = np.unique(result.ids[pairs.result], return_inverse=True)
        distances = np.full((len(objects), len(hypotheses)), np.inf)
        distances[rows, columns] = pairs.value
        known = sorted(last.keys() & objects.tolist(), key=last.__getitem__)
        mapping = {o: last[o][1] for o in known}
        matches = match_frame(objects.tolist(), hypotheses.tolist(), distances, mapping, np.inf)
        last |= {o: (time, h) for o, h in matches.items()}
        named = zip(objects[rows].tolist(), hypotheses[columns].tolist(), strict=True)
        chosen[frame.pairs] = [matches.get(o) == h for o, h in named]
    return Matches(truth, result, valid[chosen])


def count_clear2008(matches: Matches, distance: str) -> Clear2008:
    """A miss is "too far" if a false positive of its frame can be set against it (section 4)."""
    misses, false_positives = matches.missed_frames(), matches.false_frames()
    frames, per_frame = np.unique(misses, return_counts=True)
    spare = np.searchsorted(false_positives, frames, "right")
    spare -= np.searchsorted(false_positives, frames, "left")
    too_far = int(np.minimum(per_frame, spare).sum())
    iou_sum = float(np.sum(1 - matches.pairs.value)) if distance == "overlap" else None
    return Clear2008(**vars(count_clear(matches)), too_far=too_far, iou_sum=iou_sum)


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
