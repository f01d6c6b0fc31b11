"""Tracks and detections in a row. Every box is 100 wide, so a shift of s is an IoU of
(100 - s) / (100 + s): 0.5 at about 33, and 0.2 at about 67.
"""

from collections.abc import Iterator, Sequence
from random import Random

import numpy as np
from scipy.optimize import linear_sum_assignment

from motlab.task import Case, CaseContext, named_call
from motlab.tracks.boxes import as_boxes, iou_matrix

HIGH, FIRST_IOU, SECOND_IOU, MAX_MISSED = 0.6, 0.2, 0.5, 30
# In hundredths. No score is exactly at a threshold.
SCORES = {"confident": (61, 99), "faint": (11, 59), "noise": (1, 9)}
SHIFTS = {"close": (1, 10), "near": (20, 31), "loose": (36, 64), "far": (70, 95)}


def bytetrack(context: CaseContext) -> Iterator[Case]:
    yield from _matching(context.random)
    yield from _passes(context.random)
    yield from _crowds(context.random)
    yield from _lives(context.random)


def _row(rng: Random, *sides: Sequence[int]) -> list[np.ndarray]:
    """For each list of left edges, its boxes."""
    x, y = rng.randint(10, 60) * 10, rng.randint(0, 9) * 10
    return [as_boxes([[x + left, y, x + left + 100, y + 200] for left in side]) for side in sides]


def _score(rng: Random, kind: str) -> float:
    return rng.randint(*SCORES[kind]) / 100


def _matching(rng: Random) -> Iterator[Case]:
    def one(rule: str, tracks: list[int], boxes: list[int], min_iou: float) -> Case:
        ours, theirs = _row(rng, tracks, boxes)
        return named_call(rule, "match", tracks=ours, boxes=theirs, min_iou=min_iou)

    yield one("total", [0], [rng.randint(1, 20)], 0.2)
    for flip in (1, -1):
        yield one("total", [0, 30], [rng.randint(11, 13), rng.randint(-18, -16)][::flip], 0.2)
    for count, other in ((3, 3), (2, 3), (3, 2), (0, 2), (2, 0), (0, 0)):
        lefts = rng.sample(range(0, 600, 200), 3)
        yield one("total", lefts[:count], [x + 9 for x in [*lefts[1:], lefts[0]][:other]], 0.2)
    for min_iou in (0.2, 0.5):
        for shift in ("near", "loose", "far"):
            yield one("threshold", [0], [rng.randint(*SHIFTS[shift])], min_iou)
    yield one("threshold", [0, 300], [305, 600], 0.2)
    for flip in (1, -1):  # Two pairs that are too weak outweigh the one that is valid.
        yield one("threshold", [0, 62], [rng.randint(24, 26), -36][::flip], 0.5)


def _passes(rng: Random) -> Iterator[Case]:
    def one(rule: str, *people: str, extra: str = "") -> Case:
        """Each person is a track, then its detections, as in "lost, confident near"."""
        missed, found = [], [(-300, _score(rng, extra))] if extra else []
        for place, person in enumerate(people):
            state, *detections = person.split(", ")
            missed.append(rng.choice((1, rng.randint(2, MAX_MISSED))) if state == "lost" else 0)
            for kind, shift in map(str.split, detections):
                found.append((300 * place + rng.randint(*SHIFTS[shift]), _score(rng, kind)))
        found[bool(extra) :] = rng.sample(found[bool(extra) :], len(found) - bool(extra))
        tracks, boxes = _row(rng, range(0, 300 * len(people), 300), [left for left, _ in found])
        return _associate(rule, tracks, missed, boxes, [score for _, score in found])

    yield one("first", extra="confident")
    yield one("first", "seen")
    for shift in SHIFTS:
        yield one("first", f"seen, confident {shift}")
    yield one("first", "seen, confident near", extra="noise")
    yield one("first", "seen", "seen, confident near", "seen, confident loose", extra="noise")
    for shift in ("close", "near"):
        yield one("second", f"seen, faint {shift}")
        yield one("second", "seen, confident near", f"seen, faint {shift}")
        yield one("second", "seen, faint near", "seen", f"seen, faint {shift}", extra="faint")
        yield one("order", "seen, faint close, confident near")
        yield one("order", f"seen, confident {shift}", "seen, faint close, confident near")
        yield one("strict", "seen, faint loose")
        yield one("strict", f"seen, noise {shift}")
        yield one("strict", "seen, confident near", "seen, faint loose", "seen, noise close")
    for _ in range(3):
        yield one("lost", "lost, faint close")
        yield one("lost", "lost, confident near")
    tracks, boxes = _row(rng, [0], [rng.randint(*SHIFTS["close"])])
    yield _associate("lost", tracks, [1], boxes, [_score(rng, "faint")])


def _associate(
    rule: str, tracks: np.ndarray, missed: list[int], boxes: np.ndarray, scores: list[float]
) -> Case:
    arrays = {"missed": np.array(missed, int), "boxes": boxes, "scores": np.array(scores, float)}
    return named_call(rule, "associate", tracks=tracks, **arrays)


def _crowds(rng: Random) -> Iterator[Case]:
    tracks, boxes = _row(rng, [0, rng.randint(25, 35)], [rng.randint(5, 10)])
    yield _associate("crowd", tracks, [0, 0], boxes, [_score(rng, "confident")])
    # The lost track fits the faint box best, and must not keep it from the other track.
    tracks, boxes = _row(rng, [0, rng.randint(25, 35)], [rng.randint(5, 10)])
    yield _associate("crowd", tracks, [2, 0], boxes, [_score(rng, "faint")])
    for count in (3, 4, 5, 6, 7, 8):
        while True:
            lefts = rng.sample(range(40 * count), count)
            moved = [left + rng.randint(-30, 30) for left in rng.sample(lefts, count)]
            tracks, boxes = _row(rng, lefts, moved)
            missed = [rng.choice((0, 0, 0, 4)) for _ in lefts]
            scores = [_score(rng, rng.choice(("confident", "faint"))) for _ in lefts]
            iou, is_confident = iou_matrix(tracks, boxes), np.array(scores) > HIGH
            taken = _only_best(iou * is_confident, FIRST_IOU)
            left = [not n and row not in (taken or ()) for row, n in enumerate(missed)]
            second = _only_best(iou * np.outer(left, ~is_confident), SECOND_IOU)
            if taken is not None and second is not None:
                break
        yield _associate("crowd", tracks, missed, boxes, scores)


def _only_best(iou: np.ndarray, min_iou: float) -> list[int] | None:
    """The rows of the best matching, or None if a tie or rounding could give another."""
    if (abs(iou - min_iou) < 0.005).any():
        return None
    worth = np.where(iou < min_iou, 0, iou)
    best = linear_sum_assignment(worth, maximize=True)
    pairs = [pair for pair in zip(*best, strict=True) if worth[pair]]
    for pair in pairs:
        without = worth.copy()
        without[pair] = 0
        if without[linear_sum_assignment(without, maximize=True)].sum() > worth[best].sum() - 0.005:
            return None
    return [row for row, _ in pairs]


def _lives(rng: Random) -> Iterator[Case]:
    def one(rule: str, missed: list[int], owners: list[int], *kinds: str) -> Case:
        ids = rng.sample(range(10, 90), len(missed))
        return named_call(
            rule,
            "next_tracks",
            ids=np.array(ids, int),
            missed=np.array(missed, int),
            owners=owners,
            scores=np.array([_score(rng, kind) for kind in kinds], float),
            next_id=max(ids, default=0) + rng.randint(2, 9),
        )

    for count in (0, rng.randint(1, 20), MAX_MISSED - 1, MAX_MISSED):
        yield one("ageing", [count], [])
        yield one("ageing", [count], [0], "confident")
    yield one("ageing", [0, rng.randint(1, 9), 0, 5], [2, 0, 3], "faint", "confident", "confident")
    yield one("birth", [], [])
    for kind in SCORES:
        yield one("birth", [], [-1], kind)
    yield one("birth", [], [-1] * 4, "confident", "faint", "confident", "confident")
    yield one("birth", [0], [0], "confident")
    yield one("birth", [0, 0], [1, -1, 0, -1], "faint", "confident", "confident", "confident")
    rising = one("birth", [], [-1, -1], "confident", "confident")
    rising.arguments["scores"][:] = rng.randint(61, 79) / 100, rng.randint(80, 99) / 100
    yield rising  # New ids follow the order of the detections, and not that of their scores.
