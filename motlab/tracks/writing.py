"""Writing tracks and detections in MOTChallenge's format."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from motlab.files import replacing
from motlab.tracks.table import Tracks


def track_lines(tracks: Tracks) -> Iterator[str]:
    """`frame,id,left,top,width,height,confidence,-1,-1,-1`, with boxes to 0.01 pixels.

    Ground truth that is ignored gets a 0 in column 7.
    """
    confidence = np.ones(len(tracks)) if tracks.confidence is None else tracks.confidence
    if tracks.ignored is not None:
        confidence = np.where(tracks.ignored, 0.0, 1.0)
    columns = (tracks.frames, tracks.ids, tracks.boxes, confidence)
    for frame, track_id, box, score in zip(*(column.tolist() for column in columns), strict=True):
        left, top, right, bottom = box
        place = f"{left:.2f},{top:.2f},{right - left:.2f},{bottom - top:.2f}"
        yield f"{frame},{track_id},{place},{score:g},-1,-1,-1\n"


def write_tracks(path: Path | str, tracks: Tracks) -> None:
    """Write MOTChallenge's rows. The file is written whole, or left untouched.

    Args:
        path: the file. Its folder is made if need be.
        tracks: a result, detections or ground truth.
    """
    with replacing(Path(path)) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        file.writelines(track_lines(tracks))
