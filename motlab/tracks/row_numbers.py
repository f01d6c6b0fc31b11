"""Telling a column of row numbers, as pandas and R write, from the frames of a single object."""

import re

from motlab.tracks.dialect import is_number

WHOLE = re.compile(r"-?\d+([.,]0*)?")
ENOUGH_ROWS = 20


def could_be_numbered(sample: list[list[str]]) -> bool:
    """Whether the first three columns will do for row number, frame and id."""
    first, second, third = ([row[i] for row in sample] for i in range(3))
    return (
        len(set(first)) == len(first)
        and all(map(WHOLE.fullmatch, first + second))
        and all(WHOLE.fullmatch(cell) or not is_number(cell) for cell in third)
    )


def is_numbered(sample: list[list[str]], width: int) -> bool | None:
    """For rows with no header. None if the values fit both readings."""
    if width < 7 or not could_be_numbered(sample):
        return False
    from_zero = any(row[0] == "0" for row in sample)
    pairs = [(row[1], row[2]) for row in sample]
    frames, ids = {frame for frame, _ in pairs}, {name for _, name in pairs}
    if (width == 11 and (from_zero or len(frames) > 1)) or (from_zero and ids == {"-1"}):
        return True
    # Ids come back in later frames, but never twice in one.
    if len(set(pairs)) < len(pairs) or len(ids) == len(pairs):
        return False
    if len(sample) < ENOUGH_ROWS:
        return None if from_zero else False
    return from_zero or (len(frames) < len(sample) and 4 * len(ids) < len(sample))
