"""Frames of coloured tiles with scripted decoder rows, and streets for the real SSD."""

import random
from collections.abc import Iterator
from itertools import islice
from typing import Any

import cv2
import numpy as np

from motlab.datagen.scenes import StreetScene
from motlab.task import Case, CaseContext

CAR, DOG, PERSON = 7, 12, 15
STREETS = 2


def detection(context: CaseContext) -> Iterator[Case]:
    rng = context.random

    def case(
        rule: str,
        rows: list[tuple[int, float]],
        size: tuple[int, int] | None = None,
        **settings: Any,
    ) -> Case:
        height, width = size or rng.sample((150, 240, 390), 2)
        tiles = [[rng.sample(range(0, 256, 15), 3) for _ in range(3)] for _ in range(3)]
        frame = np.array(tiles, np.uint8).repeat(height // 3, 0).repeat(width // 3, 1)
        scripted = [[kind, confidence, *_box(rng)] for kind, confidence in rows]
        given = {"frame": frame, "settings": settings, "scripted": scripted}
        return Case(rule, given, notes={"tiles": tiles}, any_layout="labels" not in settings)

    def sure() -> float:
        return rng.randint(70, 99) / 100

    for count, size in enumerate(((150, 240), (300, 300), (630, 360)), start=1):
        yield case("input", [(PERSON, sure())], size)
        yield case("frame", [(PERSON, sure())] * count, size)
    for count in (1, 1, 3):
        yield case("boxes", [(kind, sure()) for kind in (PERSON, CAR, DOG)[:count]])
    yield case("boxes", [(PERSON, sure()) for _ in range(12)], (720, 1260))

    mixed = [(PERSON, 0.31), (PERSON, sure()), (CAR, 0.59), (CAR, 0.61), (DOG, 0.07)]
    yield case("confidence", mixed[:2])
    yield case("confidence", mixed)
    for threshold in (0.05, 0.3, 0.65):
        yield case("confidence", mixed, min_confidence=threshold)

    yield case("labels", [(CAR, sure()), (PERSON, sure())], labels=["Person"])
    neighbours = [(kind, sure()) for kind in (1, CAR - 1, CAR, CAR + 1, PERSON, PERSON + 1, 20)]
    for labels in (["Car", "Person"], ["Aeroplane", "Tvmonitor"]):
        yield case("labels", [*neighbours, (CAR, 0.2)], labels=labels)

    yield case("nothing", [])
    yield case("nothing", [(PERSON, 0.2)])
    yield case("nothing", [(PERSON, 0.2), (CAR, sure())])
    yield case("nothing", [(CAR, sure())], labels=["Person"])
    yield case("nothing", [], labels=["Person"])
    yield from islice(_streets(context, rng), STREETS)
    yield case("boxes", [(PERSON, sure()) for _ in range(3)], (630, 240))
    yield case("confidence", [(PERSON, 0.603), (PERSON, 0.597)])


def _box(rng: random.Random) -> list[float]:
    x, y = rng.randint(5, 55), rng.randint(5, 55)
    return [value / 100 for value in (x, y, x + rng.randint(15, 40), y + rng.randint(15, 40))]


def _streets(context: CaseContext, rng: random.Random) -> Iterator[Case]:
    """Frames with a wide gap in their confidences, which no filter or CPU can bridge."""
    solved = context.solved()
    for _ in range(50):
        scene = StreetScene(rng.getrandbits(62), "easy", frames=40)
        for number in (0, 20, 39):
            # Columns doubled from 300 px, so that every filter resizes it to nearly the same.
            small = cv2.resize(scene.render(number)[0], (300, 300), interpolation=cv2.INTER_AREA)
            frame = small.repeat(2, axis=1)
            found = np.array(solved.extract_detections(frame, min_confidence=0.3))
            if len(found) >= 2 and found[:, 0].min() > 0.85:
                yield Case("real", {"frame": frame, "settings": {}, "scripted": None})
                break
