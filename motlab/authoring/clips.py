"""The clips of a course: a video, its ground truth, and the detections recorded on it."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from pathlib import Path

import cv2
import numpy as np

from motlab.authoring.freshness import clip_names, detector_task
from motlab.datagen.scenes import write_clip
from motlab.errors import InputError
from motlab.evaluation.alignment import checked_fit
from motlab.files import write_whole
from motlab.runner.loading import load_module
from motlab.settings import MOST_FRAMES, Course, FilmedClip, RenderedClip
from motlab.task import Clip
from motlab.task.context import seed_from
from motlab.task.loading import blamed_on
from motlab.trackers.detectors import choose_detector
from motlab.tracks import (
    Tracks,
    ground_truth_for_video,
    read_detections,
    read_ground_truth,
    write_tracks,
)
from motlab.tracks.table import FileFacts
from motlab.video import Video, VideoWriter, open_video

LONGEST_SIDE = 800  # Larger footage is scaled down, so that checks keep within their time limits.


def require_footage(course: Course, say: Callable[[str], None]) -> None:
    """Before any slow work, and for hidden footage long before the day of grading."""
    for clip in course.clips.values():
        if isinstance(clip, FilmedClip):
            video = open_video(clip.video)
            truth = _ground_truth(clip, video)
            for warning in (*video.notes, *truth.warnings):
                say(f"warning: {_with_keys(warning)}")
            for note in truth.notes:
                say(f"note: {_with_keys(note)}")


def make_clips(course: Course, data: Path, key: str | None, say: Callable[[str], None]) -> None:
    """Write the public clips or, with a key, the hidden ones, into `data`/clips."""
    for name in clip_names(course, public=key is None):
        say(f"clip {name}")
        clip, folder = course.clips[name], data / "clips" / name
        if isinstance(clip, RenderedClip):
            seed = clip.seed if key is None else seed_from(key, f"clip {name}")
            write_clip(folder, seed, clip.difficulty, clip.frames)
        else:
            _copy_footage(clip, folder)
        if not (folder / "det" / "det.txt").exists():  # A chaos clip brings its own.
            _record_detections(course, folder, getattr(clip, "labels", None))
        if isinstance(clip, FilmedClip):
            for warning in _misfits(clip, folder):
                say(f"warning: {_with_keys(warning)}")


def read_clip(folder: Path) -> Clip:
    shapes = [frame.shape for frame in open_video(folder / "video.mp4")]
    found = read_detections(folder / "det" / "det.txt")
    rows = np.column_stack([np.asarray(found.confidence), found.boxes]).round(2)
    detections = [rows[found.frames == n].tolist() for n in range(1, len(shapes) + 1)]
    truth = read_ground_truth(folder / "gt" / "gt.txt")
    return Clip(folder.name, (folder / "video.mp4").read_bytes(), shapes[0], detections, truth)


def _ground_truth(clip: FilmedClip, video: Video) -> Tracks:
    """In the video's pixels and frames, with only the clip's labels counting."""
    try:
        truth = ground_truth_for_video(
            clip.ground_truth, video.size, clip.gt_format, clip.benchmark, clip.labels
        )
    except InputError as error:
        raise InputError(_with_keys(str(error))) from None
    if len(truth) and truth.is_ignored.all():
        raise InputError(
            f"{clip.ground_truth}: no row counts; choose the clip's label in course.toml, or give "
            'it benchmark = "none"'
        )
    if truth.regions:
        return truth.warning("its ignored regions are not kept, so a box in one counts as false")
    return truth


def _misfits(clip: FilmedClip, folder: Path) -> tuple[str, ...]:
    """Warnings if the ground truth would fit the recorded detections only when read otherwise."""
    truth = read_ground_truth(folder / "gt" / "gt.txt")
    found = read_detections(folder / "det" / "det.txt")
    found = replace(found, file=FileFacts(f"the detector's output on {clip.video}"))
    warnings = checked_fit(truth, found, is_file=False).warnings
    shift = r"give --frame-offset (-?\d+)"
    return tuple(re.sub(shift, r"subtract \1 from the ground truth's frames", w) for w in warnings)


def _with_keys(message: str) -> str:
    """The readers name flags of `evaluate`. A clip has keys in course.toml for the same."""
    message = re.sub(r"--gt-format ([\w,]*\w)", r'gt_format = "\1"', message)
    message = re.sub(r"--benchmark (\w+)", r'benchmark = "\1"', message)
    return message.replace("; --labels and --per-class tell them apart", "")


def _copy_footage(clip: FilmedClip, folder: Path) -> None:
    video = open_video(clip.video)
    truth = _ground_truth(clip, video)
    count, scale = 0, 1.0
    with VideoWriter(folder / "video.mp4", video.fps) as writer:
        for count, frame in enumerate(islice(video, MOST_FRAMES + 1), start=1):
            if count > MOST_FRAMES:
                raise InputError(f"{clip.video}: has more than the limit of {MOST_FRAMES} frames")
            scale = min(1.0, LONGEST_SIDE / max(frame.shape))
            writer.write(cv2.resize(frame, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA))
    if count < 5:
        raise InputError(f"{clip.video}: has {count} frames, and a clip needs at least 5")
    if not len(truth) or truth.frames[0] < 1 or truth.frames[-1] > count:
        raise InputError(
            f"{clip.ground_truth}: must have rows, in frames 1 to {count} of the video"
        )
    write_whole(folder / "gt" / "gt.txt", _with_classes(replace(truth, boxes=truth.boxes * scale)))


def _with_classes(truth: Tracks) -> str:
    """Ground truth in MOT16's form, whatever form it came in: class 8 is a distractor."""
    flags = truth.is_ignored, truth.is_distractor
    rows = zip(truth.frames, truth.ids, truth.boxes, *flags, strict=True)
    return "".join(
        f"{frame},{label},{x0:.1f},{y0:.1f},{x1 - x0:.1f},{y1 - y0:.1f},"
        f"{0 if skip else 1},{8 if distracts else 1},1\n"
        for frame, label, (x0, y0, x1, y1), skip, distracts in rows
    )


def _record_detections(course: Course, folder: Path, labels: tuple[str, ...] | None) -> None:
    task = detector_task(course)
    with blamed_on(course.folder, task.file if task else "course.toml"):
        module = task and load_module(course.folder, task.module)
        frames = open_video(folder / "video.mp4")
        if task:
            detect = getattr(module, task.detector)
            found = [np.reshape(detect(frame, labels=labels), (-1, 5)) for frame in frames]
        else:
            ssd = choose_detector(labels=labels or ())
            found = [ssd.detect(frame, n, None)[:, :5] for n, frame in enumerate(frames, start=1)]
    numbers = np.repeat(np.arange(len(found)) + 1, [len(rows) for rows in found])
    table = np.concatenate(found)
    # In whole pixels, so that a tracker's choice to round or to truncate changes nothing.
    boxes, confidence = table[:, 1:].round(), table[:, 0].round(2)
    detections = Tracks(numbers, np.full(len(table), -1), boxes, confidence=confidence)
    write_tracks(folder / "det" / "det.txt", detections)
