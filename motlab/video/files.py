"""Reading and writing video files, through PyAV.

They are read in order to their end, since seeking is inexact. PyAV is imported where it is used:
every check's worker imports this package, mostly to draw.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from fractions import Fraction
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from motlab.errors import InputError
from motlab.files import replacing
from motlab.video.pictures import LEVEL_SAMPLE, Levels, peak_of
from motlab.video.source import DEFAULT_FPS, DamagedVideo, Video

if TYPE_CHECKING:
    import av
    from av.container import InputContainer
    from av.video.stream import VideoStream

# FFmpeg would show a text file as a film of its characters.
TEXT_FORMATS = frozenset({"tty", "bin", "xbin", "adf", "idf"})
# Playlists name other files and addresses. With no protocol allowed, none of them is opened.
THIS_FILE_ONLY = {"protocol_whitelist": "none"}
CONTAINERS = {".mp4": "mp4", ".m4v": "mp4", ".mov": "mov", ".mkv": "matroska", ".avi": "avi"}
# FFmpeg converts with BT.601's matrix to limited range, here from sRGB's primaries and curve.
# Unless it is told all four, a browser guesses another matrix for large frames.
COLOUR_TAGS = {"colorspace": 6, "color_range": 1, "color_primaries": 1, "color_trc": 13}


def open_container(path: Path) -> Video:
    """A file with at least one readable frame, as a video."""
    if not path.is_file():
        raise InputError(f"{path}: is not a file")
    if path.stat().st_size == 0:
        raise InputError(f"{path}: is empty")
    with _opened(path) as (container, stream):
        fps = _frame_rate(stream)
        length = stream.frames or round(_announced_seconds(stream) * fps) or None
        levels = _levels(container, stream)
    with closing(_frames(path, levels)) as frames:
        next(frames)
    notes = levels.notes(path) if levels else ()
    return Video(path, fps, length, partial(_frames, path, levels), notes)


def _levels(container: InputContainer, stream: VideoStream) -> Levels | None:
    """The scale of a stream of 16 bits, which cameras often fill only in part."""
    if not stream.format or max((part.bits for part in stream.format.components), default=0) != 16:
        return None
    if not stream.format.is_rgb and len(stream.format.components) > 2:
        return None  # brightness and colour differences always span their whole range
    frames = islice(filter(None, _decode(container, stream)), LEVEL_SAMPLE)
    peaks = [peak_of(frame.to_ndarray(format="rgb48le")) for frame in frames]
    return Levels.up_to(max(peaks, default=0), is_float=False)


@contextmanager
def _opened(path: Path) -> Iterator[tuple[InputContainer, VideoStream]]:
    import av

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


def _frames(path: Path, levels: Levels | None) -> Generator[np.ndarray, None, None]:
    with _opened(path) as (container, stream):
        decoded = _decode(container, stream)
        last = next((frame for frame in decoded if frame is not None), None)
        if last is None:
            raise InputError(f"{path}: has no frame that can be decoded")
        to_rgb, start = _converter(last, levels), last.time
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
    import av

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


def _converter(
    first: av.VideoFrame, levels: Levels | None
) -> Callable[[av.VideoFrame], np.ndarray]:
    """A function that gives any frame of the stream in RGB, upright and of the first's size."""
    from av.video.reformatter import VideoReformatter

    matrix = first.side_data.get("DISPLAYMATRIX")
    a, b, _, c, d = np.frombuffer(bytes(matrix), np.int32)[:5] if matrix else (1, 0, 0, 0, 1)
    reformatter = VideoReformatter()

    def to_rgb(frame: av.VideoFrame) -> np.ndarray:
        layout = "rgb48le" if levels else "rgb24"
        rgb = reformatter.reformat(frame, first.width, first.height, layout).to_ndarray()
        rgb = levels.to_bytes(rgb) if levels else rgb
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


class VideoWriter:
    """An H.264 file, which appears whole when the `with` block ends well.

    Args:
        path: the file, whose suffix chooses the container.
        fps: frames a second.
        crf: x264's quality: 18 looks lossless, and every 6 more about halve the size.
    """

    def __init__(self, path: Path | str, fps: float, crf: int = 21) -> None:
        self.path, self.fps, self.crf = Path(path), fps, crf
        if self.path.suffix.lower() not in CONTAINERS:
            raise InputError(f"{path}: a video's name should end in {', '.join(CONTAINERS)}")
        self._stream: Any = None
        self._count = 0

    def __enter__(self) -> Self:
        import av

        kind = CONTAINERS[self.path.suffix.lower()]
        # With the index in front, a browser starts to play before it has the whole file.
        options = {"movflags": "+faststart"} if kind in ("mp4", "mov") else {}
        with ExitStack() as stack:
            draft = stack.enter_context(replacing(self.path))
            draft.touch()  # a folder that cannot be written should fail before the work starts
            self._container = av.open(f"file:{draft}", "w", format=kind, options=options)
            stack.enter_context(self._container)
            stack.push(self._flush)
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *error: Any) -> None:
        self._cleanup.__exit__(*error)

    def write(self, frame: np.ndarray) -> None:
        """Append an RGB uint8 frame of shape (H, W, 3)."""
        import av

        height, width = frame.shape[:2]
        if height % 2 or width % 2:  # browsers need 4:2:0 colour, which needs even sides
            frame = np.pad(frame, ((0, height % 2), (0, width % 2), (0, 0)), mode="edge")
        if self._stream is None:
            self._start(*frame.shape[:2])
        picture = av.VideoFrame.from_ndarray(np.ascontiguousarray(frame), format="rgb24")
        picture.pts = self._count
        self._container.mux(self._stream.encode(picture))
        self._count += 1

    def _start(self, height: int, width: int) -> None:
        rate = Fraction(self.fps).limit_denominator(1001)
        options = {"crf": str(self.crf), "preset": "veryfast"}
        self._stream = self._container.add_stream("libx264", rate, options=options)
        self._stream.width, self._stream.height, self._stream.pix_fmt = width, height, "yuv420p"
        for name, value in COLOUR_TAGS.items():
            setattr(self._stream.codec_context, name, value)

    def _flush(self, failure: object, *_: object) -> None:
        if failure:
            return
        if self._stream is None:
            raise InputError(f"{self.path}: there was no frame to write")
        self._container.mux(self._stream.encode())
