"""The paper's thresholds (its table 1) and cooling factors (table 2, test 2)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from motlab.errors import InputError


@dataclass(frozen=True)
class Thresholds:
    length: float = 10  # T1, frames
    shape: float = 0.2  # T3, change of width / height
    area: float = 0.7  # T4, the smaller area over the larger
    speed: float = 2  # T5, metres a frame
    colour: float = 0.45  # T6, distance between histograms
    turn: float = math.pi / 4  # T71, radians; T72 is a full turn less this
    stride: float = 1.5  # T73, metres in one interval
    interval: int = 5  # delta t, frames; the paper asks for more than 4
    gamma: float = 0.1  # for length and exit
    rise: float = 0.005  # gamma 1, for the other five features
    fall: float = 0.1  # gamma 2
    person_height: float = 1.7  # metres; gives the scale where there is no homography

    @classmethod
    def from_text(cls, values: Mapping[str, str]) -> "Thresholds":
        kinds = {field.name: field.type for field in fields(cls)}
        chosen: dict[str, Any] = {}
        for name, text in values.items():
            key = name.replace("-", "_")
            if key not in kinds:
                raise InputError.unknown("threshold", name, kinds)
            whole = kinds[key] is int
            try:
                chosen[key] = int(text) if whole else float(text)
            except ValueError:
                chosen[key] = math.nan
            if not 0 < chosen[key] < math.inf:
                wanted = "a whole number" if whole else "a number"
                raise InputError(f"the threshold {name} must be {wanted} above 0, but is '{text}'")
        return cls(**chosen)
