"""Making sure that a result and its ground truth count frames alike."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from motlab.errors import InputError
from motlab.tracks import Tracks


def align(truth: Tracks, result: Tracks, name: str, frame_offset: int | None = None) -> Tracks:
    """The result with the offset added. With none given, frames that seem shifted are refused."""
    if frame_offset is not None:
        return result.shifted(frame_offset)
    if not len(truth) or not len(result):
        return result
    (first, last), (start, end) = truth.frames[[0, -1]], result.frames[[0, -1]]
    if start == 0 < first:
        offset, problem = 1, "counts frames from 0, and the ground truth from 1"
    elif first == 0 < start and end == last + 1:
        offset, problem = -1, "counts frames from 1, and the ground truth from 0"
    elif start > last or end < first:
        offset = first - start
        problem = f"has frames {start} to {end}, and the ground truth {first} to {last}"
    else:
        return replace(result, notes=(*result.notes, *_doubts(truth, result, name)))
    raise InputError(
        f"{name}: {problem}; give --frame-offset {offset} to shift it, "
        "or --frame-offset 0 to score it as it is"
    )


def _doubts(truth: Tracks, result: Tracks, name: str) -> Iterator[str]:
    if truth.frames[0] == 0 < result.frames[0]:
        yield f"{name}: lacks the ground truth's frame 0; --frame-offset -1 would shift it"
    if late := np.sum(result.frames > truth.frames[-1]):
        yield f"{name}: {late} rows come after the ground truth's last frame, and count as false"
