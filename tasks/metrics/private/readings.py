"""Whether a sequence has one MOTP and one MOTA under every accepted reading of the rules.

The right variants each make their choices in one fixed way, and a student may make them in any
other. So this follows every choice: which object keeps a shared hypothesis, which of two equal
pairs comes first, and, for `motp`, which matches older than one frame are remembered.
"""

from collections.abc import Iterator
from itertools import combinations

from motlab.tracks.boxes import iou_matrix

Frames = list[list[list[int]]]
Pair = tuple[int, int]
Matches = frozenset[Pair]

ROUNDING = 1e-5  # IoUs this near count as equal, since float32 may order them either way.


def has_one_answer(obj: Frames, hyp: Frames, threshold: float = 0.5, *, may_forget: bool) -> bool:
    # Each: the mapping, the last frame's matches, and the IoU, matches and mismatches so far.
    nothing: Matches = frozenset()
    states = {(nothing, nothing, 0.0, 0, 0)}
    for objects, hypotheses in zip(obj, hyp, strict=True):
        table = iou_matrix([row[1:] for row in objects], [row[1:] for row in hypotheses])
        if (abs(table - threshold) < ROUNDING).any():
            return False
        near = {
            (o[0], h[0]): float(table[i, j])
            for i, o in enumerate(objects)
            for j, h in enumerate(hypotheses)
            if table[i, j] > threshold
        }
        states = {
            (
                frozenset((dict(mapping) | dict(found)).items()),
                found,
                total + sum(near[pair] for pair in found),
                count + len(found),
                mismatches + sum(dict(mapping).get(o, h) != h for o, h in found),
            )
            for mapping, previous, total, count, mismatches in states
            for kept in _memories(mapping.intersection(near), previous, may_forget)
            for found in _matchings(near, kept)
        }
    answers = {(round(total, 6), count, mismatches) for *_, total, count, mismatches in states}
    return len(answers) == 1 and min(answers)[1] > 0


def _memories(mapped: Matches, previous: Matches, may_forget: bool) -> Iterator[Matches]:
    old = mapped - previous if may_forget else ()
    for count in range(len(old) + 1):
        yield from (mapped.difference(forgotten) for forgotten in combinations(old, count))


def _matchings(near: dict[Pair, float], kept: Matches) -> set[Matches]:
    if not near:
        return {frozenset()}
    best = max(near.values())
    first = kept.intersection(near) or [pair for pair in near if near[pair] > best - ROUNDING]
    return {
        rest | {(o, h)}
        for o, h in first
        for rest in _matchings({p: v for p, v in near.items() if p[0] != o and p[1] != h}, kept)
    }
