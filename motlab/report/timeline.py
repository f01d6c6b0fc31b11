"""What happened when: errors over time, and which id followed each object."""

from dataclasses import dataclass

import numpy as np

from motlab.evaluation.clear_mot import Matches
from motlab.video import id_colour

BARS = 250
MAX_STRETCHES = 20_000


@dataclass(frozen=True)
class Axis:
    """Frames along the width of a chart."""

    first: int
    last: int

    @classmethod
    def of(cls, matches: Matches) -> "Axis":
        frames = np.concatenate([matches.truth.frames, matches.result.frames])
        return cls(int(frames.min()), int(frames.max()))

    def percent(self, frame: float) -> float:
        """Where a frame begins."""
        return round(100 * (frame - self.first) / (self.last + 1 - self.first), 3)

    def ticks(self) -> list[int]:
        rough = max((self.last - self.first) / 8, 1)
        power = 10 ** int(np.log10(rough))
        step = next(power * k for k in (1, 2, 5, 10) if power * k >= rough)
        return list(range(-(-self.first // step) * step, self.last + 1, step))


@dataclass(frozen=True)
class Stretch:
    """Frames `first` to `last`, in which a count was `value` or the id `label` followed."""

    first: int
    last: int
    value: int = 0
    label: str | None = None
    colour: str | None = None


def css_colour(track_id: int) -> str:
    """The id's colour in videos, made paler so that dark text can be read on it."""
    return "#" + bytes((3 * part + 255) // 4 for part in id_colour(track_id)).hex()


def errors_over_time(matches: Matches, axis: Axis) -> dict[str, list[Stretch]]:
    """Kind of error -> its count in stretches of equal length. Those with none are left out."""
    step = -(-(axis.last + 1 - axis.first) // BARS)
    kinds = {
        "misses": matches.missed_frames(),
        "false positives": matches.false_frames(),
        "switches": matches.truth.frames[matches.switches()[1].truth],
    }

    def bars(frames: np.ndarray) -> list[Stretch]:
        counts = np.bincount((frames - axis.first) // step).tolist()
        starts = range(axis.first, axis.last + 1, step)
        return [
            Stretch(start, min(start + step - 1, axis.last), count)
            for start, count in zip(starts, counts, strict=False)
            if count
        ]

    return {kind: bars(frames) for kind, frames in kinds.items()}


def timelines(matches: Matches) -> dict[str, list[Stretch]]:
    """Object -> its stretches, with no label where it was missed. Ends at MAX_STRETCHES."""
    truth, result = matches.truth, matches.result
    follower = np.full(len(truth), -1)
    follower[matches.pairs.truth] = result.track_index[matches.pairs.result]
    order = np.argsort(truth.ids, kind="stable")
    objects, frames, follower = truth.ids[order], truth.frames[order], follower[order]
    changes = (np.diff(objects) != 0) | (np.diff(frames) != 1) | (np.diff(follower) != 0)
    starts = np.append(0, np.flatnonzero(changes) + 1)
    lines: dict[str, list[Stretch]] = {}
    for count, (start, stop) in enumerate(zip(starts, [*starts[1:], len(truth)], strict=True)):
        name = truth.name(int(objects[start]))
        if count >= MAX_STRETCHES and name not in lines:
            break
        label = colour = None
        if follower[start] >= 0:
            track = int(result.track_ids[follower[start]])
            label, colour = result.name(track), css_colour(track)
        stretch = Stretch(int(frames[start]), int(frames[stop - 1]), label=label, colour=colour)
        lines.setdefault(name, []).append(stretch)
    return lines
