"""One case per clip, with the detections recorded on it. The other generators are beside this."""

from collections.abc import Iterator, Sequence

import numpy as np

from motlab.task import Case, CaseContext

from .patches import ncc
from .scripts import tracker

__all__ = ["baseline", "ncc", "remarks", "tracker", "tracking"]


def baseline(context: CaseContext) -> Iterator[Case]:
    return _whole_clips(context, "Tracker", needs_pixels=False)


def tracking(context: CaseContext) -> Iterator[Case]:
    return _whole_clips(context, "CorrelationTracker", needs_pixels=True)


def _whole_clips(context: CaseContext, kind: str, needs_pixels: bool) -> Iterator[Case]:
    for clip in context.clips():
        truth = clip.truth
        flags = truth.is_ignored, truth.is_distractor
        given: dict[str, object] = {
            "kind": kind,
            "settings": {},
            "detections": clip.detections,
            "frames": clip.video if needs_pixels else list(clip.shape),
        }
        notes = {
            "clip": clip.name,
            "video": clip.video,
            "truth": np.column_stack([truth.frames, truth.ids, truth.boxes, *flags]),
            "margins": context.margins,
        }
        yield Case("clips", given, notes=notes)


def remarks(check: str, cases: Sequence[Case]) -> Iterator[str]:
    """What `build` prints of each clip."""
    for case in (case for case in cases if "clip" in case.notes):
        motp, mota = case.expected["motp"], case.expected["mota"]
        line = f"{check} on {case.notes['clip']}: reference MOTP {motp:.2f}, MOTA {mota:.2f}"
        if mota <= case.notes["margins"]["mota"]:
            line = f"warning: {line}, which tests next to nothing. Does the ground truth fit?"
        yield line
