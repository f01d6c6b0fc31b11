"""One case per clip, with the detections that were recorded on it."""

from collections.abc import Iterator

import numpy as np

from motlab.authoring.clips import clip_names
from motlab.checks.check import Case
from motlab.course.cases.origin import Origin
from motlab.tracks import read_detections, read_ground_truth
from motlab.video import open_video


def generate(origin: Origin, check: str, kind: str, needs_pixels: bool) -> Iterator[Case]:
    for name in clip_names(origin):
        folder = origin.data / "clips" / name
        video = (folder / "video.mp4").read_bytes()
        shapes = [frame.shape for frame in open_video(folder / "video.mp4")]

        found = read_detections(folder / "det" / "det.txt")
        rows = np.column_stack([np.asarray(found.confidence), found.boxes]).round(2)
        detections = [rows[found.frames == n].tolist() for n in range(1, len(shapes) + 1)]
        truth = read_ground_truth(folder / "gt" / "gt.txt")
        flags = [
            np.zeros(len(truth)) if f is None else f for f in (truth.ignored, truth.distractors)
        ]

        given: dict[str, object] = {
            "kind": kind,
            "settings": {},
            "detections": detections,
            "frames": video if needs_pixels else list(shapes[0]),
        }
        notes = {
            "clip": name,
            "video": video,
            "truth": np.column_stack([truth.frames, truth.ids, truth.boxes, *flags]),
            "margins": origin.course.margins[check],
        }
        yield Case("clips", given, notes=notes)
