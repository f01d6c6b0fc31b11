"""The table that holds ground truth, a tracker's result or detections."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from motlab.tracks.boxes import as_boxes

COLUMNS = ("frames", "ids", "boxes", "confidence", "classes", "points", "ignored", "distractors")


@dataclass(frozen=True, eq=False)
class Tracks:
    """One row for each object in each frame.

    Rows are put in order of frame, and within a frame keep the order that they were given in.
    """

    frames: np.ndarray  # (N,) int
    ids: np.ndarray  # (N,) int; -1 for detections
    boxes: np.ndarray  # (N, 4) [xmin, ymin, xmax, ymax]
    confidence: np.ndarray | None = None  # (N,)
    classes: np.ndarray | None = None  # (N,)
    points: np.ndarray | None = None  # (N, 2) or (N, 3)
    ignored: np.ndarray | None = None  # (N,) bool: ground truth that does not count
    distractors: np.ndarray | None = None  # (N,) bool: a result that matches one is dropped
    names: Mapping[int, str] = field(default_factory=dict)  # the ids that a file gave as text
    notes: tuple[str, ...] = ()  # what the reader found out, for the user to see
    warnings: tuple[str, ...] = ()  # why the rows may not be what the user meant
    class_names: Mapping[int, str] = field(default_factory=dict)  # where the file names classes

    def __post_init__(self) -> None:
        frames = np.asarray(self.frames, dtype=np.int64)
        columns = {name: getattr(self, name) for name in COLUMNS}
        columns |= {
            "frames": frames,
            "ids": np.asarray(self.ids, dtype=np.int64),
            "boxes": as_boxes(self.boxes),
        }
        in_order = np.all(frames[:-1] <= frames[1:])
        order = slice(None) if in_order else np.argsort(frames, kind="stable")
        for name, column in columns.items():
            if column is not None:
                if len(column) != len(frames):
                    raise ValueError(f"expected {len(frames)} rows of {name}, got {len(column)}")
                object.__setattr__(self, name, np.asarray(column)[order])

    @classmethod
    def from_frames(cls, rows_per_frame: Iterable[ArrayLike], first: int = 1) -> "Tracks":
        """From one (n, 5) array of [id, xmin, ymin, xmax, ymax] for each frame."""
        arrays = [np.asarray(rows, dtype=float) for rows in rows_per_frame]
        for number, rows in enumerate(arrays, first):
            if rows.size and rows.shape[-1:] != (5,):
                raise ValueError(
                    f"expected rows of shape (n, 5) in frame {number}, got {rows.shape}"
                )
        table = np.concatenate([np.empty((0, 5)), *(rows.reshape(-1, 5) for rows in arrays)])
        frames = np.repeat(np.arange(len(arrays)) + first, [rows.size // 5 for rows in arrays])
        return cls(frames, table[:, 0], table[:, 1:])

    @classmethod
    def from_points(cls, frames: ArrayLike, ids: ArrayLike, points: ArrayLike) -> "Tracks":
        """From (N, 2) or (N, 3) positions. Each row's box is its point, with no size."""
        at = np.asarray(points, dtype=float)
        return cls(np.asarray(frames), np.asarray(ids), at[:, [0, 1, 0, 1]], points=at)

    def __len__(self) -> int:
        return len(self.frames)

    @property
    def only_points(self) -> bool:
        return self.points is not None and np.array_equal(self.boxes[:, :2], self.boxes[:, 2:])

    @property
    def is_ignored(self) -> np.ndarray:
        """(N,) bool: `ignored`, or all False if there are no such flags."""
        return np.zeros(len(self), bool) if self.ignored is None else self.ignored

    @property
    def is_distractor(self) -> np.ndarray:
        """(N,) bool: `distractors`, or all False if there are no such flags."""
        return np.zeros(len(self), bool) if self.distractors is None else self.distractors

    @cached_property
    def track_ids(self) -> np.ndarray:
        """The distinct ids, ascending."""
        return np.unique(self.ids)

    @cached_property
    def track_index(self) -> np.ndarray:
        """(N,) the place of each row's id in `track_ids`."""
        return np.searchsorted(self.track_ids, self.ids)

    @cached_property
    def track_lengths(self) -> np.ndarray:
        """The number of rows that each of `track_ids` has."""
        return np.bincount(self.track_index, minlength=len(self.track_ids))

    def name(self, track_id: int) -> str:
        """An id as its file spelt it."""
        return self.names.get(track_id, str(track_id))

    def select(self, rows: np.ndarray | slice) -> "Tracks":
        """The rows that a mask, an index array or a slice picks."""
        columns = {name: getattr(self, name) for name in COLUMNS}
        picked = {name: column[rows] for name, column in columns.items() if column is not None}
        return replace(self, **picked)

    def shifted(self, frame_offset: int) -> "Tracks":
        return replace(self, frames=self.frames + frame_offset)

    def frame_slices(self) -> dict[int, slice]:
        """Where each frame's rows are. Frames with no rows are absent."""
        numbers, starts = np.unique(self.frames, return_index=True)
        edges = [*starts.tolist(), len(self)]
        return dict(zip(numbers.tolist(), map(slice, edges, edges[1:]), strict=True))

    def by_frame(self) -> dict[int, np.ndarray]:
        """Frame number -> (n, 5) [id, xmin, ymin, xmax, ymax]. Frames with no rows are absent."""
        table = np.column_stack([self.ids, self.boxes])
        return {number: table[rows] for number, rows in self.frame_slices().items()}
