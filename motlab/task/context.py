"""What a generator of cases draws on."""

import functools
import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from random import Random
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from motlab.tracks import Tracks


@dataclass(frozen=True)
class Clip:
    """One clip of course.toml.

    Attributes:
        video: its mp4 file. `motlab.runner.drivers.video_frames` decodes it for a driver.
        shape: a frame's (height, width, 3).
        detections: for each frame, its recorded [confidence, xmin, ymin, xmax, ymax] rows.
        truth: the ground truth, with frames from 1.
    """

    name: str
    video: bytes
    shape: tuple[int, ...]
    detections: list[list[list[float]]]
    truth: "Tracks"


def seed_from(key: str | None, purpose: str) -> int:
    """Hashed, so that knowing one hidden case tells nothing of the key or of the others."""
    return int.from_bytes(hashlib.sha256(f"{key}/{purpose}".encode()).digest()[:16])


@dataclass(frozen=True)
class CaseContext:
    """The argument of a generator in private/cases.py.

    Attributes:
        check: the name of the check.
        key: the course key, or None while the public cases are made.
        margins: the check's table under [margins] in course.toml.
        clips: call it for the course's public clips or, with a key, its hidden ones.
        solved: call it for the task's solved file, as a module.
    """

    check: str
    key: str | None
    margins: Mapping[str, Any]
    clips: Callable[[], Sequence[Clip]] = field(repr=False)
    solved: Callable[[], ModuleType] = field(repr=False)
    course: Path = Path()

    @property
    def public(self) -> bool:
        return self.key is None

    @functools.cached_property
    def random(self) -> Random:
        """Take all chance from this. It is the same on every run, and differs with the key."""
        return Random(self.seed(self.check))

    def seed(self, purpose: str) -> int:
        """A 128-bit seed for another generator, such as NumPy's."""
        return seed_from(self.key, purpose)
