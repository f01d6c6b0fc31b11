"""Running any tracker by its name. `track` does all that the command of that name does."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from itertools import repeat
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from motlab.errors import InputError
from motlab.files import refuse_to_overwrite, replacing
from motlab.home import course_folder
from motlab.trackers import byte, coursework, mkcf
from motlab.trackers.coursework import IouParameters, NccParameters
from motlab.trackers.detectors import (
    DEFAULT_CONFIDENCE,
    SHIPPED,
    Detector,
    choose_detector,
    recorded_detector,
)
from motlab.trackers.offline import OfflineTracker
from motlab.trackers.settings import fill
from motlab.tracks import Tracks
from motlab.tracks.reading import detections_for_video
from motlab.tracks.writing import track_lines
from motlab.video import DamagedVideo, Video, VideoWriter, draw_tracks, open_video
from motlab.video.opening import VIDEO_SUFFIXES, sequence_frame_rate, sequence_size
from motlab.video.pictures import PICTURE_SUFFIXES
from motlab.video.source import DEFAULT_FPS

Parameters = IouParameters | mkcf.Parameters | byte.Parameters
# Each frame, or None where there are no pictures, with its (N, 5) tracks.
Steps = Iterator[tuple[Any, np.ndarray]]
Progress = Callable[[Iterable[Any], str, int | None], Iterable[Any]]

TRACKERS: dict[str, type[Parameters]] = {
    "iou": IouParameters,
    "ncc": NccParameters,
    "mkcf": mkcf.Parameters,
    "byte": byte.Parameters,
}
MEDIA_SUFFIXES = VIDEO_SUFFIXES | PICTURE_SUFFIXES
LITTLE = 0.2  # with tracks in a smaller share of the frames, the user is told what to try
MOST_EMPTY_FRAMES = 500_000  # in detections without a video, whose length nothing else limits


@dataclass(frozen=True)
class Recording:
    """What a run found.

    Attributes:
        frames: how many frames were read.
        tracks: how many ids were given.
        damage: what was wrong with the video, if it broke off.
        occupied: how many frames have a track.
        rows: the tracks themselves, with frames from 1 and boxes in pixels, if they were kept.
        seconds: how long the tracking took.
        notes: how the inputs were read.
        warnings: why the result may not be what was meant, and what to try.
    """

    frames: int
    tracks: int
    damage: str | None
    occupied: int = 0
    rows: Tracks | None = None
    seconds: float = 0.0
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def track(
    source: Path | str | None = None,
    *,
    tracker: str = "iou",
    out: Path | str | None = None,
    video: Path | str | None = None,
    detector: str | None = None,
    weights: Path | str | None = None,
    labels: str | Iterable[str] = (),
    detections: Path | str | None = None,
    format: str | None = None,
    size: tuple[float, float] | None = None,
    save_detections: Path | str | None = None,
    min_confidence: float | None = None,
    offline: bool = False,
    fps: float | None = None,
    submission: Path | str | None = None,
    parameters: Mapping[str, object] | None = None,
    keep_rows: bool = True,
    warn: Callable[[str], None] = lambda message: None,
    progress: Progress = lambda items, unit, total: items,
) -> Recording:
    """Follow the objects of a video.

    >>> track("street.mp4", tracker="byte", labels="Person").rows  # doctest: +SKIP

    Args:
        source: a video file, a folder of pictures or a MOTChallenge sequence. "byte" also works
            from `detections` alone, with no source or a sequence that has no frames.
        tracker: "iou" or "ncc" of a course's tracking.py, or the library's "byte" or "mkcf".
        out: write MOTChallenge rows here.
        video: write the annotated video here.
        detector: "motlab" (the default), "ssd300_vgg16", "ssdlite320", or "hf:NAME".
        weights: a file of weights for an SSD.
        labels: the classes to keep.
        detections: a file of boxes, in place of a detector.
        format: that file's columns, "xywh", "xyxy" or "cxcywh", where it leaves them open.
        size: the picture's (width, height), for detections in fractions of it with no video.
        save_detections: write the detector's boxes here, for a later run's `detections`.
        min_confidence: leave out fainter detections. By default 0.1 for "byte"; for the others,
            0.6 of a detector and nothing of a file.
        offline: let "byte" use later frames too, to join broken tracks and fill gaps.
        fps: frames a second, in place of what the source says.
        submission: the folder whose task files "iou" and "ncc" run; by default the course's.
        parameters: the tracker's own, as `track --parameters` lists them.
        keep_rows: return the tracks as `.rows`. Without that, memory stays flat.
        warn: is told each warning at once.
        progress: wraps each pass over the frames; it gets them, their unit and their number.

    Raises:
        InputError: for wrong input, or an error in a student's code. No output is touched.
    """
    source, out, video, weights, detections, save_detections, submission = (
        None if path is None else Path(path)
        for path in (source, out, video, weights, detections, save_detections, submission)
    )
    labels = [labels] if isinstance(labels, str) else list(labels)
    values = dict(parameters or {})
    if min_confidence is not None and tracker != "mkcf":
        values["min_confidence"] = min_confidence
    chosen = tracker_parameters(tracker, values)
    if offline and tracker != "byte":
        raise InputError(f"--offline is for --tracker byte, not {tracker}")
    if save_detections and tracker == "mkcf":
        raise InputError("--tracker mkcf uses no detector, so there are no detections to save")
    notes: list[str] = []
    warnings: list[str] = []

    def tell(*messages: str) -> None:
        for message in messages:
            warnings.append(message)
            warn(message)

    frames = _open_frames(source, tracker, detections, video)
    inputs = frames.path if frames else None, detections, weights
    _check_outputs(source, inputs, out, video, save_detections)
    rate = _frame_rate(fps, frames, source, detections, tell)
    tell(*(frames.notes if frames else ()))
    if tracker == "byte" and fps is None and source and frames:
        is_stated = frames.path.is_file() or sequence_frame_rate(source)
        if not (is_stated and 1 <= rate <= 240):
            notes.append(f"{source}: taken as {rate:g} frames a second; if it is not, give --fps")

    folder = submission or course_folder()
    model_flags = {"--detector": detector, "--weights": weights}
    length = frames.length if frames else None
    found = None
    if tracker == "mkcf":
        flags = {"--labels": labels or None, "--detections": detections}
        flags_too = {"--min-confidence": min_confidence, "--submission": submission}
        tell(*_unused("--tracker mkcf", {**model_flags, **flags, **flags_too}))
    elif detections:
        tell(*_unused("--detections", model_flags))
        table = _read_detections(detections, format, frames, size, labels, tell)
        notes += table.notes
        if isinstance(chosen, byte.Parameters):
            tell(*_scale_warnings(detections, table, chosen))
        found = recorded_detector(table)
        length = length if frames else _last_frame(detections, table)
    else:
        own = None if tracker == "byte" else folder
        found = choose_detector(detector, labels, weights, own, tell)
    if tracker == "byte":
        tell(*_unused("--tracker byte", {"--submission": submission}))

    started = time.perf_counter()
    with ExitStack() as stack:
        log = _DetectionLog(_text_file(stack, save_detections))
        found = found and log.watching(found)
        pictures: Iterable[Any] = replace(frames, fps=rate) if frames else repeat(None, length or 0)
        if isinstance(chosen, byte.Parameters) and found and offline:
            first_pass = progress(pictures, "frames", length)
            steps = _follow_offline(first_pass, chosen, found, rate, pictures if video else None)
        elif isinstance(chosen, byte.Parameters) and found:
            steps = _follow_online(pictures, chosen, found, rate)
        else:
            steps = run_tracker(tracker, values, pictures, found, folder, tell)
        shown = steps if offline else progress(steps, "frames", length)
        with closing(step for step in shown) as running:
            done = record(running, out, video, rate, keep_rows)
    seconds = time.perf_counter() - started

    if done.damage:
        tell(f"{done.damage}; the tracks so far are kept")
    if done.occupied < LITTLE * done.frames:
        model = None if detections else str(weights or detector or SHIPPED)
        tell(_advice(done, chosen, log, model, bool(labels)))
    if save_detections and found:
        if isinstance(chosen, NccParameters) and chosen.detection_rate > 1:
            tell(f"{save_detections}: has only the frames in which ncc detects")
        if named := sorted(log.classes & set(found.class_names)):
            legend = ", ".join(f"{number} {found.class_names[number]}" for number in named)
            notes.append(f"{save_detections}: column 8 is the class: {legend}")
    return replace(done, seconds=seconds, notes=tuple(notes), warnings=tuple(warnings))


def tracker_parameters(name: str, values: Mapping[str, object]) -> Parameters:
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
    """Yield every frame, in order, with its (N, 5) tracks [id, xmin, ymin, xmax, ymax].

    Args:
        name: one of TRACKERS.
        parameters: the tracker's own, as text or numbers.
        frames: (H, W, 3) RGB uint8 pictures. "byte" takes the frame rate of an open video, and
            25 frames a second for any other iterable.
        detections: with frames counted from 1; by default, the SSD's. "mkcf" uses none.
        folder: the one whose tracking.py and detection.py "iou" and "ncc" run; by default the
            course's.
        warn: is told if "mkcf" meets a moving camera.
    """
    chosen = tracker_parameters(name, parameters)
    if isinstance(chosen, mkcf.Parameters):
        return mkcf.follow(frames, chosen, warn=warn)
    if isinstance(detections, Tracks):
        detections = recorded_detector(detections)
    if isinstance(chosen, byte.Parameters):
        fps = getattr(frames, "fps", DEFAULT_FPS)
        return _follow_online(frames, chosen, detections or choose_detector(), fps)
    folder = folder or course_folder()
    return coursework.follow(frames, chosen, detections or choose_detector(folder=folder), folder)


def record(
    steps: Iterable[tuple[np.ndarray, np.ndarray]],
    out: Path | None,
    film: Path | None,
    fps: float,
    keep_rows: bool = False,
) -> Recording:
    """Write MOTChallenge rows to `out` and annotated frames to `film`, as they come.

    A damaged video leaves both as far as it went. Any other error leaves both untouched.
    """
    number, occupied, damage = 0, 0, None
    ids: set[int] = set()
    kept = []
    with ExitStack() as stack:
        file = _text_file(stack, out)
        writer = stack.enter_context(VideoWriter(film, fps)) if film else None
        try:
            for number, (frame, rows) in enumerate(steps, start=1):
                ids.update(rows[:, 0].tolist())
                occupied += bool(len(rows))
                if keep_rows:
                    kept.append(rows)
                if file and len(rows):
                    file.writelines(track_lines(Tracks.from_frames([rows], first=number)))
                if writer:
                    writer.write(draw_tracks(frame, rows))
        except DamagedVideo as error:
            damage = str(error)
    table = Tracks.from_frames(kept) if keep_rows else None
    return Recording(number, len(ids), damage, occupied, table)


def _detected(frames: Iterable[Any], detector: Detector, least: float) -> Iterator[tuple[Any, ...]]:
    """For each frame, the arguments of `ByteTracker.update`."""
    for number, frame in enumerate(frames, start=1):
        rows = detector.detect(frame, number, least)
        yield rows[:, 1:5], rows[:, 0], frame, rows[:, 5] if rows.shape[1] > 5 else None


def _follow_online(
    frames: Iterable[Any], parameters: byte.Parameters, detector: Detector, fps: float
) -> Steps:
    tracker = byte.ByteTracker(fps, parameters)
    for boxes, scores, frame, classes in _detected(frames, detector, parameters.min_confidence):
        tracker.update(boxes, scores, frame, classes)
        yield frame, tracker.rows


def _follow_offline(
    frames: Iterable[Any],
    parameters: byte.Parameters,
    detector: Detector,
    fps: float,
    frames_again: Iterable[Any] | None,
) -> Steps:
    """No frame is held, so the steps have pictures only if `frames_again` gives them anew."""
    tracker, count, damage = OfflineTracker(fps, parameters), 0, None
    try:
        for arguments in _detected(frames, detector, parameters.min_confidence):
            tracker.update(*arguments)
            count += 1
    except DamagedVideo as error:
        damage = error
    rows = tracker.finish().by_frame()
    for number, frame in zip(range(1, count + 1), frames_again or repeat(None), strict=False):
        yield frame, rows.get(number, np.empty((0, 5)))
    if damage:
        raise damage


@dataclass
class _DetectionLog:
    """Counts what a detector finds, and writes it to the file, if there is one."""

    file: TextIO | None
    count: int = 0
    best: float = -math.inf
    classes: set[int] = field(default_factory=set)

    def watching(self, detector: Detector) -> Detector:
        latest = 0

        def detect(frame: np.ndarray, number: int, min_confidence: float | None) -> np.ndarray:
            nonlocal latest
            rows = detector.detect(frame, number, min_confidence)
            if number > latest:  # a student's tracker may ask twice
                latest = number
                self._add(number, rows)
            return rows

        return replace(detector, detect=detect)

    def _add(self, number: int, rows: np.ndarray) -> None:
        self.count += len(rows)
        for score, left, top, right, bottom, *kind in rows.tolist():
            self.best = max(self.best, score)
            self.classes.update(map(int, kind))
            if self.file:
                # Nine columns have a class. In ten, the last three are a position in the world.
                numbers = [left, top, right - left, bottom - top, score, *(kind or [-1, -1]), -1]
                self.file.write(f"{number},-1,{','.join(f'{n:.9g}' for n in numbers)}\n")


def _advice(
    done: Recording, chosen: Parameters, log: _DetectionLog, model: str | None, has_labels: bool
) -> str:
    """Why little was found, and what to try. `model` is the detector; None stands for a file."""
    found = "nothing was tracked"
    if done.occupied:
        found = f"only {done.occupied} of {done.frames} frames have a track"
    if isinstance(chosen, mkcf.Parameters):
        return (
            f"{found}. mkcf sees only what moves before a fixed camera. For small or faint "
            "objects, lower T_r or threshold with --set; for still ones, try --tracker byte"
        )
    least = chosen.min_confidence
    if least is None and model:
        least = DEFAULT_CONFIDENCE
    cause = f"{'The detector' if model else 'The file'} gave {log.count or 'no'} "
    cause += "box" if log.count == 1 else "boxes"
    remedies = []
    if least is not None:
        cause += f" of confidence {least:g} or more"
    if isinstance(chosen, byte.Parameters) and log.count:
        cause += (
            f", the best {log.best:.2f}, and a track needs several of {chosen.high_confidence:g}"
        )
        remedies.append("a lower --set high_confidence=P")
    elif least is not None:
        remedies.append("a lower --min-confidence")
    if has_labels:
        remedies.append("other --labels")
    if model == SHIPPED:
        cause += ". It knows only upright people and rendered cars, not real vehicles or animals"
        remedies.insert(0, "--detector hf:facebook/detr-resnet-50")
    elif model:
        remedies.append("another --detector")
    remedies.append("--tracker mkcf, which follows whatever moves before a fixed camera")
    return f"{found}. {cause}. If objects were missed, try {', or '.join(remedies)}"


def _open_frames(
    source: Path | None, tracker: str, detections: Path | None, film: Path | None
) -> Video | None:
    """The source's frames, or None where `byte` is to work from detections alone."""
    if source is None and not detections:
        raise InputError("give a VIDEO, or --detections FILE with --tracker byte")
    if source and not (detections and _has_no_frames(source, detections)):
        return open_video(source)
    problem = f"{source}: holds no video and no pictures" if source else "no VIDEO is given"
    if tracker != "byte":
        raise InputError(f"{problem}; only --tracker byte works from detections alone")
    if film:
        raise InputError(f"{problem}, so --video has nothing to draw on")
    return None


def _has_no_frames(source: Path, detections: Path) -> bool:
    if not source.is_dir():
        return source.exists() and source.resolve() == detections.resolve()
    files = (file for pattern in ("*", "*/*") for file in source.glob(pattern))
    return not any(file.suffix.lower() in MEDIA_SUFFIXES for file in files)


def _frame_rate(
    given: float | None,
    frames: Video | None,
    source: Path | None,
    detections: Path | None,
    warn: Callable[[str], None],
) -> float:
    if given is not None:
        if not 0.01 <= given <= 10_000:
            raise InputError(f"--fps must be from 0.01 to 10000, not {given:g}")
        return given
    if frames:
        return frames.fps
    assert detections
    # A sequence keeps its detections in det/det.txt.
    for folder in [source] if source and source.is_dir() else detections.absolute().parents[:2]:
        if rate := sequence_frame_rate(folder):
            return rate
    warn(
        f"with no video and no seqinfo.ini, {DEFAULT_FPS:g} frames a second is a guess; give --fps"
    )
    return DEFAULT_FPS


def _read_detections(
    path: Path,
    format: str | None,
    frames: Video | None,
    size: tuple[float, float] | None,
    labels: list[str],
    warn: Callable[..., None],
) -> Tracks:
    if frames:
        size = frames.size
    elif not size and (path.absolute().parent.parent / "seqinfo.ini").is_file():
        size = sequence_size(path.absolute().parent.parent)  # which has them in det/det.txt
    table = detections_for_video(path, format, size, frames.length if frames else None, labels)
    warn(*table.warnings)
    return table


def _last_frame(path: Path, table: Tracks) -> int:
    last = int(table.frames.max(initial=0))
    if last > len(table) + MOST_EMPTY_FRAMES:
        raise InputError(
            f"{path}: has {len(table)} rows but goes on to frame {last}; "
            "its first column must count frames, not give times"
        )
    return last


def _scale_warnings(path: Path, table: Tracks, parameters: byte.Parameters) -> Iterator[str]:
    scores = table.confidence
    if scores is None or not len(scores) or not 0 < parameters.high_confidence < 1:
        return
    if scores.min() < 0 or scores.max() > 1:
        yield (
            f"{path}: confidences run from {scores.min():g} to {scores.max():g}, and the defaults "
            f"suit 0 to 1. Rows under {parameters.min_confidence:g} are left out, and rows from "
            f"{parameters.high_confidence:g} start tracks; change these with --min-confidence and "
            "--set high_confidence=P"
        )


def _check_outputs(
    source: Path | None,
    inputs: Iterable[Path | None],
    out: Path | None,
    film: Path | None,
    saved: Path | None,
) -> None:
    """Make sure that no output destroys an input, or another output."""
    kept = [*inputs]
    if source:
        kept += [source / name for name in ("gt/gt.txt", "det/det.txt", "seqinfo.ini")]
    outputs = [path for path in (out, film, saved) if path]
    for place, path in enumerate(outputs):
        refuse_to_overwrite(path, *kept)
        if path.resolve() in [other.resolve() for other in outputs[:place]]:
            raise InputError(f"{path}: is named for two outputs; give each a file of its own")
    for flag, text in (("--out", out), ("--save-detections", saved)):
        if text and text.suffix.lower() in MEDIA_SUFFIXES | {".py"}:
            raise InputError(f"{text}: {flag} writes text, as in a .txt; for a video use --video")


def _unused(cause: str, flags: Mapping[str, object]) -> Iterator[str]:
    if unused := [flag for flag, value in flags.items() if value is not None]:
        yield f"with {cause}, nothing is changed by {', '.join(unused)}"


def _text_file(stack: ExitStack, path: Path | None) -> TextIO | None:
    """A file that becomes `path` if the stack closes without an error."""
    if path is None:
        return None
    draft = stack.enter_context(replacing(path))
    return stack.enter_context(draft.open("w", encoding="utf-8", newline=""))
