"""Trackers' boxes and blobs' boxes. No two IoUs of an output tie, and no ratio is at its limit."""

import random
from collections.abc import Iterator

import numpy as np

from motlab.task import Case, CaseContext, named_call
from motlab.tracks.boxes import as_boxes, iou_matrix

Spans = list[tuple[int, int]]  # the left and right of boxes that stand in one row
SITUATIONS: list[tuple[str, Spans, Spans]] = [
    ("states", [(2, 22)], [(0, 20)]),
    ("states", [(52, 72)], [(0, 20), (50, 70)]),
    ("states", [(0, 20), (12, 32)], [(0, 32)]),
    ("states", [(0, 20), (61, 81), (10, 30), (18, 38)], [(60, 80), (100, 120), (0, 38)]),
    ("invisible", [(50, 70)], [(0, 20)]),
    ("invisible", [(18, 38)], [(0, 20)]),
    ("invisible", [(20, 40)], [(0, 20)]),
    ("invisible", [(100, 120), (52, 72)], [(0, 20), (50, 70)]),
    ("home", [(15, 35)], [(0, 20), (22, 42)]),
    ("home", [(7, 27)], [(0, 20), (22, 42)]),
    ("home", [(90, 110)], [(0, 102), (103, 113)]),
    ("home", [(1, 21), (17, 37)], [(0, 20), (22, 42)]),
    ("empty", [], [(0, 20), (50, 70)]),
    ("empty", [(0, 20), (50, 70)], []),
    ("empty", [], []),
]
# For the limits T_ol and T_oh: ratios of areas between them, and ratios outside.
RATIOS = {
    (1.4, 1.8): ((1.6, 1.45, 1.75), (1.0, 1.35, 1.85, 0.6, 2.5)),
    (1.1, 2.5): ((1.2, 2.3), (1.05, 2.7)),
    (1.9, 2.2): ((2.0,), (1.6,)),
}


def mkcf(context: CaseContext) -> Iterator[Case]:
    rng = context.random
    for rule, outputs, regions in SITUATIONS:
        x, y, height = rng.randint(0, 9) * 10, rng.randint(0, 9) * 10, rng.randint(4, 8) * 10
        boxes = [[[x + a, y, x + b, y + height] for a, b in spans] for spans in (outputs, regions)]
        yield named_call(
            rule, "find_states", outputs=as_boxes(boxes[0]), regions=as_boxes(boxes[1])
        )
    for count in (3, 4, 5, 6, 7, 8, 9, 10):
        found, blobs = _scattered(rng, count), _scattered(rng, rng.randint(2, 6))
        second, best = np.sort(iou_matrix(found, blobs))[:, -2:].T
        is_clear = (best == 0) | (best - second > 1e-3)
        yield named_call("crowd", "find_states", outputs=found[is_clear], regions=blobs)

    for (low, high), ratios in RATIOS.items():
        for rule, of_group in zip(("fragment", "region"), ratios, strict=True):
            for ratio in of_group:
                x, y, width = rng.randint(5, 90), rng.randint(5, 90), rng.choice((20, 40))
                region = np.array([x, y, x + width, y + 50], float)
                # The output is a quarter wider, so that neither side alone tells the ratio.
                output = np.array([x - 2, y, x - 2 + 1.25 * width, y + round(40 * ratio)], float)
                yield named_call(
                    rule, "choose_box", output=output, region=region, T_ol=low, T_oh=high
                )


def _scattered(rng: random.Random, count: int) -> np.ndarray:
    corners = [(rng.randint(0, 160), rng.randint(0, 80)) for _ in range(count)]
    return as_boxes([[x, y, x + rng.randint(15, 50), y + rng.randint(30, 60)] for x, y in corners])
