"""What a task's demo.py works with: the learner's code, a clip, and a figure to draw on.

A demo.py defines `show(demo)`, which returns the text to print. It may set `CLIP`, the place of its
default clip among the course's, from 0.
"""

import copy
import functools
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from numpy.typing import ArrayLike

from motlab.checks.checker import judge_all, make_job
from motlab.checks.storage import read_cases
from motlab.checks.verdicts import read_answer
from motlab.errors import InputError
from motlab.files import write_whole
from motlab.runner.loading import load_module
from motlab.runner.plain import plain
from motlab.runner.session import InProcess
from motlab.settings import Course
from motlab.task import Malformed, Task, named_call
from motlab.task.loading import blamed_on, load_part
from motlab.trackers import coursework
from motlab.trackers.student_errors import explained, require
from motlab.tracks import Tracks, read_detections, read_ground_truth
from motlab.video import Video, VideoWriter, open_video

BLUE, ORANGE, GREEN, RED, GREY = "#2a78d6", "#f08c28", "#1faa6b", "#d6403a", "#8a8f98"
YELLOW = "#ffd23c"
MAIN_BLOCK = re.compile(rb"^if __name__ *==", re.MULTILINE)


class Demo:
    """One run of a task's demo.

    Attributes:
        tracker: the learner's tracker that was asked for, "iou" or "ncc".
        output: the folder for what the demo writes.
        check: the check whose code was asked for, or "".
        ready: the task's checks whose code is written. A demo plays once there is one.
        figure: saved there as NAME.png, if the demo draws on it.
        written: the files that `play` wrote. A demo adds any that it writes by itself.
    """

    def __init__(
        self,
        course: Course,
        task: Task,
        clip: str | None,
        tracker: str,
        output: Path,
        check: str = "",
    ) -> None:
        self.check = check
        self.ready: list[str] = []
        self.written: list[Path] = []
        self.course, self.task, self.tracker, self.output = course, task, tracker, output
        self.figure = Figure(figsize=(10, 4), layout="constrained")
        self.clips = [n for n in course.clips if (course.public_data / "clips" / n).is_dir()]
        if clip is not None and clip not in self.clips:
            raise InputError.unknown("clip", clip, self.clips)
        self._clip, self._script = clip, load_part(task.folder, "demo")
        self._checks = [check for check in task.checks if check.name in course.checks]

    @property
    def clip(self) -> Path:
        """The folder of the clip to work on."""
        if not self.clips:
            raise InputError(f"{self.course.public_data}: holds no clips, and this demo needs one")
        place = min(getattr(self._script, "CLIP", 0), len(self.clips) - 1)
        return self.course.public_data / "clips" / (self._clip or self.clips[place])

    def play(self) -> list[str]:
        """Run the demo and save its picture. Returns the lines to print."""
        require(self.course.folder, self.task.file)
        failing = [] if self.task.main_demo else self._failing_checks()
        with blamed_on(self.task.folder, "demo.py"):
            lines = [self._script.show(self)]
        for name in failing:
            lines.append(f"This may mislead: your code does not pass `unittest {name}` yet.")
        if len(MAIN_BLOCK.findall((self.course.folder / self.task.file).read_bytes())) > 1:
            lines.append(
                f"Your own `if __name__` block in {self.task.file} does not run, since the one at "
                "the top plays this demo. To run yours, delete that one."
            )
        if self.figure.axes:
            content, path = io.BytesIO(), self.output / f"{self.task.name}.png"
            self.figure.savefig(content, format="png", dpi=110)
            write_whole(path, content.getvalue())
            self.written.append(path)
        return [*lines, *(f"Wrote {path}" for path in self.written)]

    def write_video(self, name: str, frames: Iterable[np.ndarray], fps: float) -> None:
        """Save (H, W, 3) RGB uint8 frames as NAME.mp4."""
        path = self.output / f"{name}.mp4"
        with VideoWriter(path, fps) as video:
            for frame in frames:
                video.write(frame)
        self.written.append(path)

    @functools.cached_property
    def module(self) -> ModuleType:
        """The learner's file."""
        with explained(self.course.folder, "on import", ()):
            return load_module(self.course.folder, self.task.module)

    def call(self, function: str, **arguments: Any) -> Any:
        """Call the learner's function, and read its answer as its check would."""
        checks = [check for check in self._checks if function in check.run.names] or self._checks
        with explained(self.course.folder, f"in {function}", ()):
            answer = getattr(self.module, function)(*copy.deepcopy(arguments).values())
        try:
            return read_answer(checks[0], named_call("", function, **arguments), plain(answer))
        except Malformed as error:
            raise InputError(f"{self.task.file}, {function}: {error}") from None

    @contextmanager
    def building_on(self, what: str) -> Iterator[None]:
        """Around code that runs a file of the assignment, which may be unwritten."""
        try:
            yield
        except coursework.SubmissionError:
            raise
        except InputError as error:
            raise InputError(f"{error} (this demo runs your own {what})") from None

    def video(self) -> Video:
        return open_video(self.clip / "video.mp4")

    def ground_truth(self) -> Tracks:
        return read_ground_truth(self.clip / "gt" / "gt.txt")

    def own_tracks(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Each frame of the clip, with what the learner's tracker makes of its detections."""
        detector = coursework.recorded_detector(read_detections(self.clip / "det" / "det.txt"))
        kind = coursework.NccParameters if self.tracker == "ncc" else coursework.IouParameters
        video = self.video()
        with self.building_on("tracking code"):
            yield from coursework.follow(video, kind(), detector, self.course.folder)

    def _failing_checks(self) -> list[str]:
        """This also finds every stub at once, before any slow work."""
        failing: list[str] = []
        unwritten: list[str] = []
        for check in (check for check in self._checks if not check.is_slow):
            job = make_job(check, self.course.folder, self.course.checks[check.name])
            cases = read_cases(self.course.public_data, check.name)
            verdicts = judge_all(check, InProcess(job), cases)
            stubs = [v.problem.partition("\n") for v in verdicts if v.status == "todo"]
            if leftover := next((words for *_, words in stubs if words), ""):
                raise InputError(leftover)
            unwritten += [name for name, *_ in stubs]
            if not stubs:
                self.ready.append(check.name)
                failing += [check.name] if any(v.status != "passed" for v in verdicts) else []
        if unwritten and not self.ready:
            names = ", ".join(dict.fromkeys(unwritten))
            raise InputError(f"{self.task.file}: still to be written: {names}")
        return failing


def demo_task(course: Course, name: str | None) -> Task:
    """The task of this name, which must have a demo; with no name, that of the main demo."""
    tasks = {task.name: task for task in course.tasks if (task.folder / "demo.py").is_file()}
    if not tasks:
        raise InputError(f"{course.folder / 'course.toml'}: lists no task that has a demo")
    name = name or next((task.name for task in tasks.values() if task.main_demo), None)
    if name is None:
        raise InputError(f"choose a demo with --task. The course has: {', '.join(tasks)}")
    if name not in tasks:
        raise InputError.unknown("demo of this course", name, tasks)
    return tasks[name]


def picture(axes: Axes, image: np.ndarray, title: str) -> None:
    """Show a frame. Boxes that are drawn over its edge do not widen the view."""
    axes.imshow(image)
    axes.set_autoscale_on(False)
    axes.set_title(title)
    axes.set_axis_off()


def outline(
    axes: Axes, boxes: ArrayLike, colour: str, width: float = 1.5, style: str = "-"
) -> None:
    for left, top, right, bottom in np.reshape(boxes, (-1, 4)):
        size = right - left, bottom - top
        axes.add_patch(Rectangle((left, top), *size, fill=False, ec=colour, lw=width, ls=style))
