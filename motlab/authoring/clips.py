"""Making the clips of a course: a video, its ground truth, and the detections recorded on it."""

from dataclasses import replace
from itertools import islice
from pathlib import Path

import cv2
import numpy as np

from motlab.course.cases.origin import Origin
from motlab.datagen.scenes import write_clip
from motlab.errors import InputError
from motlab.files import write_whole
from motlab.runner.loading import load_module
from motlab.settings import MOST_FRAMES, Course, Footage, RenderedClip
from motlab.tracks import Tracks, read_ground_truth, write_tracks
from motlab.video import VideoWriter, open_video

LONGEST_SIDE = 800  # Larger footage is scaled down, so that checks keep within their time limits.


def clip_names(origin: Origin) -> list[str]:
    """A rendered clip has a public and a hidden form. Footage is one or the other."""
    return [
        name
        for name, clip in origin.course.clips.items()
        if isinstance(clip, RenderedClip) or clip.hidden != origin.public
    ]


def require_footage(course: Course) -> None:
    """Before any slow work, and for hidden footage long before the day of grading."""
    for clip in course.clips.values():
        if isinstance(clip, Footage):
            open_video(clip.video)
            read_ground_truth(clip.ground_truth)


def make_clip(origin: Origin, name: str) -> None:
    clip, folder = origin.course.clips[name], origin.data / "clips" / name
    if isinstance(clip, RenderedClip):
        seed = clip.seed if origin.public else origin.seed(f"clip {name}")
        write_clip(folder, seed, clip.difficulty, clip.frames)
        labels = None
    else:
        _copy_footage(clip, folder)
        labels = clip.labels
    _record_detections(origin.course.folder, folder, labels)


def _copy_footage(clip: Footage, folder: Path) -> None:
    truth, video = read_ground_truth(clip.ground_truth), open_video(clip.video)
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
    ignored, distractors = (
        np.zeros(len(truth), bool) if flags is None else flags
        for flags in (truth.ignored, truth.distractors)
    )
    rows = zip(truth.frames, truth.ids, truth.boxes, ignored, distractors, strict=True)
    return "".join(
        f"{frame},{label},{x0:.1f},{y0:.1f},{x1 - x0:.1f},{y1 - y0:.1f},"
        f"{0 if skip else 1},{8 if distracts else 1},1\n"
        for frame, label, (x0, y0, x1, y1), skip, distracts in rows
    )


def _record_detections(course: Path, folder: Path, labels: tuple[str, ...] | None) -> None:
    extract = load_module(course, "detection").extract_detections
    frames = open_video(folder / "video.mp4")
    found = [np.reshape(extract(frame, labels=labels), (-1, 5)) for frame in frames]
    numbers = np.repeat(np.arange(len(found)) + 1, [len(rows) for rows in found])
    table = np.concatenate(found)
    # In whole pixels, so that a tracker's choice to round or to truncate changes nothing.
    boxes, confidence = table[:, 1:].round(), table[:, 0].round(2)
    detections = Tracks(numbers, np.full(len(table), -1), boxes, confidence=confidence)
    write_tracks(folder / "det" / "det.txt", detections)
