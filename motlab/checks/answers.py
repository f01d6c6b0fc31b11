"""Reading the plain data that a worker returns, with words for whatever is not as wanted."""

import math
from collections.abc import Iterable
from typing import Any

from motlab.checks.check import Malformed

LARGEST = 1e15


def words(value: Any) -> str:
    """A short description of any value."""
    if value is None:
        return "None (is a return statement missing?)"
    if isinstance(value, dict):
        if isinstance(value.get("empty"), list):
            return f"an empty array of shape {tuple(value['empty'])!a}"[:80]
        return ascii(value["odd"])[1:-1][:80] if isinstance(value.get("odd"), str) else "a dict"
    if isinstance(value, list):
        shape = [len(value)]
        while value and all(isinstance(v, list) and len(v) == len(value[0]) for v in value):
            value = value[0]
            shape.append(len(value))
        if len(shape) > 1:
            return f"the shape {tuple(shape)}"
        return f"a sequence of {shape[0]} value{'' if shape[0] == 1 else 's'}"
    if isinstance(value, str):
        return f"the text {value[:40]!a}"
    return f"the single value {value!r:.40}"


def number(value: Any, name: str) -> float:
    if type(value) not in (int, float):
        raise Malformed(f"{name} must be a number, got {words(value)}")
    if not abs(value) < LARGEST:
        raise Malformed(f"{name} must be a finite number, got {value!r:.20}")
    return value


def rows(value: Any, name: str, columns: str = "id, xmin, ymin, xmax, ymax") -> list[list[float]]:
    """A table with these columns, given as a list or an array. Any empty one will do."""
    width = columns.count(",") + 1
    if isinstance(value, dict) and "empty" in value:
        return []
    if not isinstance(value, list) or any(
        not isinstance(row, list) or len(row) != width for row in value
    ):
        raise Malformed(f"{name} must be (N, {width}), rows of [{columns}], got {words(value)}")
    return [[number(cell, f"each value of {name}") for cell in row] for row in value]


def tracks_per_frame(value: Any, count: int) -> list[list[list[float]]]:
    """What a tracker returned on each of `count` frames: whole ids, and none of them twice."""
    if not isinstance(value, list) or len(value) != count:
        raise Malformed(f"update_frame must return each frame's tracks, got {words(value)}")
    frames = [rows(entry, f"the tracks of frame {index}") for index, entry in enumerate(value)]
    for index, frame in enumerate(frames):
        seen = set()
        for label, *_ in frame:
            if label != int(label):
                raise Malformed(f"an id must be a whole number, got {label:g} in frame {index}")
            if label in seen:
                raise Malformed(f"expected each id once in frame {index}, got id {label:g} twice")
            seen.add(label)
    return frames


def alike(a: Any, b: Any, tolerance: float) -> bool:
    """Whether two answers are the same, with numbers up to `tolerance` apart."""
    if isinstance(a, list) and isinstance(b, list):
        return len(a) == len(b) and all(alike(x, y, tolerance) for x, y in zip(a, b, strict=True))
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(alike(a[key], b[key], tolerance) for key in a)
    if isinstance(a, int | float) and isinstance(b, int | float):
        return math.isclose(a, b, rel_tol=0, abs_tol=tolerance)
    return bool(a == b)


def box_text(box: Iterable[float]) -> str:
    return "[" + " ".join(f"{round(value, 2):g}" for value in box) + "]"


def expected_and_got(name: str, expected: float, got: float) -> str:
    """With three decimals, or as many more as it takes to show the difference."""
    digits = next((n for n in range(3, 7) if f"{expected:.{n}f}" != f"{got:.{n}f}"), 7)
    return f"expected {name} {expected:.{digits}f}, got {got:.{digits}f}"
