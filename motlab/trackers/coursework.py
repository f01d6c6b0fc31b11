"""Running the trackers and the detector of a course folder or a submission."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
from click import FLOAT, FloatRange, IntRange

from motlab.runner.loading import Submission
from motlab.trackers.detectors import Detector, recorded_detector, ssd_detector
from motlab.trackers.settings import setting
from motlab.trackers.student_errors import BINDING, CORRELATION, SubmissionError, explained, require
from motlab.tracks.boxes import iou_matrix
from motlab.tracks.rows import as_tracks

__all__ = [
    "Detector",
    "IouParameters",
    "NccParameters",
    "SubmissionError",
    "follow",
    "recorded_detector",
    "ssd_detector",
]

NO_TRACKS = as_tracks([])


@dataclass(frozen=True)
class IouParameters:
    min_confidence: float | None = setting(
        None, FLOAT, "least confidence (the SSD's is 0.6; a file's rows all count)"
    )
    iou_threshold: float = setting(0.3, FloatRange(0, 1), "IoU above which a detection is bound")
    lookup_tail_size: int = setting(80, IntRange(1), "frames for which a lost id is remembered")


@dataclass(frozen=True)
class NccParameters(IouParameters):
    detection_rate: int = setting(5, IntRange(1), "frames from one detection to the next")


def follow(
    frames: Iterable[np.ndarray], parameters: IouParameters, detector: Detector, folder: Path
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each frame with its (N, 5) tracks. The kind of parameters chooses the tracker."""
    require(folder, "tracking.py")
    correlates = isinstance(parameters, NccParameters)
    needed = detector.needed + BINDING + (CORRELATION if correlates else ())
    arguments = asdict(parameters)
    min_confidence = arguments.pop("min_confidence")
    number = 0

    def extract_detections(frame: np.ndarray, *_: object, **__: object) -> np.ndarray:
        return detector.detect(frame, number, min_confidence)[:, :5]

    submission = Submission(folder.resolve())
    submission.overlay("detection", **{**detector.names, "extract_detections": extract_detections})
    if not (folder / "metrics.py").exists():  # a course may leave that task out
        submission.overlay("metrics", iou_score=lambda a, b: float(iou_matrix(a, b)[0, 0]))
    with explained(folder, "on import", needed):
        module = submission.load("tracking")
        tracker = (module.CorrelationTracker if correlates else module.Tracker)(**arguments)

    for number, frame in enumerate(frames, start=1):
        with explained(folder, f"in frame {number}", needed):
            rows = _checked(tracker.update_frame(frame))
            _forget(tracker.detection_history, parameters.lookup_tail_size)
        yield frame, rows


def _checked(result: np.ndarray) -> np.ndarray:
    rows = as_tracks(result)
    ids, counts = np.unique(rows[:, 0], return_counts=True)
    if (counts > 1).any():
        raise ValueError(f"the tracker gave the id {ids[counts.argmax()]} to more than one box")
    return rows


def _forget(history: list[np.ndarray], tail: int) -> None:
    """Free the entry that has left the tail. Its place stays, for code that indexes by frame."""
    if len(history) > tail + 1:
        history[-tail - 2] = NO_TRACKS
