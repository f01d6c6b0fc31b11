"""Priors with their offsets, and boxes with their scores."""

import random
from collections.abc import Iterator

import numpy as np

from motlab.task import Case, CaseContext, named_call
from motlab.tracks.boxes import as_boxes, iou_matrix


def nms(context: CaseContext) -> Iterator[Case]:
    rng = context.random
    yield from _decoding(rng)
    for rule, boxes, scores, threshold in _scenes(rng):
        # Whether an IoU at the threshold is above it would be left to rounding.
        if (abs(iou_matrix(boxes, boxes) - threshold) > 1e-3).all():
            arrays = {"boxes": as_boxes(boxes), "scores": np.array(scores, float)}
            yield named_call(rule, "non_maximum_suppression", **arrays, threshold=threshold)


def _decoding(rng: random.Random) -> Iterator[Case]:
    in_use = [("corners", ""), ("size", "wh"), ("centre", "xy"), ("centre", "xywh")]
    for count in (1, 2, 4, 5):
        for rule, used in in_use:
            priors = [
                [rng.randint(1, 9) / 10, rng.randint(1, 9) / 10, *_fractions(rng, 2, 10, 60)]
                for _ in range(count)
            ]
            if count > 1:
                priors[-1][:2] = 0.02, 0.98  # It overhangs the frame.
            offsets = [
                [rng.choice((-3, -2, -1, 1.5, 2, 3)) * (name in used) for name in "xywh"]
                for _ in priors
            ]
            yield named_call(
                rule, "decode_boxes", offsets=as_boxes(offsets), priors=as_boxes(priors)
            )


def _scenes(rng: random.Random) -> Iterator[tuple[str, list[list[float]], list[float], float]]:
    def row(*lefts: float) -> list[list[float]]:
        x, y = rng.randint(0, 9) * 10, rng.randint(0, 9) * 10
        return [[x + left, y, x + left + 100, y + 50] for left in lefts]

    for ranks in ((1, 2), (2, 1, 3), (1, 3, 2), (), (1,), rng.sample(range(5), 5)):
        scores = sorted(_fractions(rng, 5))
        yield "order", row(*range(0, 150 * len(ranks), 150)), [scores[r] for r in ranks], 0.45

    for threshold, shifts in ((0.45, (30, 45)), (0.2, (60, 72)), (0.7, (12, 24))):
        for shift in shifts:
            boxes, scores = row(0, shift + rng.randint(-3, 3)), _fractions(rng, 2)
            yield "overlap", boxes, scores, threshold
            yield "overlap", boxes, scores[::-1], threshold
    yield "overlap", [[0, 0, 100, 100], [10, 10, 40, rng.randint(30, 60)]], [0.9, 0.8], 0.45
    yield "overlap", [[0.1, 0.1, 0.2, 0.3], [0.17, 0.1, 0.27, 0.3]], _fractions(rng, 2), 0.45

    for count in (3, 4, 5):
        step = rng.randint(25, 35)
        boxes, scores = row(*range(0, step * count, step)), sorted(_fractions(rng, count))
        yield "chain", boxes, scores[::-1], 0.45
        yield "chain", boxes, scores, 0.45

    for count in (6, 8, 10, 12, 16, 20):
        places = [(rng.randint(20, 150), rng.randint(20, 60)) for _ in range(3)]
        corners = [(x, y, x + 50, y + 90) for x, y in (places * count)[:count]]
        boxes = [[side + rng.randint(-12, 12) for side in box] for box in corners]
        yield "crowd", boxes, _fractions(rng, count), rng.choice((0.3, 0.45, 0.6))


def _fractions(rng: random.Random, count: int, low: int = 2, high: int = 100) -> list[float]:
    """All different, so that no two scores tie."""
    return [hundredths / 100 for hundredths in rng.sample(range(low, high), count)]
