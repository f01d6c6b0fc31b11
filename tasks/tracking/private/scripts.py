"""Scripted detections for the IoU tracker.

In a script, `10` is the box [10, 0, 110, 100], and `|` separates frames. Boxes up to 13 apart
have an IoU above 0.75, so such scripts also suit solutions that chose their own threshold. After
`;` stand the other rules that a script depends on.
"""

import random
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from motlab.task import Case, CaseContext
from motlab.tracks.boxes import iou_matrix

Boxes = list[list[list[float]]]

# Each script, with its lookup_tail_size if that matters.
SCRIPTS: dict[str, tuple[tuple[str, int | None], ...]] = {
    "first_frame": (("0", None), ("0 200", None), ("0 8 200 400", None)),
    "follows": (
        ("0 | 5", None),
        ("0 200 | 205 5", None),
        ("0 200 400 | 405 | 410; look_back", 1),
        ("0 200 | 204 4 | 8 208 | 212; one_to_one", None),
    ),
    "threshold": (("0 | 200", None), ("0 200 | 5 400; new_ids", None)),
    "one_to_one": (
        ("0 | 3 9", None),
        ("0 9 | 2", None),
        ("0 200 | 3 9 205", None),
        ("0 6 12 | 1 11; best_first", None),
    ),
    "best_first": (
        ("0 | 10 3", None),
        ("0 10 | 7", None),
        ("0 12 | 1 4", None),
        ("4 12 | 7 0", None),
        ("1 4 | 0 12", None),
        ("0 200 | 5 205", None),
        ("10 18 | 10 11 21", None),
        ("10 11 21 | 10 18", None),
        ("0 3 500 | 0 4 510", None),
    ),
    "new_ids": (
        ("0 | 5 400 600", None),
        ("0 200 | 5 400 600; threshold", None),
        ("0 200 | 5 | 10 | 10 | 5 400", 2),
        ("0 200 | 5 | 10 | 5 400; look_back", 1),
        ("0 200 400 | 405 | 400 | 600 | 0; threshold look_back", 2),
    ),
    "look_back": (
        ("0 200 | 200 | 5 200", None),
        ("0 200 | 200 | 5 200", 2),
        ("0 200 | 200 | 200 | 5 200", 2),
        ("0 200 | 200 | 200 | 5 200", 4),
        ("0 200 | 200 | 200 | 200 | 5 200", 4),
        ("0 200 | 200 | 5 200; new_ids", 1),
        (f"0 200 {'| 200 ' * 59}| 5 200", 60),
        ("0 | 12 | 1 10; one_to_one best_first new_ids", None),
        ("0 | 12 | 200 | 1 10; threshold one_to_one best_first new_ids", 3),
    ),
    "empty": (
        (" | 0 200", None),
        ("0 | ", None),
        ("0 | | 5; look_back", None),
        ("0 200 | | | 5 400; look_back new_ids", 2),
        ("0 | | 200 400 | 205 405; threshold new_ids look_back", 1),
        (" | | 0 | | 5; look_back", 3),
    ),
}


def tracker(context: CaseContext) -> Iterator[Case]:
    rng = context.random
    for number in range(-1 if context.public else 0, 4):
        for rule, scripts in SCRIPTS.items():
            for situation, tail in scripts:
                script, _, needs = situation.partition(";")
                settings: dict[str, Any] = {"lookup_tail_size": tail} if tail else {}
                case = _case(rng, rule, _laid_out(script, rng, number), settings)
                yield replace(case, needs=tuple(needs.split()))
    for threshold in (None, 0.15, 0.6):
        for margin in (rng.randint(4, 9), -rng.randint(4, 9)):
            width, height = round(1000 * (threshold or 0.3)) + margin, rng.randint(50, 99)
            settings = {"iou_threshold": threshold} if threshold else {}
            yield _case(
                rng, "threshold", [[[0, 0, 1000, height]], [[0, 0, width, height]]], settings
            )
    for _ in range(3):
        box = [round(rng.uniform(low, low + 50), 2) for low in (-20, -20, 150, 150)]
        yield _case(rng, "follows", [[box], [[value + 2.5 for value in box]]], {})
    yield from _histories(rng)
    for number in range(90 if context.public else 40):
        boxes = _crowd(rng, size=2 + number % 3, spread=70 if number % 2 else 5)
        if _is_clear_cut(boxes):
            yield _case(rng, "crowd", boxes, {"lookup_tail_size": rng.randint(1, 4)})
    case = _case(rng, "first_frame", _laid_out("0", rng, 0), {"labels": ["Person"]})
    cars = [[0.9, 600, 50, 600 + rng.randint(100, 200), 150]]
    yield replace(case, given={**case.given, "unlabelled": cars}, any_layout=False)
    # At the frame's top edge, five values taken for a box have no area. Lower down they may work.
    x = rng.randint(200, 900)
    yield _case(rng, "follows", [[[x, 0, x + 100, 100]], [[x + 5, 0, x + 105, 100]]], {})


def _laid_out(script: str, rng: random.Random, number: int) -> Boxes:
    """As written for a negative number. Otherwise at random, with frames in either order."""
    x, y, width, height = 0, 0, 100, 100
    if number >= 0:
        x, y = rng.randint(0, 99), rng.randint(0, 99)
        width, height = rng.randint(100, 160), rng.randint(40, 200)
    frames: Boxes = []
    for index, frame in enumerate(script.split("|")):
        boxes = [[x + at, y, x + at + width, y + height] for at in map(float, frame.split())]
        frames.append(boxes[::-1] if number > 0 and number >> min(index, 1) & 1 else boxes)
    return frames


def _case(rng: random.Random, rule: str, boxes: Boxes, settings: dict[str, Any]) -> Case:
    every = [box for frame in boxes for box in frame]
    ious = iou_matrix(every, every)
    given = {
        "kind": "Tracker",
        "settings": settings,
        "detections": [[[rng.randint(61, 99) / 100, *box] for box in frame] for frame in boxes],
        "frames": [360, 1200, 3],
    }
    suits_any_threshold = bool(np.all((ious == 0) | (ious > 0.75)))
    # The original course's tracker chooses its own threshold, and its boxes are inside the frame.
    fits_original = suits_any_threshold and "iou_threshold" not in settings and np.min(every) >= 0
    return Case(rule, given, any_layout=bool(fits_original))


def _histories(rng: random.Random) -> Iterator[Case]:
    for ids, tail in (
        ([[1], [1]], 80),
        ([[1, 2], [2]], 2),
        ([[1], [2], [3]], 2),
        ([[1], [2], [3]], 4),
        ([[1], [], []], 2),
        ([[4, 2], [2, 0], [], [0, 7]], 3),
        ([[3, 1], [1], [1, 3], [5]], 1),
    ):
        corners = iter(rng.sample(range(0, 400, 10), 12))
        history = [
            [[label, x, 0, x + 50, 100] for label, x in zip(frame, corners, strict=False)]
            for frame in ids
        ]
        given = {"history": history, "settings": {"lookup_tail_size": tail}}
        yield Case("prev_detections", given, any_layout=False)


def _crowd(rng: random.Random, size: int, spread: int) -> Boxes:
    def box() -> list[float]:
        x, y = rng.choice((0, 0, 400)) + rng.randint(0, spread), rng.randint(0, spread)
        return [x, y, x + rng.randint(100, 103), y + rng.randint(100, 103)]

    return [[box() for _ in range(rng.randint(1, size))] for _ in range(rng.randint(2, size + 2))]


def _is_clear_cut(frames: Boxes) -> bool:
    """No two boxes are the same, and no IoU ties with a rival or with the threshold."""
    boxes = [box for frame in frames for box in frame]
    return all(
        abs(a - b) > 1e-5
        for row in iou_matrix(boxes, boxes)
        for a, b in combinations([0.3, *row[row > 0]], 2)
    )
