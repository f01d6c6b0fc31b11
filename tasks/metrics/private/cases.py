"""Pairs of boxes for IoU, and sequences for MOTP and MOTA."""

import random
from collections.abc import Iterator

from motlab.task import Case, CaseContext

from . import situations

Pair = tuple[list[float], list[float]]

FIRST_EXAMPLES: dict[str, Pair] = {
    "overlap": ([0, 0, 10, 10], [5, 0, 15, 10]),
    "apart": ([0, 0, 10, 10], [15, 15, 25, 25]),
    "negative": ([-10, -10, 10, 10], [0, 0, 10, 10]),
    "fractional": ([0, 0, 2.5, 2], [0.5, 0, 3.5, 2]),
}


def iou(context: CaseContext) -> Iterator[Case]:
    rng = context.random
    pairs = [*(FIRST_EXAMPLES.items() if context.public else ()), *_pairs(rng)]
    for rule, (a, b) in pairs:
        for arguments in ([a, b], [b, a]):
            yield Case(rule, {"function": "iou_score", "arguments": arguments})


def _pairs(rng: random.Random) -> Iterator[tuple[str, Pair]]:
    x, y, w, h = rng.randint(70, 99), rng.randint(70, 99), rng.randint(20, 50), rng.randint(20, 50)
    box: list[float] = [x, y, x + w, y + h]
    yield "overlap", (box, box)
    yield "overlap", (box, [x + 3, y + 5, x + w - 7, y + h - 2])
    yield "overlap", (box, [x - 9, y + 4, x + w + 6, y + h - 8])  # a cross: no corner is inside
    for sx, sy in ((1, 0), (0, 1), (1, 1), (1, -1)):
        yield "overlap", (box, _moved(box, sx * rng.randint(2, 15), sy * rng.randint(2, 15)))
        for gap in (0, rng.randint(1, 15), -1):  # The last barely overlaps: 0 is not always right.
            yield "apart", (box, _moved(box, sx * (w + gap), sy * (h + gap)))

    for _ in range(4):
        other = _moved(box, rng.randint(-15, 15), rng.randint(-15, 15))
        for dx, dy in ((-x - w // 2, 0), (0, -y - h // 2), (-300, -300)):
            yield "negative", (_moved(box, dx, dy), _moved(other, dx, dy))
        for scale in (0.01, 0.13):
            a, b = ([round(scale * v, 2) for v in corners] for corners in (box, other))
            yield "fractional", (a, b)
    for _ in range(20):
        scale = rng.choice((1, 1, 8))
        origins: list[list[float]] = [[rng.randint(0, 30) * scale for _ in "xy"] for _ in "ab"]
        a, b = ([*at, *(v + rng.randint(5, 45) * scale for v in at)] for at in origins)
        yield "random", (a, b)


def _moved(box: list[float], dx: float, dy: float) -> list[float]:
    return [box[0] + dx, box[1] + dy, box[2] + dx, box[3] + dy]


def motp(context: CaseContext) -> Iterator[Case]:
    return situations.generate(context, situations.MATCHING)


def motp_mota(context: CaseContext) -> Iterator[Case]:
    return situations.generate(context, situations.MATCHING | situations.COUNTING)
