"""Where a tracker's detections come from: a file, a student's detection.py, or a model.

torch and transformers are imported only when a model is loaded.
"""

import sys
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from motlab.errors import InputError
from motlab.runner.loading import load_module
from motlab.ssd import CLASS_NUMBERS, decode, load_model
from motlab.ssd.decoding import INPUT_SIZE
from motlab.trackers.student_errors import DETECTOR, explained, require
from motlab.tracks import Tracks
from motlab.video import draw_boxes

SHIPPED, SHIPPED_CLASSES = "motlab", ("Person", "Car")
HUGGING_FACE = "hf:"
DEFAULT_CONFIDENCE = 0.6  # that of detection.py
IMAGENET_BGR = (103.939, 116.779, 123.68)


def _draw_detections(frame: np.ndarray, detections: np.ndarray) -> np.ndarray:
    return draw_boxes(frame, np.reshape(detections, (-1, 5))[:, 1:])


@dataclass(frozen=True)
class Detector:
    """A source of detections.

    Attributes:
        detect: takes a frame, its number (from 1) and the least confidence, or None for the
            detector's own. It gives (N, 5) rows [confidence, xmin, ymin, xmax, ymax] in pixels,
            with the class's number as a sixth column if the detector tells classes apart.
        names: what else a student's tracking.py can import from `detection`.
        needed: the graded functions that `detect` calls.
        class_names: the names of the classes, by their numbers.
    """

    detect: Callable[[np.ndarray, int, float | None], np.ndarray]
    names: Mapping[str, object] = field(
        default_factory=lambda: {"draw_detections": _draw_detections}
    )
    needed: tuple[str, ...] = ()
    class_names: Mapping[int, str] = field(default_factory=dict)


def choose_detector(
    name: str | None = None,
    labels: Iterable[str] = (),
    weights: Path | None = None,
    folder: Path | None = None,
    warn: Callable[[str], None] = lambda message: None,
) -> Detector:
    """The detector that --detector, --labels and --weights describe.

    Args:
        name: a model of `motlab.ssd.load_model`, or "hf:" and a Hugging Face name or folder.
        labels: the names of the classes to keep, in any case. One text may list several.
        weights: a file of weights for an SSD.
        folder: run an SSD through this folder's detection.py. Without it, no student code runs.
        warn: is told of a class that the shipped SSD never reports, and of a missing detection.py.
    """
    name = name or SHIPPED
    if name.startswith(HUGGING_FACE):
        if weights:
            raise InputError(
                f"--weights is for the SSDs; give a local model as {HUGGING_FACE}FOLDER"
            )
        return hugging_face_detector(name.removeprefix(HUGGING_FACE), labels)
    if "/" in name:
        raise InputError(f"no detector is named '{name}'. Did you mean '{HUGGING_FACE}{name}'?")
    wanted = _known_labels(labels, CLASS_NUMBERS)
    for label in wanted:
        if name == SHIPPED and not weights and label not in SHIPPED_CLASSES:
            warn(f"the shipped detector knows no {label}; try --detector ssd300_vgg16")
    if folder and (not folder.is_dir() or (folder / "detection.py").exists()):
        return ssd_detector(folder, wanted or None, name, weights)
    if folder:  # a course may leave that task out
        warn(f"{folder}: has no detection.py, so the library runs the SSD")
    network = load_model(name, weights)
    classes = {number: label for label, number in CLASS_NUMBERS.items()}
    return _model_detector(lambda frame, _: _run_ssd(network, frame), classes, wanted)


def recorded_detector(detections: Tracks) -> Detector:
    """The rows of a detections file. With no least confidence, all of them count."""
    scores = np.ones(len(detections)) if detections.confidence is None else detections.confidence
    classes = [] if detections.classes is None else [np.nan_to_num(detections.classes, nan=-1)]
    table = np.column_stack([scores, detections.boxes, *classes])

    def detect(frame: np.ndarray, number: int, min_confidence: float | None) -> np.ndarray:
        rows = table[slice(*np.searchsorted(detections.frames, [number, number + 1]))]
        return rows.copy() if min_confidence is None else rows[rows[:, 0] >= min_confidence]

    return Detector(detect, class_names=detections.class_names)


def ssd_detector(
    folder: Path,
    labels: Collection[str] | None = None,
    model: str = SHIPPED,
    weights: Path | None = None,
) -> Detector:
    """The `extract_detections` of the folder's detection.py, with this model as its `model`."""
    require(folder, "detection.py")
    chosen = load_model(model, weights) if model != SHIPPED or weights else None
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


def hugging_face_detector(name: str, labels: Iterable[str] = ()) -> Detector:
    """An object-detection model of the Hugging Face Hub or of a folder, with its own classes.

    Code that comes with a model is never run.
    """
    if not name.strip():
        raise InputError(
            f"{HUGGING_FACE} needs a model, as in {HUGGING_FACE}facebook/detr-resnet-50"
        )
    try:
        import torch
        import transformers

        transformers.logging.set_verbosity_error()
        if not sys.stderr.isatty():
            transformers.logging.disable_progress_bar()
        with redirect_stdout(sys.stderr):
            config = transformers.AutoConfig.from_pretrained(name, trust_remote_code=False)
            if type(config) not in transformers.MODEL_FOR_OBJECT_DETECTION_MAPPING:
                raise InputError(f"{name}: is a {config.model_type} model, not an object detector")
            classes = {int(n): text for n, text in (config.id2label or {}).items() if text != "N/A"}
            wanted = _known_labels(labels, classes.values())
            processor = transformers.AutoImageProcessor.from_pretrained(
                name, trust_remote_code=False
            )
            model = transformers.AutoModelForObjectDetection.from_pretrained(
                name, trust_remote_code=False
            )
    except ImportError as error:
        raise InputError(
            f"--detector {HUGGING_FACE}NAME needs the extra 'hf': pip install transformers timm"
        ) from error
    except InputError:
        raise
    except Exception as error:  # the Hub's client and the weights' readers raise many kinds
        cause = (str(error).strip() or type(error).__name__).splitlines()[0]
        raise InputError(f"{name}: could not load this Hugging Face model: {cause}") from error

    def run(frame: np.ndarray, least: float) -> np.ndarray:
        inputs = processor(images=frame, input_data_format="channels_last", return_tensors="pt")
        with torch.inference_mode():
            output = model(**inputs)
        [found] = processor.post_process_object_detection(
            output, threshold=least, target_sizes=[frame.shape[:2]]
        )
        return np.column_stack([found[key].float() for key in ("scores", "boxes", "labels")])

    return _model_detector(run, classes, wanted)


def _run_ssd(network: Any, frame: np.ndarray) -> np.ndarray:
    import torch

    blob = cv2.dnn.blobFromImage(frame, size=(INPUT_SIZE,) * 2, mean=IMAGENET_BGR, swapRB=True)
    classes, scores, fractions = np.hsplit(decode(network(torch.as_tensor(blob))), [1, 2])
    return np.hstack([scores, fractions * np.tile(frame.shape[1::-1], 2), classes])


def _model_detector(
    run: Callable[[np.ndarray, float], np.ndarray], classes: Mapping[int, str], wanted: list[str]
) -> Detector:
    """`run` takes a frame and the least confidence, and gives [confidence, *box, class] rows."""
    numbers = [number for number, name in classes.items() if name in wanted or not wanted]

    def detect(frame: np.ndarray, number: int, min_confidence: float | None) -> np.ndarray:
        least = DEFAULT_CONFIDENCE if min_confidence is None else min_confidence
        rows = run(frame, least).astype(float)
        # Rounded, so that a run on the saved detections sees the very same numbers.
        rows[:, 0], rows[:, 1:] = rows[:, 0].round(4), rows[:, 1:].round(2)
        has_area = (rows[:, 3:5] > rows[:, 1:3]).all(axis=1)
        return rows[has_area & (rows[:, 0] >= least) & np.isin(rows[:, 5], numbers)]

    return Detector(detect, class_names=classes)


def _known_labels(labels: Iterable[str], known: Iterable[str]) -> list[str]:
    """The classes that texts such as "person,CAR" name, as the detector spells them."""
    spellings = {name.lower(): name for name in known}
    chosen = []
    for text in labels:
        # A class's own name may hold a comma or a space.
        for part in [text] if text.lower() in spellings else text.split(","):
            for name in [part.strip()] if part.strip().lower() in spellings else part.split():
                if name.lower() not in spellings:
                    raise InputError.unknown("class", name, spellings.values())
                chosen.append(spellings[name.lower()])
    return chosen
