"""What every kind of video looks like once it is open."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from motlab.errors import InputError

DEFAULT_FPS = 25.0


class DamagedVideo(InputError):
    """Raised after the last readable frame, so that a caller can keep what it has so far."""


@dataclass(frozen=True)
class Video:
    """Frames of one size, in order. Each iteration starts at the first and holds one at a time."""

    path: Path  # the video file, the TIFF of many pages, or the folder of pictures
    fps: float
    length: int | None  # a hint for progress bars: containers misreport it
    frames: Callable[[], Iterator[np.ndarray]]
    notes: tuple[str, ...] = ()  # warnings for the user, such as of pictures that are missing

    def __iter__(self) -> Iterator[np.ndarray]:
        return self.frames()

    @cached_property
    def size(self) -> tuple[int, int]:
        """The frames' (width, height) in pixels."""
        height, width = next(iter(self)).shape[:2]
        return width, height
