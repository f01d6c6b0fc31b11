"""Video files, through PyAV. They are read in order to their end, since seeking is inexact."""

import re
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

import av
import numpy as np
from av.container import InputContainer
from av.video.reformatter import VideoReformatter
from av.video.stream import VideoStream

from motlab.errors import InputError
from motlab.video.source import DEFAULT_FPS, DamagedVideo, Video

# FFmpeg would show a text file as a film of its characters.
TEXT_FORMATS = frozenset({"tty", "bin", "xbin", "adf", "idf"})
# Playlists name other files and addresses. With no protocol allowed, none of them is opened.
THIS_FILE_ONLY = {"protocol_whitelist": "none"}


def open_container(path: Path) -> Video:
    """A file with at least one readable frame, as a video."""
    if not path.is_file():
        raise InputError(f"{path}: is not a file")
    if path.stat().st_size == 0:
        raise InputError(f"{path}: is empty")
    with _opened(path) as (_, stream):
        fps = _frame_rate(stream)
        length = stream.frames or round(_announced_seconds(stream) * fps) or None
    with closing(_frames(path)) as frames:
        next(frames)
    return Video(path, fps, length, partial(_frames, path))


@contextmanager
def _opened(path: Path) -> Iterator[tuple[InputContainer, VideoStream]]:
    # FFmpeg gets an open file, because it would take a name with a colon for an address.
    with path.open("rb") as file:
        try:
            container = av.open(file, "r", options=THIS_FILE_ONLY, metadata_errors="replace")
        except (av.FFmpegError, OSError) as error:
            raise InputError(f"{path}: is not a video, or is too damaged to open") from error
        with container:
            covers = av.stream.Disposition.attached_pic
            streams = [each for each in container.streams.video if not each.disposition & covers]
            if not streams or container.format.name in TEXT_FORMATS:
                raise InputError(f"{path}: holds no video")
            yield container, streams[0]


def _frames(path: Path) -> Generator[np.ndarray, None, None]:
    with _opened(path) as (container, stream):
        decoded = _decode(container, stream)
        last = next((frame for frame in decoded if frame is not None), None)
        if last is None:
            raise InputError(f"{path}: has no frame that can be decoded")
        to_rgb, start = _converter(last), last.time
        yield to_rgb(last)
        count, lost, repeated = 1, 0, 0
        for frame in decoded:
            if frame is None:
                lost += 1
                continue
            # Standing in for lost frames keeps the numbers of all later ones right.
            for each in [last] * lost + [frame]:
                yield to_rgb(each)
            count, repeated, last, lost = count + lost + 1, repeated + lost, frame, 0
        fps = _frame_rate(stream)
        shown = count / fps if start is None or last.time is None else last.time + 1 / fps
        if lost or _announced_seconds(stream) - shown > max(0.5, 2 / fps):
            raise DamagedVideo(f"{path}: breaks off after frame {count}")
        if repeated:
            raise DamagedVideo(f"{path}: damaged frames: {repeated}, each replaced by the last")


def _decode(container: InputContainer, stream: VideoStream) -> Iterator[av.VideoFrame | None]:
    """Every frame, and None for each that is lost."""
    try:
        for packet in container.demux(stream):
            try:
                if packet.is_corrupt:
                    yield None
                else:
                    yield from packet.decode()
            except av.FFmpegError:
                yield None
    except (av.FFmpegError, OSError):
        yield None


def _converter(first: av.VideoFrame) -> Callable[[av.VideoFrame], np.ndarray]:
    """A function that gives any frame of the stream in RGB, upright and of the first's size."""
    matrix = first.side_data.get("DISPLAYMATRIX")
    a, b, _, c, d = np.frombuffer(bytes(matrix), np.int32)[:5] if matrix else (1, 0, 0, 0, 1)
    reformatter = VideoReformatter()

    def to_rgb(frame: av.VideoFrame) -> np.ndarray:
        rgb = reformatter.reformat(frame, first.width, first.height, "rgb24").to_ndarray()
        # The display matrix sends the pixel (x, y) to (a x + c y, b x + d y).
        if abs(int(b)) > abs(int(a)):
            rgb, across, down = rgb.transpose(1, 0, 2), c, b
        else:
            across, down = a, d
        return np.ascontiguousarray(rgb[:: -1 if down < 0 else 1, :: -1 if across < 0 else 1])

    return to_rgb


def _frame_rate(stream: VideoStream) -> float:
    return float(stream.average_rate or stream.guessed_rate or DEFAULT_FPS)


def _announced_seconds(stream: VideoStream) -> float:
    """The length that the header gives to the picture, whose sound may last longer; or 0."""
    if stream.container.format.name == "avi":  # FFmpeg cuts an AVI's duration down to its size
        return stream.frames * float(stream.time_base or 0)
    if stream.duration and stream.time_base:
        return float(stream.duration * stream.time_base)
    if clock := re.fullmatch(r"(\d+):(\d+):(\d+\.?\d*)", stream.metadata.get("DURATION", "")):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3])  # Matroska's way
    return 0.0
