"""Running one demo: the learner's code, the clip that it works on, and the picture."""

import copy
import importlib
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from motlab.checks.check import Malformed, load_check
from motlab.checks.examiner import Examiner
from motlab.checks.exercises import one_call
from motlab.checks.marking import judge_all
from motlab.checks.storage import read_cases
from motlab.errors import InputError
from motlab.files import write_whole
from motlab.runner.loading import load_module
from motlab.runner.plain import plain
from motlab.runner.session import InProcess
from motlab.settings import Course
from motlab.trackers import coursework
from motlab.trackers.coursework.mishaps import explained, require
from motlab.tracks import Tracks, read_detections, read_ground_truth
from motlab.video import Video, open_video


class Stage:
    def __init__(self, course: Course, name: str, clip: Path, tracker: str, output: Path) -> None:
        self.course, self.name, self.clip, self.tracker = course, name, clip, tracker
        self.output = output
        self.figure = Figure(figsize=(10, 4), layout="constrained")
        self._check = load_check(name)
        require(course.folder, self._check.file)
        with explained(course.folder, "on import", ()):
            self._module = load_module(course.folder, f"exercises/{name}")

    def play(self) -> list[str]:
        """Run the demo and save its picture. Returns the lines to print."""
        passes = self._passes_its_check()
        lines = [importlib.import_module(f"motlab.report.demos.{self.name}").show(self)]
        picture, path = io.BytesIO(), self.output / f"{self.name}.png"
        self.figure.savefig(picture, format="png", dpi=110)
        write_whole(path, picture.getvalue())
        if not passes:
            lines.append(f"This may mislead: your code does not pass `unittest {self.name}` yet.")
        return [*lines, f"Wrote {path}"]

    def call(self, function: str, **arguments: Any) -> Any:
        """Call the learner's function, and read its answer as the check would."""
        with explained(self.course.folder, f"in {function}", ()):
            answer = getattr(self._module, function)(*copy.deepcopy(arguments).values())
        try:
            return self._check.read(one_call(self.name, "", function, **arguments), plain(answer))
        except Malformed as error:
            raise InputError(f"{self._check.file}, {function}: {error}") from None

    @contextmanager
    def building_on(self, file: str) -> Iterator[None]:
        """Around code that runs a file of the assignment, which may be unwritten."""
        try:
            yield
        except coursework.SubmissionError:
            raise
        except InputError as error:
            raise InputError(f"{error} (this demo runs your own {file})") from None

    def video(self) -> Video:
        return open_video(self.clip / "video.mp4")

    def ground_truth(self) -> Tracks:
        return read_ground_truth(self.clip / "gt" / "gt.txt")

    def own_tracks(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Each frame of the clip, with what the learner's tracker makes of its detections."""
        detector = coursework.recorded_detector(read_detections(self.clip / "det" / "det.txt"))
        kind = coursework.NccParameters if self.tracker == "ncc" else coursework.IouParameters
        video = self.video()
        with self.building_on("tracking.py"):
            yield from coursework.follow(video, kind(), detector, self.course.folder)

    def _passes_its_check(self) -> bool:
        """This also finds every stub at once, before any slow work."""
        job = Examiner(self.course.folder, InProcess).job(self._check, 0, right_iou=False)
        cases = read_cases(self.course.public_data, self.name)
        verdicts = judge_all(self._check, InProcess(job), cases)
        if stubs := dict.fromkeys(found.problem for found in verdicts if found.status == "todo"):
            raise InputError(f"{self._check.file}: still to be written: {', '.join(stubs)}")
        return all(found.status == "passed" for found in verdicts)
