"""Finding the few pairs of boxes that overlap, in all frames at once."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from motlab.errors import InputError
from motlab.tracks import Tracks
from motlab.tracks.boxes import paired_iou

MAX_PER_FRAME = 5_000
MAX_PAIRS = 50_000_000
BATCH = 50_000  # pairs at a time, few enough to stay in the processor's cache


@dataclass(frozen=True)
class Pairs:
    """Rows of the ground truth, ascending, each with a row of the result in the same frame."""

    truth: np.ndarray  # (P,) int
    result: np.ndarray  # (P,) int
    value: np.ndarray  # (P,) IoU, unless said otherwise

    def __len__(self) -> int:
        return len(self.truth)

    def __getitem__(self, which: np.ndarray | slice) -> "Pairs":
        return Pairs(self.truth[which], self.result[which], self.value[which])

    @classmethod
    def joined(cls, parts: "list[Pairs]") -> "Pairs":
        no_rows = np.empty(0, dtype=np.intp)
        return cls(
            np.concatenate([no_rows, *(part.truth for part in parts)]),
            np.concatenate([no_rows, *(part.result for part in parts)]),
            np.concatenate([np.empty(0), *(part.value for part in parts)]),
        )


def overlapping(truth: Tracks, result: Tracks) -> Pairs:
    """Every pair of one frame whose IoU is above 0."""
    refuse_crowded_frames(truth, result)
    parts, total = [], 0
    for rows, columns in touching(truth, result):
        iou = paired_iou(truth.boxes.take(rows, axis=0), result.boxes.take(columns, axis=0))
        pairs = Pairs(rows, columns, iou)
        parts.append(pairs if iou.all() else pairs[iou > 0])
        refuse_too_many(total := total + len(rows))
    return Pairs.joined(parts)


def touching(truth: Tracks, result: Tracks) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Batches of the (truth rows, result rows) that overlap or touch, by a sweep along x."""
    # NumPy orders complex numbers by real part, then imaginary: here by frame, then by x.
    left = result.frames + 1j * result.boxes[:, 0]
    order = np.argsort(left, kind="stable")
    right, top, bottom = (result.boxes[order, side] for side in (2, 1, 3))
    rightmost_so_far = np.maximum.accumulate(result.frames + 1j * right)
    first = np.searchsorted(rightmost_so_far, truth.frames + 1j * truth.boxes[:, 0], "left")
    last = np.searchsorted(left[order], truth.frames + 1j * truth.boxes[:, 2], "right")
    counts = np.maximum(last - first, 0)
    ends = np.cumsum(counts)
    cuts = np.searchsorted(ends, np.arange(BATCH, counts.sum(), BATCH))
    for start, stop in pairwise([0, *cuts, len(truth)]):
        n, boxes = counts[start:stop], truth.boxes[start:stop]
        places = np.repeat(first[start:stop] - (np.cumsum(n) - n), n) + np.arange(n.sum())
        meet = top[places] <= np.repeat(boxes[:, 3], n)
        meet &= bottom[places] >= np.repeat(boxes[:, 1], n)
        meet &= right[places] >= np.repeat(boxes[:, 0], n)
        found = np.flatnonzero(meet)
        yield np.repeat(np.arange(start, stop), n)[found], order[places[found]]


def refuse_too_many(pairs: int) -> None:
    if pairs > MAX_PAIRS:
        raise InputError(f"over {MAX_PAIRS:,} pairs are close to each other; split the sequence")


def refuse_crowded_frames(*tables: Tracks) -> None:
    for table in tables:
        crowded = table.frames[MAX_PER_FRAME:] == table.frames[:-MAX_PER_FRAME]
        if crowded.any():
            frame = table.frames[crowded.argmax()]
            raise InputError(f"frame {frame} is over the limit of {MAX_PER_FRAME:,} boxes")
