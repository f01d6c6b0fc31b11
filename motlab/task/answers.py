"""Reading and judging an answer, with words for whatever is not as wanted.

An answer arrives as plain data: numbers, text, None, and lists and dicts of them. Tuples and arrays
have become lists. An empty array is {"empty": its shape}, and any other object {"odd": words}.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from motlab.task.definitions import Case, Malformed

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
    """A finite number. `name` is what to call it in a complaint, as in all these readers."""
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
        raise Malformed(f"the tracker must return each frame's tracks, got {words(value)}")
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
    wanted = f"expected {name}".strip()
    if not name and isinstance(expected, int) and isinstance(got, int):
        return f"{wanted} {expected}, got {got}"
    digits = next((n for n in range(3, 15) if f"{expected:.{n}f}" != f"{got:.{n}f}"), 15)
    return f"{wanted} {expected:.{digits}f}, got {got:.{digits}f}"


def sequence(value: Any, name: str, length: int | None = None) -> list[Any]:
    """A list, tuple or array."""
    items = [] if isinstance(value, dict) and "empty" in value else value
    if not isinstance(items, list) or length not in (None, len(items)):
        wanted = "a list" if length is None else f"a sequence of length {length}"
        raise Malformed(f"{name} must be {wanted}, got {words(value)}")
    return items


def whole_numbers(value: Any, name: str, allowed: range | list[int]) -> list[int]:
    """A list of numbers from `allowed`, such as indices."""
    items = sequence(value, name)
    for item in items:
        if number(item, f"each of {name}") not in allowed:
            raise Malformed(f"{name} must be among {list(allowed)!s:.60}, got {item:g}")
    return [int(item) for item in items]


def array(value: Any, name: str, shape: tuple[int, ...]) -> Any:
    """Finite real numbers, in nested lists of this shape."""

    def read(part: Any, sides: tuple[int, ...]) -> Any:
        if not sides and not isinstance(part, list):
            if words(part).endswith("complex"):
                raise Malformed(f"{name} must be real, got complex numbers")
            return number(part, f"each value of {name}")
        if not isinstance(part, list) or sides[:1] != (len(part),):
            raise Malformed(f"{name} must have the shape {shape}, got {words(value)}")
        return [read(item, sides[1:]) for item in part]

    return read(value, shape)


def mask(value: Any, name: str, shape: tuple[int, ...]) -> Any:
    """True and False, or 1 and 0, in nested lists of this shape. They are read as 1 and 0."""

    def numbers(part: Any) -> Any:
        if isinstance(part, list):
            return [numbers(item) for item in part]
        if type(part) in (int, float) and part not in (0, 1):
            raise Malformed(f"each value of {name} must be True or False, got {part:g}")
        return int(part) if isinstance(part, bool) else part

    return array(numbers(value), name, shape)


def text(value: Any) -> str:
    """Numbers, and lists of them, as NumPy would print them."""
    if isinstance(value, list):
        return "[" + " ".join(map(text, value)) + "]"
    return f"{round(value, 4) + 0:.10g}" if type(value) in (int, float) else f"{value!a:.200}"


def ordinary(value: Any) -> Any:
    """How an answer is read by default: an empty array becomes [], and odd objects are refused."""
    if isinstance(value, list):
        return [ordinary(part) for part in value]
    if isinstance(value, dict):
        if value.keys() == {"odd"}:
            raise Malformed(
                f"expected numbers, text, or lists or dicts of them, got {words(value)}"
            )
        return [] if value.keys() == {"empty"} else {k: ordinary(v) for k, v in value.items()}
    return number(value, "each value") if isinstance(value, float) else value


@dataclass(frozen=True)
class CloseTo:
    tolerance: float
    part: str

    def __call__(self, case: Case, answer: Any) -> str | None:
        if not self.part:
            return self._difference(case.expected, answer, "")
        pairs = zip(case.expected, sequence(answer, "the answer", len(case.expected)), strict=True)
        for index, (expected, got) in enumerate(pairs):
            if not alike(expected, got, self.tolerance):
                return f"{self.part} {index}: expected {text(expected)}, got {text(got)}"
        return None

    def _difference(self, expected: Any, got: Any, place: str) -> str | None:
        if alike(expected, got, self.tolerance):
            return None
        where = f"at {place}: " if place else ""
        if isinstance(expected, list) and isinstance(got, list) and len(expected) == len(got):
            keys: Iterable[Any] = range(len(expected))
        elif isinstance(expected, dict) and isinstance(got, dict) and expected.keys() == got.keys():
            keys = expected
        elif type(expected) in (int, float) and type(got) in (int, float):
            return where + expected_and_got("", expected, got)
        elif type(expected) is type(got):
            return f"{where}expected {expected!a:.300}, got {got!a:.300}"
        else:
            return f"{where}expected {text(expected):.300}, got {words(got)}"
        found = (self._difference(expected[key], got[key], f"{place}[{key!r}]") for key in keys)
        return next(filter(None, found))


def close_to(tolerance: float, part: str = "") -> CloseTo:
    """A judge: the solved file's answer, with each number at most `tolerance` away.

    The answer may be a number, or nested lists, arrays or dicts. Text must be equal. With `part`,
    such as "row", a failure shows the whole first item that differs, under that word.
    """
    if type(tolerance) not in (int, float) or not 0 <= tolerance < math.inf:
        raise ValueError(f"close_to takes a tolerance of 0 or more, not {tolerance!r}")
    return CloseTo(tolerance, part)


def by_function(**each: Callable[[Case, Any], Any]) -> Callable[[Case, Any], Any]:
    """A `read` or a `judge` made of one for each function that `named_call` names."""
    return lambda case, answer: each[case.given["function"]](case, answer)
