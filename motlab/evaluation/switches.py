"""Identity switches, each with what became of the old id and where the new one came from."""

from dataclasses import dataclass

import numpy as np

from motlab.evaluation.clear_mot import Matches


@dataclass(frozen=True)
class Switch:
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
