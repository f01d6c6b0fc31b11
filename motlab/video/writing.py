"""Writing video that a browser plays."""

from contextlib import ExitStack
from fractions import Fraction
from pathlib import Path
from typing import Any, Self

import numpy as np

from motlab.errors import InputError
from motlab.files import replacing

CONTAINERS = {".mp4": "mp4", ".m4v": "mp4", ".mov": "mov", ".mkv": "matroska", ".avi": "avi"}
# FFmpeg converts with BT.601's matrix to limited range, here from sRGB's primaries and curve.
# Unless it is told all four, a browser guesses another matrix for large frames.
COLOUR_TAGS = {"colorspace": 6, "color_range": 1, "color_primaries": 1, "color_trc": 13}


class VideoWriter:
    """An H.264 file, which appears whole when the `with` block ends well.

    `crf` is x264's quality: 18 looks lossless, and every 6 more about halve the size.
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
