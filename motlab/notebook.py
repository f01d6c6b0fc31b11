"""motlab inside Jupyter or Colab: results as HTML, demos inline, and a careful `%%writefile`."""

import contextlib
import importlib.util
import mimetypes
import os
import re
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from motlab.checks.packages import is_stub, is_unstarted, stub_texts
from motlab.checks.results import CheckResult, RuleResult
from motlab.encoding import decode_text
from motlab.errors import InputError
from motlab.files import write_whole
from motlab.home import course_folder, output_folder
from motlab.report.feedback import by_cause, explanation, points_text, standing_text
from motlab.report.terminal import score_text
from motlab.runner.faults import is_own
from motlab.runner.loading import Submission
from motlab.settings import Course, read_course

# A grader takes notebooks of up to 30 MB, and the outputs count.
LARGEST_SHOWN = 3 * 2**20
TERMINAL_ONLY = re.compile(r"--(debug|case|verbose)\b|\.venv")


def start(folder: Path | str = ".") -> None:
    """Make this kernel work on the handout in `folder`. A notebook's first cell calls this."""
    from IPython import get_ipython

    course = read_course(Path(folder).resolve())
    os.environ["MOTLAB_COURSE"] = str(course.folder)
    shell = get_ipython()
    writer = CarefulWriter(course, shell.magics_manager.registry["OSMagics"].writefile)
    for name in ("writefile", "file"):
        shell.register_magic_function(writer.write, "cell", name)
    print(f"Ready. Your files are in {course.folder}")


class CarefulWriter:
    """`%%writefile`, which loses no work that was done elsewhere or in an earlier sitting."""

    def __init__(self, course: Course, writefile: Any) -> None:
        self._course, self._writefile = course, writefile
        self._written: dict[Path, bytes] = {}

    def write(self, line: str, cell: str) -> None:
        """Write the cell to a file. Whatever other work the file holds is kept, or copied first."""
        path = Path(line.strip().strip("'\"")).expanduser().resolve()
        if path.is_file() and not self._may_replace(path, cell):
            return
        self._writefile(line, cell)
        if path.is_file():
            self._written[path] = path.read_bytes()
            # Python would trust this if the file was saved twice in a second, at the same size.
            Path(importlib.util.cache_from_source(str(path))).unlink(missing_ok=True)
        forget_own_modules(self._course.folder)

    def _may_replace(self, path: Path, cell: str) -> bool:
        course, content = self._course, path.read_bytes()
        file = path.relative_to(course.folder) if path.is_relative_to(course.folder) else path
        name, text = file.as_posix(), decode_text(content).strip()
        if text in (cell.strip(), "", *map(str.strip, stub_texts(course, name))):
            return True
        if is_stub(course, name, cell) and not is_stub(course, name, text):
            print(
                f"Kept {name} as it is: it holds your work, and this cell is still the stub.\n"
                "The checks run that file. To go on here, or to hand in this notebook, copy the "
                "file's text into this cell. To start again, delete the file.",
                file=sys.stderr,
            )
            return False
        if self._written.get(path) != content:
            stamp = f"{time.strftime('%Y%m%d-%H%M%S')}-{os.urandom(2).hex()}"
            copy = output_folder(course.folder) / "replaced" / f"{path.name}.{stamp}.bak"
            write_whole(copy, content)
            print(f"{name} held other work than this cell. That is now in {copy}", file=sys.stderr)
        return True


def forget_own_modules(folder: Path) -> None:
    """Have the next `import` of any of the student's files read it again."""
    others = (folder / "tasks", Path(sys.prefix), Path(sys.base_prefix))
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__dict__", {}).get("__file__")
        is_inside = isinstance(file, str) and is_own(file, folder) and name != "__main__"
        if is_inside and not any(map(Path(str(file)).is_relative_to, others)):
            del sys.modules[name]
    importlib.invalidate_caches()


def notebook_words(text: str, course: Course) -> str:
    """The text with each shell command in the form that a notebook's cell takes."""
    files = {task.file: task.name for task in course.tasks}
    words = [*course.checks, *files.values(), *course.clips, "all", "exercises", "NAME", "CLIP"]
    word = "|".join(map(re.escape, words))
    program = r"(?:\./|python3? )run\.py"
    scripts = "|".join(map(re.escape, files))
    command = re.compile(
        rf"(?:{program} (unittest|hint|demo|submit)|python3? ({scripts}))\b"
        rf"((?: (?:--watch|--[a-z]+ \w+|{word})\b)*)"
    )

    def call(found: re.Match[str]) -> str:
        options = dict(re.findall(r"--(?!watch)([a-z]+) (\w+)", found[3]))
        names = re.sub(r"--watch|--[a-z]+ \w+", "", found[3]).split()
        function = "check" if found[1] == "unittest" else found[1] or "demo"
        if function == "demo":
            options |= {"clip": names[0]} if names else {}
            named = (options.pop(key) for key in ("check", "task", "exercise") if key in options)
            names = [files[found[2]]] if found[2] else list(named)
        arguments = [f'"{name}"' for name in names]
        arguments += [f"{k}={v}" if v.isdigit() else f'{k}="{v}"' for k, v in options.items()]
        return f"motlab.{function}({', '.join(arguments)})"

    def makes_sense(line: str) -> bool:
        is_advice = line.startswith("|") or re.search(program, line)
        return not (is_advice and TERMINAL_ONLY.search(line))

    text = command.sub(call, "\n".join(filter(makes_sense, text.split("\n"))))
    text = re.sub(r"`unittest (\w+)`", r'`motlab.check("\1")`', text)
    text = re.sub(
        r"`(unittest|submit)`", lambda m: f"`motlab.{m[1].replace('unittest', 'check')}`", text
    )
    return re.sub(rf"{program}(?= \w)", "%run -m motlab", text)


class Shown:
    """A report whose text, as the last value of a cell, names no shell command."""

    course: Course

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        return {"text/plain": notebook_words(repr(self), self.course)}

    def _repr_html_(self) -> str:
        return as_html(notebook_words(repr(self), self.course))


def as_html(text: str = "", files: Sequence[Path] = (), **more: object) -> str:
    """Text, pictures and videos, with no link to anything outside the page."""
    from motlab.report.pages import render

    values = {"checks": [], "total": "", "onward": ""} | more
    return render("notebook.html", text=text, media=_media(files), **values)


def _media(files: Sequence[Path]) -> list[dict[str, str]]:
    from motlab.report.pages import data_url

    found = []
    for path in files:
        kind = mimetypes.guess_type(path)[0] or ""
        with contextlib.suppress(OSError):
            if kind.startswith(("image/", "video/")):
                fits = path.stat().st_size <= LARGEST_SHOWN
                url = data_url(path.read_bytes(), kind) if fits else ""
                found.append({"kind": kind.partition("/")[0], "url": url, "name": path.name})
    return found


def results_html(course: Course, results: Mapping[str, CheckResult]) -> str:
    """Each check with its rules. The failure nearest the cause is open, and the others folded."""

    def rule(result: CheckResult, each: RuleResult) -> dict[str, object]:
        firsts = [same[0] for same in by_cause(result)]
        failure, text, pictures = each.failure, "", []
        if each in firsts:
            bare = replace(each, failure=failure and replace(failure, picture=""))
            text = explanation(result.name, bare, command="")
            pictures = _media([Path(failure.picture)] if failure and failure.picture else [])
        is_open = each in firsts[:1]
        return vars(each) | {"text": text, "media": pictures, "is_open": is_open}

    failing = next((name for name, result in results.items() if not result.passed), None)
    checks = [
        {
            "name": name,
            "status": result.status,
            "score": score_text(result, course.checks[name].points),
            "notes": [
                *result.notes,
                *([standing_text(result.standing)] if result.standing else []),
            ],
            "rules": [rule(result, each) for each in result.groups],
            "is_open": len(results) == 1 or name == failing,
        }
        for name, result in results.items()
    ]
    points = {name: course.checks[name].points for name in results}
    earned, total = sum(results[name].score(points[name]) for name in results), ""
    if len(results) > 1 and any(points.values()):
        total = f"{points_text(earned)} / {points_text(sum(points.values()))}"
    onward = f'motlab.hint("{failing}")' if failing else ""
    return as_html(checks=checks, total=total, onward=onward)


@dataclass(frozen=True, repr=False)
class DemoReport(Shown):
    """What `demo` played. A notebook shows its text, and plays its pictures and videos.

    Attributes:
        files: what the demo wrote.
    """

    course: Course
    text: str
    files: tuple[Path, ...] = ()

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        return as_html(notebook_words(self.text, self.course), self.files)


def demo(
    name: str | None = None,
    *,
    clip: str | None = None,
    tracker: str = "iou",
    course: Path | str | None = None,
) -> DemoReport:
    """Watch a student's code at work. It runs in this process, as the files are now.

    Code that is unwritten or fails raises nothing: the report says so.

    Args:
        name: a task, or one of its checks. By default, the course's main demo.
        clip: one of the course's clips. Each demo has its default.
        tracker: which of the student's trackers runs, in a demo that runs one.
        course: the folder with course.toml. By default it is the nearest, from here upwards.

    Raises:
        InputError: for an unknown name or clip.
    """
    from motlab.task.demo import Demo, demo_task

    found = read_course(course or course_folder())
    check = name if name in found.checks else ""
    task = demo_task(found, found.check(check).task.name if check else name)
    run = Demo(found, task, clip, tracker, output_folder(found.folder), check or "")
    if is_unstarted(found, found.folder / task.file, task.file):
        return DemoReport(found, f"There is nothing to show yet: {task.file} is still the stub.")
    forget_own_modules(found.folder)
    finders = sys.meta_path[:]
    try:
        return DemoReport(found, "\n".join(run.play()), tuple(run.written))
    except InputError as error:
        return DemoReport(found, f"There is nothing to show yet: {error}")
    finally:
        # Or a later `import` in the notebook would get the demo's stand-ins.
        for finder in [each for each in sys.meta_path if each not in finders]:
            if isinstance(finder, Submission):
                finder.forget()
