"""Writing a tracker's output as it comes, so that a long video needs no more memory."""

from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from motlab.files import replacing
from motlab.tracks import Tracks
from motlab.tracks.writing import track_lines
from motlab.video import DamagedVideo, VideoWriter, draw_tracks


@dataclass(frozen=True)
class Recording:
    frames: int
    tracks: int
    damage: str | None  # what was wrong with the video, if anything


def record(
    steps: Iterable[tuple[np.ndarray, np.ndarray]], out: Path | None, film: Path | None, fps: float
) -> Recording:
    """Write MOTChallenge rows to `out` and annotated frames to `film`.

    A damaged video leaves both as far as it went. Any other error leaves both untouched.
    """
    number, damage = 0, None
    ids: set[int] = set()
    with ExitStack() as stack:
        file = writer = None
        if out:
            draft = stack.enter_context(replacing(out))
            file = stack.enter_context(draft.open("w", encoding="utf-8", newline=""))
        if film:
            writer = stack.enter_context(VideoWriter(film, fps))
        try:
            for number, (frame, rows) in enumerate(steps, start=1):
                ids.update(rows[:, 0].tolist())
                if file:
                    file.writelines(track_lines(Tracks.from_frames([rows], first=number)))
                if writer:
                    writer.write(draw_tracks(frame, rows))
        except DamagedVideo as error:
            damage = str(error)
    return Recording(number, len(ids), damage)
