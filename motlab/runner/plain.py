"""Turning whatever a student's code returns into numbers and lists.

Anything else becomes {"odd": "words for it"}, so that no object of theirs reaches the judge.
"""

import math
import numbers
import types
from typing import Any

MOST_VALUES = 200_000
LONGEST_TEXT = 100_000
DEEPEST = 8


class _TooMuch(Exception):
    pass


def plain(value: object) -> Any:
    """Numbers, text, None, and lists and dicts of them. An empty array keeps its shape."""
    remaining = MOST_VALUES

    def convert(item: Any, depth: int) -> Any:
        nonlocal remaining
        remaining -= 1
        if remaining < 0 or depth > DEEPEST:
            raise _TooMuch
        if item is None or isinstance(item, bool):
            return item
        if isinstance(item, str):
            return item if len(item) <= LONGEST_TEXT else {"odd": "a very long text"}
        if hasattr(item, "shape") and hasattr(item, "tolist"):
            shape = [int(side) for side in item.shape]
            if 0 in shape:
                return {"empty": shape}
            if math.prod(shape) > remaining:
                return {"odd": f"a huge array, of shape {tuple(shape)}"}
            return convert(item.tolist(), depth + 1)
        if isinstance(item, numbers.Integral):
            return int(item) if abs(int(item)) < 2**200 else float("inf")
        if isinstance(item, numbers.Real) or type(item).__name__ == "Decimal":
            return float(item)
        if isinstance(item, list | tuple):
            return [convert(part, depth + 1) for part in item]
        if isinstance(item, dict):
            return {str(key)[:200]: convert(part, depth + 1) for key, part in item.items()}
        if item is Ellipsis:
            return {"odd": "the `...` of a stub, which is still to be replaced by your code"}
        if isinstance(item, types.GeneratorType):
            return {"odd": "a generator (use return, not yield)"}
        return {"odd": f"an object of type {type(item).__name__[:60]}"}

    try:
        return convert(value, 0)
    except _TooMuch:
        return {"odd": "a huge or deeply nested list"}
