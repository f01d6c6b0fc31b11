"""Matrices of distances. No entry equals its threshold."""

import random
from collections.abc import Iterator

import numpy as np

from motlab.task import Case, CaseContext, named_call

THRESHOLD = 50
NEAR, MIDDLE, BARELY, FAR = (1, 9), (15, 24), (42, 49), (51, 99)
ANY_VALID, ANY = (1, 49), (1, 99)
Ranges = list[list[tuple[int, int]]]


def munkres(context: CaseContext) -> Iterator[Case]:
    rng = context.random
    for rule, ranges, mapped in _situations(rng):
        # As 1 - IoU, and as pixels with the columns in reverse, which varies the answer.
        for unit, columns in ((100, slice(None)), (1, slice(None, None, -1))):
            distances = np.array([[_draw(rng, *span) for span in row] for row in ranges]) / unit
            distances, threshold = distances[:, columns].copy(), THRESHOLD / unit
            if mapped is None:
                yield named_call(rule, "best_pairs", distances=distances, threshold=threshold)
            else:
                pairs = [[row, range(len(ranges[0]))[columns][column]] for row, column in mapped]
                yield named_call(
                    rule, "match_frame", distances=distances, mapped=pairs, threshold=threshold
                )
    for shape in ((0, 2), (2, 0), (0, 0)):
        yield named_call("shapes", "best_pairs", distances=np.empty(shape), threshold=0.5)
        yield named_call(
            "shapes", "match_frame", distances=np.empty(shape), mapped=[], threshold=0.5
        )


def _situations(rng: random.Random) -> Iterator[tuple[str, Ranges, list[tuple[int, int]] | None]]:
    yield "total", [[NEAR, MIDDLE], [MIDDLE, (48, 49)]], None
    yield "total", [[BARELY, NEAR, BARELY], [BARELY, BARELY, NEAR], [NEAR, BARELY, BARELY]], None
    yield "total", [[(1, 1), (24, 24)], [(24, 24), (40, 46)]], None  # not the least squares
    yield "total", [[ANY_VALID] * 4] * 4, None
    for height, width in ((1, 2), (2, 1), (2, 3), (4, 2)):
        yield "shapes", [[ANY_VALID] * width] * height, None

    yield "threshold", [[FAR]], None
    yield "threshold", [[BARELY, FAR], [FAR, FAR]], None
    yield "threshold", [[FAR, FAR, NEAR], [FAR, FAR, MIDDLE]], None

    yield "most", [[NEAR, BARELY], [BARELY, (51, 60)]], None
    for size in (3, 5):  # One more match is worth giving up any number of near pairs.
        steps = {0: BARELY, 1: (1, 2)}
        yield "most", [[steps.get(j - i, FAR) for j in range(size)] for i in range(size)], None

    yield "kept", [[BARELY, NEAR]], [(0, 0)]
    yield "kept", [[BARELY], [NEAR]], [(0, 0)]
    yield "kept", [[NEAR, BARELY], [MIDDLE, NEAR]], [(0, 1)]
    yield "kept", [[BARELY, NEAR], [NEAR, FAR]], [(0, 0)]
    yield "stale", [[FAR, MIDDLE]], [(0, 0)]
    yield "stale", [[FAR], [MIDDLE]], [(0, 0)]
    yield "stale", [[FAR, MIDDLE], [MIDDLE, BARELY]], [(0, 0), (1, 1)]

    for height, width in ((3, 4), (4, 4), (5, 4), (6, 6)):
        mapped = list(zip(rng.sample(range(height), 2), rng.sample(range(width), 2), strict=True))
        ranges = [[ANY] * width for _ in range(height)]
        ranges[mapped[0][0]][mapped[0][1]] = ANY_VALID
        yield "crowd", ranges, mapped


def _draw(rng: random.Random, low: int, high: int) -> int:
    return rng.choice([value for value in range(low, high + 1) if value != THRESHOLD])
