"""The challenge's own "chaos" clips, each with the scores of the library's trackers on it."""

import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from motlab.authoring.clips import read_clip
from motlab.datagen.scenes import write_clip
from motlab.datagen.scenes.camera import FPS
from motlab.task import Case, CaseContext
from motlab.trackers.byte import ByteTracker
from motlab.trackers.sort import Sort, greedy_iou

from ..driver import each_frame
from ..task import read

CLIPS, FRAMES = 3, 120
CRF = 26  # x264's quality. The three videos, which every handout holds, then take about 1 MB.
RUNGS: dict[str, Callable[[], Any]] = {
    "IoU": greedy_iou,
    "SORT": Sort,
    "byte": lambda: ByteTracker(FPS),
}


@dataclass
class Rung:
    """One of the library's trackers, with the challenge's interface."""

    tracker: Any

    def update(self, frame: np.ndarray, detections: np.ndarray) -> np.ndarray:
        self.tracker.update(detections[:, 1:], detections[:, 0], frame)
        return self.tracker.rows


def challenge(context: CaseContext) -> Iterator[Case]:
    for number in range(1, CLIPS + 1):
        with tempfile.TemporaryDirectory(prefix="motlab-") as folder:
            write_clip(folder, context.seed(f"challenge {number}"), "chaos", FRAMES, crf=CRF)
            clip = read_clip(Path(folder))
        truth = clip.truth
        table = np.column_stack([truth.frames, truth.ids, truth.boxes.round(1), truth.is_ignored])
        given = {"video": clip.video, "detections": clip.detections, "fps": FPS}
        case = Case("tracks", given, notes={"clip": number, "truth": table})
        rungs = {
            name: read(case, each_frame(Rung(make()), clip.video, clip.detections))
            for name, make in RUNGS.items()
        }
        yield replace(case, notes={**case.notes, "rungs": rungs})
