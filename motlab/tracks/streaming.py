"""Tracks a frame at a time, in memory that does not grow with the file."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from motlab.tracks.parsing import row_blocks
from motlab.tracks.reading import TEXT_SUFFIXES, read_tracks, table_of, with_checked_ids
from motlab.tracks.table import Size, Tracks


@dataclass(frozen=True)
class TrackStream:
    pieces: Callable[[], Iterable[Tracks]]  # of whole frames, in order
    first: int = 1
    last: int = 0
    extent: tuple[float, float] = (0, 0)  # the largest xmax and ymax
    only_points: bool = False
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    counts_from: int | None = None  # as in `FileFacts`
    names: Mapping[int, str] = field(default_factory=dict)  # the ids that the file gave as text

    @classmethod
    def of(cls, tracks: Tracks) -> "TrackStream":
        stream = _surveyed(lambda: [tracks])
        return replace(
            stream,
            counts_from=tracks.file.counts_from,
            notes=tracks.notes,
            warnings=tracks.warnings,
        )

    def shifted(self, frame_offset: int) -> "TrackStream":
        return replace(
            self,
            pieces=lambda: (piece.shifted(frame_offset) for piece in self.pieces()),
            first=self.first + frame_offset,
            last=self.last + frame_offset,
        )

    def frames(self, first: int) -> Iterator[np.ndarray]:
        """(n, 5) [id, *box] for each frame from `first` to the last, the empty ones too."""
        expected = first
        for piece in self.pieces():
            for number, rows in piece.by_frame().items():
                if number >= first:
                    yield from (np.empty((0, 5)) for _ in range(expected, number))
                    yield rows
                    expected = number + 1


class _NeedsWholeFile(Exception):
    pass


def stream_tracks(path: Path, format: str | None = None, size: Size | None = None) -> TrackStream:
    """Check the whole file once, then read it again on demand.

    That takes a plain table in pixels, in order of frame and with an id in every row. Any other
    file, and a pipe, is held in memory. The arguments are those of `read_tracks`.
    """
    try:
        if path.is_file() and path.suffix.lower() in (*TEXT_SUFFIXES, ".gz"):
            return _surveyed(lambda: _pieces(path, format))
    except _NeedsWholeFile:
        pass
    return TrackStream.of(read_tracks(path, format, size))


def _pieces(path: Path, format: str | None) -> Iterator[Tracks]:
    """A block's last frame may go on in the next block, so it is held back."""
    held = None
    for rows in row_blocks(path, format):
        if held is not None:
            joined = {k: np.concatenate([held.values[k], v]) for k, v in rows.values.items()}
            rows = replace(rows, values=joined)
        frames, ids = rows.values["frame"], rows.values["id"]
        is_plain = not rows.tool and ids.min(initial=0) >= 0 and not table_of(rows).in_fractions
        if not is_plain or np.any(np.diff(frames) < 0):
            raise _NeedsWholeFile
        rows = with_checked_ids(rows)
        cut = np.searchsorted(frames, frames[-1]) if len(frames) else 0
        yield table_of(rows.select(slice(cut)))
        held = rows.select(slice(cut, None))
    if held is not None:
        yield table_of(held)


def _surveyed(pieces: Callable[[], Iterable[Tracks]]) -> TrackStream:
    stream = None
    names: dict[int, str] = {}
    for piece in filter(len, pieces()):
        stream = stream or TrackStream(
            pieces, int(piece.frames[0]), only_points=piece.only_points, notes=piece.notes
        )
        names.update(piece.names)
        right, bottom = np.maximum(piece.boxes[:, 2:].max(axis=0), stream.extent).tolist()
        stream = replace(stream, last=int(piece.frames[-1]), extent=(right, bottom), names=names)
    return stream or TrackStream(pieces)
