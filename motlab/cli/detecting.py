"""Where `track` and `tune` get their detections: a file, or a detector."""

import sys
from collections.abc import Iterable
from pathlib import Path

from motlab.errors import InputError
from motlab.ssd import CLASS_NUMBERS
from motlab.trackers.coursework import Detector, ssd_detector
from motlab.tracks import Tracks, read_detections
from motlab.video import Video

SHIPPED_CLASSES = {"Person", "Car"}


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)  # click.echo would write over the progress bar


def detections_from_file(path: Path, columns: str | None, video: Video) -> Tracks:
    """With frames counted from 1, as the video's are."""
    found = read_detections(path, columns)
    for note in found.notes:
        print(note, file=sys.stderr)
    if not len(found):
        warn(f"{path}: holds no detections")
        return found
    if found.frames[0] == 0:
        warn(f"{path}: counts frames from 0; the tracks count them from 1")
        found = found.shifted(1)
    if video.length and found.frames[-1] > video.length + 1:
        warn(f"{path}: goes on to frame {found.frames[-1]}, but the video has {video.length}")
    return found


def chosen_detector(
    folder: Path, labels: Iterable[str], model: str | None, weights: Path | None
) -> Detector:
    """The detector that --labels, --detector and --weights describe."""
    names = [name.capitalize() for text in labels for name in text.replace(",", " ").split()]
    for name in names:
        if name not in CLASS_NUMBERS:
            raise InputError.unknown("class", name, CLASS_NUMBERS)
        if model in (None, "motlab") and not weights and name not in SHIPPED_CLASSES:
            warn(f"the shipped detector knows no {name}; try --detector ssd300_vgg16")
    return ssd_detector(folder, names or None, model or "motlab", weights)
