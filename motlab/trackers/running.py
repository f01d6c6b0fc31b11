"""One way to run any tracker: by its name, with a dict of parameters."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np

from motlab.errors import InputError
from motlab.home import course_folder
from motlab.trackers import coursework, mkcf
from motlab.trackers.coursework import Detector, IouParameters, NccParameters
from motlab.trackers.settings import fill
from motlab.tracks import Tracks

TRACKERS: dict[str, type[IouParameters | mkcf.Parameters]] = {
    "iou": IouParameters,
    "ncc": NccParameters,
    "mkcf": mkcf.Parameters,
}


def tracker_parameters(name: str, values: Mapping[str, object]) -> IouParameters | mkcf.Parameters:
    """The tracker's defaults with these values, text or numbers, checked and put in their place."""
    if name not in TRACKERS:
        raise InputError.unknown("tracker", name, TRACKERS)
    return fill(TRACKERS[name], values)


def run_tracker(
    name: str,
    parameters: Mapping[str, object],
    frames: Iterable[np.ndarray],
    detections: Tracks | Detector | None = None,
    folder: Path | None = None,
    warn: Callable[[str], None] = lambda message: None,
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield every frame, in order, with its (N, 5) tracks [id, *box].

    "iou" and "ncc" run the tracking.py of `folder`, by default the course's, on `detections`
    (frames count from 1) or, given none, on the folder's SSD. "mkcf" uses neither.
    """
    chosen = tracker_parameters(name, parameters)
    if isinstance(chosen, mkcf.Parameters):
        return mkcf.follow(frames, chosen, warn=warn)
    folder = folder or course_folder()
    if detections is None:
        detections = coursework.ssd_detector(folder)
    elif isinstance(detections, Tracks):
        detections = coursework.recorded_detector(detections)
    return coursework.follow(frames, chosen, detections, folder)
