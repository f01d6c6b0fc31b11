"""Setting up a monitor's run from the files that the user has."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice, repeat
from pathlib import Path

import numpy as np

from motlab.errors import InputError
from motlab.evaluation.files import (
    ReadOptions,
    chosen_classes,
    read_result,
    read_truth,
    with_common_classes,
)
from motlab.evaluation.folders import find_ground_truth
from motlab.evaluation.online.scene import Box, Scene, border_zones, read_homography
from motlab.evaluation.online.watching import f_scores
from motlab.evaluation.scoring import MOTCHALLENGE
from motlab.tracks import Tracks, read_tracks
from motlab.tracks.classes import (
    SCORED_CLASSES,
    class_labels,
    class_numbers,
    keep_classes,
    only_classes,
)
from motlab.tracks.containers import AnyPath
from motlab.tracks.streaming import TrackStream, stream_tracks
from motlab.video import DamagedVideo, Video, open_video

MAX_FRAMES = 10_000_000


@dataclass(frozen=True)
class TrackedVideo:
    """The frames `first` to `last` of a tracker's run, and what is known about them."""

    tracks: TrackStream
    first: int
    last: int
    video: Video | None
    video_starts: int  # the number of the video's first frame
    f_scores: dict[int, float] | None
    notes: list[str] = field(default_factory=list)  # grows while `steps` runs
    warnings: list[str] = field(default_factory=list)

    def steps(self) -> Iterator[tuple[np.ndarray, np.ndarray | None]]:
        """Each frame's rows and picture. Where the video gives out, so do the steps."""
        rows = chain(self.tracks.frames(self.first), repeat(np.empty((0, 5))))
        pictures = (
            islice(self.video, self.first - self.video_starts, None) if self.video else repeat(None)
        )
        done = 0
        try:
            for step in islice(zip(rows, pictures, strict=False), self.last + 1 - self.first):
                done += 1
                yield step
        except DamagedVideo as error:
            self.notes.append(str(error))
        if self.video and self.first + done <= self.last:
            problem = f"{self.video.path}: has no frame {self.first + done}"
            if not done:
                raise InputError(f"{problem}, where the tracks begin; --frame-offset shifts them")
            self.notes.append(f"{problem}, so the tracks from there on are not scored")


def open_footage(
    path: Path, video: Path | None, truth: Path | None, reading: ReadOptions
) -> TrackedVideo:
    """With ground truth both files are held in memory. Without, the tracks are streamed."""
    opened = open_video(video) if video else None
    reading = replace(reading, size=reading.size or (opened.size if opened else None))
    spans: list[int] = []
    notes: list[str] = []
    warnings = list(opened.notes if opened else ())
    scores = counts_from = None
    if truth:
        ground_truth, result = _with_ground_truth(path, find_ground_truth(truth), reading)
        tracks, scores = TrackStream.of(result), f_scores(ground_truth, result)
        spans += ground_truth.frames[[0, -1]].tolist()
        notes += ground_truth.notes
        warnings += ground_truth.warnings
        counts_from = ground_truth.file.counts_from
    else:
        if reading.labels:
            result = read_tracks(path, reading.format, reading.size)
            tracks = TrackStream.of(keep_classes(result, reading.labels))
        else:
            tracks = stream_tracks(path, reading.format, reading.size)
        counts_from = tracks.counts_from if reading.frame_offset is None else None
        tracks = tracks.shifted(reading.frame_offset or 0)
        if 0 < max(tracks.extent) < 2.1:
            warnings.append(f"{path}: the boxes look like fractions of the picture; give --size")
        elif reading.size and np.any(np.divide(tracks.extent, reading.size) > 1.5):
            warnings.append(
                "{}: the boxes reach {:.0f}x{:.0f} in a picture of {:g}x{:g}; if they are corners, "
                "give --format xyxy".format(path, *tracks.extent, *reading.size)
            )
    if tracks.last < tracks.first:
        raise InputError(f"{path}: is empty, so there are no tracks to judge")
    if tracks.only_points:
        raise InputError(f"{path}: holds points, and the features need boxes")
    first, last = min([tracks.first, *spans]), max([tracks.last, *spans])
    if last - first >= MAX_FRAMES:
        raise InputError(f"{path}: frames {first} to {last} are over the limit of {MAX_FRAMES:,}")
    notes += tracks.notes
    warnings += tracks.warnings
    if not video:
        notes.append("colour is left out, because there is no --video")
    elif first < 0:
        raise InputError(f"{path}: begins at frame {first}, before the video; give --frame-offset")
    elif first == 0:
        notes.append(f"{path}: frame 0 is taken for the video's first")
    video_starts = min(first, 1 if counts_from is None else counts_from)
    return TrackedVideo(tracks, first, last, opened, video_starts, scores, notes, warnings)


def _with_ground_truth(
    path: Path, truth_path: AnyPath, reading: ReadOptions
) -> tuple[Tracks, Tracks]:
    truth = read_truth(truth_path, reading)
    if truth.only_points:
        raise InputError(f"{truth_path}: holds points, and the F-score needs boxes")
    truth, result = read_result(path, truth, truth_path, reading, MOTCHALLENGE)
    if truth.classes is None and reading.labels:
        return truth, keep_classes(result, reading.labels)
    if not reading.labels and truth.benchmark not in SCORED_CLASSES:
        return truth, result
    for word in reading.labels:
        if not class_numbers(truth, word):
            raise InputError.unknown(
                "class of the ground truth", word, class_labels(truth).values()
            )
    result = with_common_classes(truth, result)
    chosen = chosen_classes(truth, result, reading.labels)
    truth, kept = only_classes(truth, result, chosen)
    names = ", ".join(chosen.values())
    return truth, kept.noting(f"only {names} are judged: {len(kept):,} of {len(result):,} rows")


def find_scene(
    footage: TrackedVideo,
    zones: Sequence[Box],
    size: Sequence[float] | None,
    homography: Path | None,
) -> Scene:
    """With no zones, the exits are the border of the given size, the video or the tracks."""
    if not zones:
        if not size and footage.video:
            size = footage.video.size
        if not size:
            size = footage.tracks.extent
            footage.notes.append(
                f"the frame is taken to be {size[0]:.0f}x{size[1]:.0f}, as far as the boxes "
                "reach; give --size or --exit-zone to say where tracks may end"
            )
        zones = border_zones(*size)
    return Scene(zones, read_homography(homography) if homography else None)
