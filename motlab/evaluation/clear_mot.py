"""The CLEAR MOT figures (Bernardin and Stiefelhagen, 2008), by MOTChallenge's rules."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from motlab.evaluation.comparison import Comparison, compare
from motlab.evaluation.matching import EPSILON, frames_of, uncontested
from motlab.evaluation.overlaps import Pairs
from motlab.tracks import Tracks

CONTINUATION = 1000  # added to the IoU of a match of the previous frame, so that it is kept


@dataclass(frozen=True)
class Clear:
    """Counts, which add up over sequences, and the ratios that follow from them."""

    tp: int
    fp: int
    fn: int
    idsw: int
    frag: int
    mt: int
    pt: int
    ml: int
    motp_sum: float

    @property
    def objects(self) -> int:
        """The boxes of the ground truth."""
        return self.tp + self.fn

    @property
    def mota(self) -> float:
        return (self.tp - self.fp - self.idsw) / self.objects if self.objects else 0.0

    @property
    def motp(self) -> float:
        return self.motp_sum / max(self.tp, 1)

    def figures(self) -> dict[str, float]:
        return {
            "MOTA": self.mota,
            "MOTP": self.motp,
            "TP": self.tp,
            "FP": self.fp,
            "FN": self.fn,
            "IDSW": self.idsw,
            "Frag": self.frag,
            "MT": self.mt,
            "PT": self.pt,
            "ML": self.ml,
            "Recall": self.tp / max(self.objects, 1),
            "Precision": self.tp / max(self.tp + self.fp, 1),
        }


@dataclass(frozen=True)
class Matches:
    """Which result followed which object in each frame."""

    truth: Tracks
    result: Tracks
    pairs: Pairs

    @cached_property
    def successive(self) -> tuple[Pairs, Pairs]:
        """Each match that has a later one of the same object, and the next of those."""
        objects = self.truth.track_index[self.pairs.truth]
        order = np.argsort(objects, kind="stable")
        same = np.flatnonzero(np.diff(objects[order]) == 0)
        return self.pairs[order[same]], self.pairs[order[same + 1]]

    def missed_frames(self) -> np.ndarray:
        """The frame of each miss, ascending."""
        return np.delete(self.truth.frames, self.pairs.truth)

    def false_frames(self) -> np.ndarray:
        """The frame of each false positive, ascending."""
        return np.delete(self.result.frames, self.pairs.result)

    def switches(self) -> tuple[Pairs, Pairs]:
        """The matches before and after each identity switch, in order of time."""
        before, after = self.successive
        changed = np.flatnonzero(self.result.ids[before.result] != self.result.ids[after.result])
        changed = changed[np.argsort(after.truth[changed])]
        return before[changed], after[changed]


def clear(ground_truth: Tracks, result: Tracks, min_iou: float = 0.5) -> Clear:
    """MOTA, MOTP as the mean IoU of the matches, and their counts.

    Args:
        ground_truth: the objects.
        result: the tracker's hypotheses.
        min_iou: the least IoU of a match.
    """
    return count_clear(match(compare(ground_truth, result), min_iou))


def match(comparison: Comparison, min_iou: float = 0.5) -> Matches:
    """Keep the previous frame's matches, then take the highest summed IoU."""
    truth, result = comparison.truth, comparison.result
    close = np.flatnonzero(comparison.pairs.value >= min_iou - EPSILON)
    pairs, links = comparison.pairs[close], comparison.links.of_pair[close]

    # For each pair, the pair of the same two ids one step earlier. Where there is none,
    # it points at a spare place in `chosen` that stays False.
    steps = _steps(truth, result)[pairs.truth]
    order = np.argsort(links, kind="stable")
    continues = (np.diff(links[order]) == 0) & (np.diff(steps[order]) == 1)
    earlier = np.full(len(pairs), len(pairs))
    earlier[order[1:][continues]] = order[:-1][continues]

    chosen = np.append(uncontested(pairs), False)
    for frame in frames_of(truth, result, pairs, ~chosen[:-1]):
        kept = chosen[earlier[frame.pairs]]
        chosen[frame.pairs] = frame.solve(CONTINUATION * kept + pairs.value[frame.pairs])
    return Matches(truth, result, pairs[np.flatnonzero(chosen)])


def count_clear(matches: Matches) -> Clear:
    truth, result, pairs = matches.truth, matches.result, matches.pairs
    before, after = matches.successive
    steps = _steps(truth, result)
    matched = np.bincount(truth.track_index[pairs.truth], minlength=len(truth.track_ids))
    share = matched / truth.track_lengths
    return Clear(
        tp=len(pairs),
        fp=len(result) - len(pairs),
        fn=len(truth) - len(pairs),
        idsw=len(matches.switches()[1]),
        frag=int(np.sum(steps[after.truth] - steps[before.truth] > 1)),
        mt=int(np.sum(share > 0.8)),
        pt=int(np.sum((share >= 0.2) & (share <= 0.8))),
        ml=int(np.sum(share < 0.2)),
        motp_sum=float(pairs.value.sum()),
    )


def _steps(truth: Tracks, result: Tracks) -> np.ndarray:
    """The time of each ground-truth row, on a clock that skips frames where a side is empty."""
    return np.searchsorted(np.intersect1d(truth.frames, result.frames), truth.frames)


@dataclass(frozen=True)
class Switch:
    """An identity switch, with what became of the old id and where the new one came from."""

    object: int
    old: int
    new: int
    last_frame: int  # of the old id on this object
    frame: int  # the first of the new id on it
    old_ends: int  # the old id's last frame anywhere
    old_goes_to: int | None  # the object that the old id follows next
    new_begins: int  # the new id's first frame anywhere
    new_comes_from: int | None  # the object that the new id followed last


def find_switches(matches: Matches, limit: int | None = None) -> list[Switch]:
    """The first `limit` switches in order of time."""
    truth, result = matches.truth, matches.result
    followed = np.full(len(result), -1)  # for each row of the result, its row of the ground truth
    followed[matches.pairs.result] = matches.pairs.truth

    def first_object(rows: np.ndarray) -> int | None:
        found = followed[rows][followed[rows] >= 0]
        return int(truth.ids[found[0]]) if len(found) else None

    before, after = (pairs[:limit] for pairs in matches.switches())
    switches = []
    for row, old_row, new_row in zip(after.truth, before.result, after.result, strict=True):
        old_rows = np.flatnonzero(result.ids == result.ids[old_row])
        new_rows = np.flatnonzero(result.ids == result.ids[new_row])
        switch = Switch(
            object=int(truth.ids[row]),
            old=int(result.ids[old_row]),
            new=int(result.ids[new_row]),
            last_frame=int(result.frames[old_row]),
            frame=int(result.frames[new_row]),
            old_ends=int(result.frames[old_rows[-1]]),
            old_goes_to=first_object(old_rows[old_rows > old_row]),
            new_begins=int(result.frames[new_rows[0]]),
            new_comes_from=first_object(new_rows[new_rows < new_row][::-1]),
        )
        switches.append(switch)
    return switches
