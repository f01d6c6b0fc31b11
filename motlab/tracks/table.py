"""The table that holds ground truth, a tracker's result or detections."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from motlab.tracks.boxes import as_boxes

COLUMNS = ("frames", "ids", "boxes", "confidence", "classes", "points", "ignored", "distractors")
FIRST_NAMED_CLASS = 10**6  # classes that a file gives only by name are numbered from here

Size = tuple[float, float]  # of a picture: (width, height) in pixels


@dataclass(frozen=True)
class FileFacts:
    """What is known about the file that some tracks were read from."""

    name: str = ""  # its path, for messages
    shape: str = "xyxy"  # how its boxes were read: xywh, xyxy, cxcywh or points
    counts_from: int | None = None  # the number of a video's first frame, if its format fixes it
    picture_size: Size | None = None  # if the file states it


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
    file: FileFacts = field(default_factory=FileFacts)
    benchmark: str | None = None  # of ground truth: whose rules apply, such as "mot16" or "kitti"
    regions: "Tracks | None" = None  # of ground truth: boxes in which that benchmark scores nothing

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
        """From one (n, 5) array of [id, xmin, ymin, xmax, ymax] for each frame from `first`."""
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
    def in_fractions(self) -> bool:
        """Whether the boxes look like fractions of the picture, not pixels."""
        if not len(self) or self.only_points:
            return False
        # The corners (0.9, 0.9) and (1, 1), misread as a corner and a size, reach 1.9.
        is_small = self.boxes.min() > -1 and self.boxes.max() < 2.1
        return bool(is_small and np.any(self.boxes % 1))

    @property
    def first_frame(self) -> int:
        """The number of a video's first frame: 0 if the format or a row says so, and else 1."""
        if self.file.counts_from is not None:
            return self.file.counts_from
        return 0 if len(self) and self.frames[0] == 0 else 1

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
        """With a number added to every frame."""
        file = self.file
        if frame_offset and file.counts_from is not None:
            file = replace(file, counts_from=file.counts_from + frame_offset)
        regions = self.regions and self.regions.shifted(frame_offset)
        return replace(self, frames=self.frames + frame_offset, file=file, regions=regions)

    def scaled(self, across: float, down: float) -> "Tracks":
        """With every box's x multiplied by `across`, and its y by `down`."""
        regions = self.regions and self.regions.scaled(across, down)
        return replace(self, boxes=self.boxes * (across, down, across, down), regions=regions)

    def noting(self, note: str) -> "Tracks":
        """With one more note, which begins with the file's name."""
        return replace(self, notes=(*self.notes, f"{self.file.name}: {note}"))

    def warning(self, warning: str) -> "Tracks":
        """With one more warning, which begins with the file's name."""
        return replace(self, warnings=(*self.warnings, f"{self.file.name}: {warning}"))

    def frame_slices(self) -> dict[int, slice]:
        """Where each frame's rows are. Frames with no rows are absent."""
        numbers, starts = np.unique(self.frames, return_index=True)
        edges = [*starts.tolist(), len(self)]
        return dict(zip(numbers.tolist(), map(slice, edges, edges[1:]), strict=True))

    def by_frame(self) -> dict[int, np.ndarray]:
        """Frame number -> (n, 5) [id, xmin, ymin, xmax, ymax]. Frames with no rows are absent."""
        table = np.column_stack([self.ids, self.boxes])
        return {number: table[rows] for number, rows in self.frame_slices().items()}
