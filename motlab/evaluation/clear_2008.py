"""CLEAR MOT as its paper defines it (Bernardin and Stiefelhagen, 2008, section 2)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from motlab.evaluation.clear_mot import Clear, Matches, count_clear
from motlab.evaluation.comparison import compare
from motlab.evaluation.distances import near_pairs
from motlab.evaluation.matching import frames_of
from motlab.evaluation.overlaps import Pairs
from motlab.tracks import Tracks


@dataclass(frozen=True)
class Clear2008(Clear):
    """Here `motp` is the mean distance of the matches, so lower is better."""

    too_far: int  # misses in a frame that had a hypothesis to spare

    @property
    def a_mota(self) -> float:
        """MOTA without the mismatches, for trackers that are not asked to tell identities."""
        return (self.tp - self.fp) / self.objects if self.objects else 0.0

    def figures(self) -> dict[str, float]:
        objects = max(self.objects, 1)
        return super().figures() | {
            "A-MOTA": self.a_mota,
            "MissRatio": self.fn / objects,
            "FPRatio": self.fp / objects,
            "MismatchRatio": self.idsw / objects,
            "NoHypothesis": self.fn - self.too_far,
            "TooFar": self.too_far,
        }


def clear2008(
    ground_truth: Tracks, result: Tracks, threshold: float = 0.5, distance: str = "overlap"
) -> Clear2008:
    """`distance` is one of `distances.DISTANCES`; `threshold` is the paper's T, in its unit."""
    comparison = compare(ground_truth, result)
    valid = near_pairs(comparison, distance, threshold)
    return count_clear2008(match_sequence(comparison.truth, comparison.result, valid))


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


def count_clear2008(matches: Matches) -> Clear2008:
    """A miss is "too far" if a false positive of its frame can be set against it (section 4)."""
    misses, false_positives = matches.missed_frames(), matches.false_frames()
    frames, per_frame = np.unique(misses, return_counts=True)
    spare = np.searchsorted(false_positives, frames, "right")
    spare -= np.searchsorted(false_positives, frames, "left")
    too_far = int(np.minimum(per_frame, spare).sum())
    return Clear2008(**vars(count_clear(matches)), too_far=too_far)
