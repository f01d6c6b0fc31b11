"""Scripted situations for MOTP and MOTA, and random crowds.

`o1@25` is object 1 with the box [25, 0, 125, 100], `h7@0` is likewise a hypothesis, and `|`
separates frames. Such boxes match, at a threshold of 0.5, if they are up to 30 apart. After `;`
stand the other rules that a script depends on.
"""

import random
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from motlab.task import Case, CaseContext

from .readings import Frames, has_one_answer

MATCHING = {
    "mean": (
        "o1@0 h7@25",
        "o1@0 o2@300 h7@10 h8@600",
        "o1@0 h7@25 | o2@300 o3@600 h8@300 h9@605",
        "o1@0 h7@25 | o1@0 o2@300 h7@0 h8@305; keep",
    ),
    "threshold": (
        "o1@0 o2@300 h7@10 h8@345",
        "o1@0 h7@10 | o1@0 h7@45",
        "o1@0 h7@10 | o1@0 h7@45 h8@20; switch",
    ),
    "one_to_one": (
        # The rivals are equally near, so the order of the pairs plays no part.
        "o1@0 o2@40 o3@300 h7@20 h8@300",
        "o1@20 o3@300 h7@0 h8@40 h9@300",
        "o1@25 o2@5 h7@0; best_first",
        "o1@0 h7@25 h8@5; best_first",
    ),
    "best_first": (
        "o1@0 h7@25 h8@5",
        "o1@0 h7@5 h8@25",
        "o1@25 o2@5 h7@0",
        "o1@20 o2@35 h7@25 h8@60",
        "o1@25 o2@60 h7@20 h8@35",
        "o1@20 o2@50 h7@30 h8@0",
        "o1@0 o2@300 o3@600 h7@20 h8@320 h9@600",
        "o1@20 o2@45 o3@300 h7@25 h8@325",
    ),
    "ids": (
        "o1@0 o2@300 h2@5 h1@320",
        "o0@0 o2@300 h0@10 h8@325",
        "o1@0 h1@25 h2@5; one_to_one best_first",
        "o0@0 h0@0 | o0@0 h0@25 h1@5; one_to_one keep",
        "o0@0 h0@0 | o0@0 h8@10; switch",
        "o1@0 h2@10 | o1@0 h1@5 h2@25; one_to_one keep",
    ),
    "keep": (
        "o1@0 h7@0 | o1@0 h7@25 h8@5",
        "o1@0 h7@0 | o1@0 h7@0 | o1@0 h7@25 h8@5",
        "o1@0 h7@10 h8@300 | o1@0 h7@25 h8@5",
        "o1@0 o2@300 h7@0 h8@300 | o1@0 o2@25 h7@20 h8@5; one_to_one",
        "o1@0 h7@0 | o1@20 o2@5 h7@0",
        "o1@0 o2@300 h7@0 h8@300 | o1@0 o2@300 h5@5 h6@305 h7@25 h8@320; one_to_one",
    ),
    "switch": (
        "o1@0 h7@0 | o1@0 h8@25",
        "o1@0 h7@0 | o1@0 h8@10 | o1@0 h7@0",
        "o1@0 h7@0 | o1@0 h8@0 | o1@0 h7@5 h8@25; one_to_one keep",
    ),
    "handover": (
        "o1@0 h7@0 | o2@0 h7@25",
        "o1@0 o2@300 h7@0 h8@300 | o1@0 o2@300 h8@10 h7@325; switch",
        "o1@10 h7@10 | o2@10 h7@10 | o1@0 o2@20 h7@10; one_to_one keep",
        "o1@10 h7@10 | o2@10 h7@10 | o1@0 o2@20 h7@10 h8@10; one_to_one keep switch",
        "o1@10 h7@10 | o2@10 h7@10 | o1@10 o2@10 h7@10 h8@20; one_to_one keep switch",
        "o1@30 h7@30 | o2@30 h7@30 | o1@20 o2@40 h7@30 h8@20 h9@40"
        "; one_to_one keep switch best_first",
        "o1@0 h7@0 | o2@0 h7@10 | o1@0 h8@20; switch",
        "o1@0 h7@0 | o2@0 h7@10 | o1@0 h7@20; keep",
        "o1@0 h7@0 | o2@0 h7@10 | o1@300 o2@0 h7@20 h8@305; keep switch threshold",
    ),
    "empty": (
        "o1@0 | o1@0 h7@25",
        "h7@0 | o1@0 h7@25",
        "o1@0 h7@5 | | o1@0 h7@20; keep",
        "o1@0 h7@5 | o1@0 o2@300 | h7@0 | o1@0 h7@20; keep",
    ),
}
COUNTING = {
    "errors": (
        "o1@0 o2@300 h7@10",
        "o1@0 h7@10 h8@300",
        "o1@0 h7@20 h8@300 h9@600",
        "o1@0 o2@300 h7@5 | o3@0 h8@20 h9@600",
        "o1@0 o2@300 o3@600 h7@5 | o1@0 h7@20; keep",
    ),
    "mismatch": (
        "o1@0 h7@10",
        "o1@0 h7@10 | o1@0 h8@10",
        "o1@0 h7@10 | o1@0 h8@10 | o1@0 h8@20; keep switch",
        "o1@0 h7@10 | o1@0 o2@300 h7@10 h8@320; keep",
        "o1@0 h7@10 | o1@0 h8@10 | o1@0 h7@10 | o1@0 h8@20; switch",
        "o1@0 h7@10 | o1@0 h7@300 h8@20; errors threshold",
    ),
    "gap": (
        "o1@0 h7@5 | o2@300 h9@305 | o1@0 h8@20",
        "o1@0 h7@5 | o2@300 h9@305 | o1@0 h7@20",
        "o1@0 o2@300 h7@0 h9@305 | o1@0 o2@300 h9@305 | o1@0 o2@300 h8@0 h9@305; errors keep",
        "o1@0 o2@300 h7@0 h9@305 | o2@300 h9@305 | o1@0 o2@300 h8@0 h9@305; keep",
        "o1@0 o2@300 h7@0 h9@305 | o1@0 o2@300 h9@305 | o1@0 o2@300 h7@25 h8@5 h9@305"
        "; errors one_to_one keep",
        "o1@0 h7@5 | o1@0 h7@300 | o1@0 h8@20; errors threshold",
        "o1@0 h7@5 | o1@0 h7@45 | o1@0 h7@25 h8@10; errors threshold one_to_one keep",
        "o1@0 h7@5 | o1@0 | h7@0 | | | | o1@0 h8@20; errors empty",
        f"o1@0 h7@5 {'| o1@0 ' * 110}| o1@0 h8@20; errors empty",
    ),
}


@dataclass(frozen=True)
class Look:
    """How a script is laid out. Every look keeps the order of its IoUs, and its symmetries."""

    width: int = 100
    height: int = 100
    trim: int = 0  # by how much hypotheses are less high
    corner: tuple[int, int] = (0, 0)
    upright: bool = False
    reverse_rows: bool = False
    ids: tuple[int, ...] = tuple(range(10))

    @classmethod
    def random(cls, rng: random.Random, number: int) -> "Look":
        """Numbers 0 to 3 give each order of rows with each order of ids."""
        pool = range(1000, 9999) if number == 2 else range(1, 60)
        ids = (0, *sorted(rng.sample(pool, 9), reverse=number % 4 > 1))
        size = rng.randint(97, 117), rng.randint(100, 220), rng.randint(0, 2)
        corner = rng.randint(0, 200), rng.randint(0, 200)
        return cls(*size, corner, rng.random() < 0.5, number % 2 == 1, ids)

    def sequence(self, script: str) -> list[Frames]:
        frames = script.split("|")
        return [[self._rows(frame, side) for frame in frames] for side in "oh"]

    def _rows(self, frame: str, side: str) -> list[list[int]]:
        rows = []
        for label, offset in re.findall(side + r"(\d)@(\d+)", frame):
            x, y = self.corner[0] + int(offset), self.corner[1]
            far_x, far_y = x + self.width, y + self.height - self.trim * (side == "h")
            box = [y, x, far_y, far_x] if self.upright else [x, y, far_x, far_y]
            # Through text, so that equal ids are not one object, as `is` would need.
            rows.append([int(str(self.ids[int(label)])), *box])
        return rows[::-1] if self.reverse_rows else rows


def generate(context: CaseContext, scripts: Mapping[str, tuple[str, ...]]) -> Iterator[Case]:
    for case in _candidates(context, scripts):
        if has_one_answer(*case.given["arguments"], may_forget=context.check == "motp"):
            yield case


def _candidates(context: CaseContext, scripts: Mapping[str, tuple[str, ...]]) -> Iterator[Case]:
    rng = context.random

    def cases(rule: str, arguments: list[Any], needs: str = "", **more: object) -> Iterator[Case]:
        case = Case(rule, {"function": context.check, "arguments": arguments, **more})
        needed = tuple(needs.split())
        if context.check == "motp" or rule == "crowd":
            yield replace(case, needs=needed)
            return
        # A rule stands or falls by its own figure. The other counts while its own rules hold.
        figure, others = ("MOTA", ("mean", "switch")) if rule in COUNTING else ("MOTP", COUNTING)
        if not needed:
            yield replace(case, notes={"only": figure})
        if rule != "mean":
            yield replace(case, needs=(*needed, *others))

    for number in range(-1 if context.public else 0, 4):
        look = Look.random(rng, number) if number >= 0 else Look()
        for rule, situations in scripts.items():
            for script, _, needs in (situation.partition(";") for situation in situations):
                yield from cases(rule, look.sequence(script), needs)
        earlier = look.sequence("o1@0 h7@0")
        yield from cases("afresh", look.sequence("o1@0 h8@25"), earlier=earlier)
        rivals = look.sequence("o1@0 h7@25 h8@5")
        yield from cases("afresh", rivals, "one_to_one best_first", earlier=earlier)
    for rule, arguments, needs in _near_the_threshold(rng):
        yield from cases(rule, arguments, needs)
    # More at home than in grading, so that a rare fault is met where it can still be fixed.
    for number in range(160 if context.public else 60):
        yield from cases("crowd", _crowd(rng, size=2 + number % 4))
    for _ in range(4):
        x, y = rng.randint(0, 9), rng.randint(0, 9)
        shift = rng.randint(15, 45) / 100
        truth, guess = (
            [x + 0.5, y + 0.5, x + 4.5, y + 3.5],
            [round(x + 0.5 + shift, 2), y + 0.75, x + 4.75, y + 3.5],
        )
        yield from cases("mean", [[[[1, *truth]]], [[[7, *guess]]]])


def _near_the_threshold(rng: random.Random) -> Iterator[tuple[str, list[Any], str]]:
    """Boxes inside a 1000 px one, whose IoU is their width in thousandths."""
    for threshold in (None, 0.3, 0.75):
        middle, height = round(1000 * (threshold or 0.5)), rng.randint(50, 99)
        above, below, good = (
            [0, 0, middle + extra, height]
            for extra in (rng.randint(3, 9), -rng.randint(3, 9), rng.randint(120, 220))
        )
        for box in (above, below):
            for rule, hyp, needs in (
                ("threshold", [[[7, *box]], [[7, *good]]], ""),
                ("threshold", [[[7, *good]], [[7, *box]]], ""),
                ("keep", [[[7, *good]], [[7, *box], [8, *good]]], "threshold switch"),
            ):
                obj = [[[1, 0, 0, 1000, height]] for _ in hyp]
                yield rule, [obj, hyp, threshold] if threshold else [obj, hyp], needs


def _crowd(rng: random.Random, size: int) -> list[Any]:
    def rows(ids: range, chance: float) -> list[list[int]]:
        found = []
        for label in rng.sample(ids, len(ids)):
            x, y = rng.randint(0, 45), rng.randint(0, 20)
            if rng.random() < chance:
                found.append([label, x, y, x + rng.randint(80, 110), y + rng.randint(80, 110)])
        return found

    frames = range(rng.randint(2, size + 1))
    obj = [rows(range(size), 0.8) for _ in frames]
    hyp = [rows(range(size + 1), 0.7) for _ in frames]
    return [obj, hyp, *rng.choice([(), (), (), (0.4,), (0.6,)])]
