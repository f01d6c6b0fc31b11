"""The settings to try, from NAME=VALUES text."""

import math
from collections.abc import Mapping
from decimal import Decimal
from itertools import product
from typing import Any

from motlab.errors import InputError
from motlab.trackers.running import tracker_parameters

MAX_SETTINGS = 2_000
DEFAULT_GRIDS = {
    "iou": {
        "min_confidence": "0.5,0.7,0.9",
        "iou_threshold": "0.1,0.2,0.3,0.5",
        "lookup_tail_size": "5,20,80",
    },
    "ncc": {"min_confidence": "0.5,0.7,0.9", "iou_threshold": "0.1,0.3", "detection_rate": "2,5"},
    "mkcf": {"threshold": "4,6,8", "max_invisible": "4,8,16"},
}

Setting = dict[str, Any]


def make_grid(tracker: str, axes: Mapping[str, str]) -> list[Setting]:
    """Every combination, checked, and under the parameters' own names and types."""
    values = {name: _values(name, text) for name, text in axes.items()}
    if (size := math.prod(map(len, values.values()))) > MAX_SETTINGS:
        raise InputError(f"the grid has {size:,} settings; the limit is {MAX_SETTINGS:,}")
    grid = {}
    for combination in product(*values.values()):
        parameters = tracker_parameters(tracker, dict(zip(values, combination, strict=True)))
        known = {own_name(name): name for name in vars(parameters)}
        names = [known[own_name(name)] for name in values]
        grid[parameters] = {name: getattr(parameters, name) for name in names}
    return list(grid.values())


def own_name(name: str) -> str:
    return name.lower().replace("-", "_")


def varied(grid: list[Setting]) -> list[str]:
    """The parameters that take more than one value."""
    return [name for name in grid[0] if len({setting[name] for setting in grid}) > 1]


def _values(name: str, text: str) -> list[str]:
    """`1,2,5`, or `FIRST:LAST:STEP` with both ends."""
    if ":" not in text:
        if values := text.replace(",", " ").split():
            return values
        raise InputError(f"{name}= has no values; write them as {name}=1,2,5")
    try:
        first, last, step = map(Decimal, text.split(":"))
        count = math.floor((last - first) / step) + 1
    except (ArithmeticError, ValueError):
        count = 0
    if not 0 < count <= MAX_SETTINGS:
        raise InputError(
            f"{name}={text}: a range is FIRST:LAST:STEP, of 1 to {MAX_SETTINGS:,} values"
        )
    return [str(float(first + i * step)).removesuffix(".0") for i in range(count)]
