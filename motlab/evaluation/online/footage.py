"""Setting up a monitor's run from the files that the user has."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, repeat
from pathlib import Path

import numpy as np

from motlab.errors import InputError
from motlab.evaluation.alignment import align
from motlab.evaluation.files import ReadOptions, read_truth
from motlab.evaluation.folders import find_ground_truth
from motlab.evaluation.online.scene import Box, Scene, border_zones, read_homography
from motlab.evaluation.online.watching import f_scores
from motlab.tracks import read_tracks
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
    spans: list[int] = []
    notes: list[str] = []
    scores = None
    if truth:
        ground_truth = read_truth(find_ground_truth(truth), reading)
        result = read_tracks(path, reading.format)
        result = align(ground_truth, result, str(path), reading.frame_offset)
        if ground_truth.only_points:
            raise InputError(f"{truth}: holds points, and the F-score needs boxes")
        tracks, scores = TrackStream.of(result), f_scores(ground_truth, result)
        spans += ground_truth.frames[[0, -1]].tolist()
        notes += ground_truth.notes
    else:
        tracks = stream_tracks(path, reading.format).shifted(reading.frame_offset or 0)
    if tracks.last < tracks.first:
        raise InputError(f"{path}: is empty, so there are no tracks to judge")
    if tracks.only_points:
        raise InputError(f"{path}: holds points, and the features need boxes")
    first, last = min([tracks.first, *spans]), max([tracks.last, *spans])
    if last - first >= MAX_FRAMES:
        raise InputError(f"{path}: frames {first} to {last} are over the limit of {MAX_FRAMES:,}")
    notes += tracks.notes
    if not video:
        notes.append("colour is left out, because there is no --video")
    elif first < 0:
        raise InputError(f"{path}: begins at frame {first}, before the video; give --frame-offset")
    elif first == 0:
        notes.append(f"{path}: frame 0 is taken for the video's first")
    opened = open_video(video) if video else None
    return TrackedVideo(tracks, first, last, opened, min(first, 1), scores, notes)


def find_scene(
    footage: TrackedVideo,
    zones: Sequence[Box],
    size: Sequence[float] | None,
    homography: Path | None,
) -> Scene:
    """With no zones, the exits are the border of the given size, the video or the tracks."""
    if not zones:
        if not size and footage.video:
            size = next(iter(footage.video)).shape[1::-1]
        if not size:
            size = footage.tracks.extent
            footage.notes.append(
                f"the frame is taken to be {size[0]:.0f}x{size[1]:.0f}, as far as the boxes "
                "reach; give --size or --exit-zone to say where tracks may end"
            )
        zones = border_zones(*size)
    return Scene(zones, read_homography(homography) if homography else None)
