"""Where a tracker's detections come from: a file, or the folder's own `extract_detections`."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from motlab.runner.loading import load_module
from motlab.ssd import load_model
from motlab.trackers.coursework.mishaps import DETECTOR, explained, require
from motlab.tracks import Tracks
from motlab.video import draw_boxes


@dataclass(frozen=True)
class Detector:
    # From a frame, its number (from 1) and the least confidence, to (N, 5) [confidence, *box].
    detect: Callable[[np.ndarray, int, float | None], np.ndarray]
    # What else `tracking.py` can import from `detection`.
    names: Mapping[str, object] = field(default_factory=dict)
    needed: tuple[str, ...] = ()


def recorded_detector(detections: Tracks) -> Detector:
    """The rows of a detections file. With no least confidence, all of them count."""
    confidence = detections.confidence

    def detect(frame: np.ndarray, number: int, min_confidence: float | None) -> np.ndarray:
        rows = slice(*np.searchsorted(detections.frames, [number, number + 1]))
        boxes = detections.boxes[rows]
        scores = np.ones(len(boxes)) if confidence is None else confidence[rows]
        table = np.column_stack([scores, boxes])
        return table if min_confidence is None else table[scores >= min_confidence]

    def draw_detections(frame: np.ndarray, detections: np.ndarray) -> np.ndarray:
        return draw_boxes(frame, np.reshape(detections, (-1, 5))[:, 1:])

    return Detector(detect, {"draw_detections": draw_detections})


def ssd_detector(
    folder: Path,
    labels: Collection[str] | None = None,
    model: str = "motlab",
    weights: Path | None = None,
) -> Detector:
    """The `extract_detections` of the folder's detection.py, with this model as its `model`."""
    require(folder, "detection.py")
    chosen = load_model(model, weights) if model != "motlab" or weights else None
    with explained(folder, "on import", DETECTOR):
        module = load_module(folder, "detection")
        extract_detections = module.extract_detections
    if chosen is not None:
        vars(module)["model"] = chosen

    def detect(frame: np.ndarray, number: int, min_confidence: float | None) -> np.ndarray:
        options = {} if min_confidence is None else {"min_confidence": min_confidence}
        rows = extract_detections(frame, labels=labels, **options)
        if rows is None:
            raise ValueError("extract_detections gave None. Is a return statement missing?")
        table = np.asarray(rows, dtype=float)
        if table.size and table.shape[1:] != (5,):
            raise ValueError(f"extract_detections must give the shape (N, 5), not {table.shape}")
        return table.reshape(-1, 5)

    names = {name: value for name, value in vars(module).items() if not name.startswith("__")}
    return Detector(detect, names, DETECTOR)
