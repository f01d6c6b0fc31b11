"""motlab inside Jupyter or Colab: results as HTML, demos inline, and a careful `%%writefile`."""

import ast
import contextlib
import importlib.util
import json
import mimetypes
import os
import re
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, ClassVar

from motlab.checks.packages import UNREADABLE, follow_imports, is_stub, is_unstarted, stub_texts
from motlab.checks.results import CheckResult, RuleResult
from motlab.digests import digest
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
STUB_MARKS = re.compile(r'\A""".{20,}|^if __name__ *==.*\n(?:(?: .*)?\n)+', re.MULTILINE)
WRITTEN_FILE = "cells.json"


def start(folder: Path | str = ".") -> None:
    """Make this kernel work on the handout in `folder`. A notebook's first cell calls this."""
    from IPython import get_ipython

    course = read_course(Path(folder).resolve())
    os.environ["MOTLAB_COURSE"] = str(course.folder)
    shell, kernel = get_ipython(), Kernel.current
    if kernel and kernel.guard in shell.input_transformers_cleanup:
        shell.input_transformers_cleanup.remove(kernel.guard)
    writefile = shell.magics_manager.registry["OSMagics"].writefile
    Kernel.current = kernel = Kernel(course, writefile, shell.user_ns)
    shell.input_transformers_cleanup.append(kernel.guard)
    for name in ("writefile", "file"):
        shell.register_magic_function(kernel.write, "cell", name)
    print(f"Ready. Your files are in {course.folder}")


class Kernel:
    """Stands between a notebook's cells and the files that the checks read.

    Its `%%writefile` loses no work, and it says when code has not reached its file.
    `names` are the kernel's variables.
    """

    current: ClassVar["Kernel | None"] = None

    def __init__(self, course: Course, writefile: Any, names: Mapping[str, Any]) -> None:
        self.course, self._writefile, self._names = course, writefile, names
        self._record = output_folder(course.folder) / WRITTEN_FILE
        self._defined_at_save: dict[Path, dict[str, object]] = {}
        self._checked: dict[str, list[bytes]] = {}
        self._stubs = {task.file: stub_texts(course, task.file) for task in course.tasks}

    def guard(self, lines: list[str]) -> list[str]:
        """An IPython input transformer. It stops a file's cell that has lost its first line."""
        cell = "".join(lines)
        if cell.lstrip().startswith("%%"):
            return lines
        file = self._file_of(cell)
        if not file and (moved := re.search(r"^ *%%?writefile +(.+)", cell, re.MULTILINE)):
            try:
                ast.parse(cell)  # Then that line is only part of a text.
            except UNREADABLE:
                file = moved[1].strip()
        if not file:
            return lines
        message = f"Nothing was saved. This cell's first line must be `%%writefile {file}`."
        return [f"raise __import__('IPython').core.error.UsageError({message!r})\n"]

    def _file_of(self, cell: str) -> str:
        """The task file whose stub this cell began as, by its first line or `__main__` block."""
        lines = set(map(str.strip, cell.split("\n")))
        shared = {
            file: len(lines.intersection(map(str.strip, stub.split("\n"))))
            for file, stubs in self._stubs.items()
            for stub in stubs
            if any(mark[0].strip() in cell for mark in STUB_MARKS.finditer(stub))
        }
        return max(shared, key=shared.__getitem__, default="")

    def write(self, line: str, cell: str) -> None:
        """Write the cell to a file. Whatever other work the file holds is kept, or copied first."""
        name, appends = re.subn(r"(^|\s)(-a|--append)(?=\s|$)", "", line)
        path = Path(name.strip().strip("'\"")).expanduser().resolve()
        if path.is_file() and not appends and not self._may_replace(path, cell):
            return
        self._warn_if_astray(path, cell)
        self._writefile(line, cell)
        if path.is_file():
            self._defined_at_save[path] = self._defined_in_cells()
            files = self._written() | {self._name(path): digest(path.read_bytes())}
            with contextlib.suppress(OSError, InputError):
                write_whole(self._record, json.dumps({"format": 1, "files": files}))
            # Python would trust this if the file was saved twice in a second, at the same size.
            Path(importlib.util.cache_from_source(str(path))).unlink(missing_ok=True)
        forget_own_modules(self.course.folder)

    def _name(self, path: Path) -> str:
        folder = self.course.folder
        return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()

    def _written(self) -> dict[str, str]:
        """A digest of what a cell last wrote to each file. Without it, a copy is announced."""
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
            stored = json.loads(self._record.read_bytes())
            return dict(stored["files"]) if stored["format"] == 1 else {}
        return {}

    def _warn_if_astray(self, path: Path, cell: str) -> None:
        folder = self.course.folder
        if any(path == (folder / file).resolve() for file in self._stubs):
            return
        alike = (file for file in self._stubs if Path(file).stem.lower() == path.stem.lower())
        if file := self._file_of(cell) or next(alike, "") * (path.suffix in ("", ".py")):
            right = file if Path.cwd().resolve() == folder else f'"{folder / file}"'
            print(
                f"The checks read {file}, so they will not see {self._name(path)}.\n"
                f"Make this cell's first line `%%writefile {right}`, and run it again.",
                file=sys.stderr,
            )

    def _may_replace(self, path: Path, cell: str) -> bool:
        course, content = self.course, path.read_bytes()
        name, text = self._name(path), decode_text(content).strip()
        if text in (cell.strip(), "", *map(str.strip, stub_texts(course, name))):
            return True
        if is_stub(course, name, cell) and not is_stub(course, name, text):
            print(
                f"Kept {name} as it is: it holds your work, and this cell is still the stub.\n"
                "The checks run that file. To go on here, copy the file's text into this cell. "
                "To start again, delete the file.",
                file=sys.stderr,
            )
            return False
        is_from_a_cell = self._written().get(name) == digest(content)
        # A notebook that is opened again may lack its last edits, so an earlier kernel's work is
        # copied too, but without a word.
        if not is_from_a_cell or path not in self._defined_at_save:
            stamp = f"{time.strftime('%Y%m%d-%H%M%S')}-{os.urandom(2).hex()}"
            copy = output_folder(course.folder) / "replaced" / f"{path.name}.{stamp}.bak"
            write_whole(copy, content)
            if not is_from_a_cell:
                said = f"{name} was changed outside this notebook. That version is now in {copy}"
                print(said, file=sys.stderr)
        return True

    def _defined_in_cells(self) -> dict[str, object]:
        return {
            name: value
            for name, value in self._names.items()
            if isinstance(value, FunctionType | type) and value.__module__ == "__main__"
        }

    def advised(self, results: Mapping[str, CheckResult]) -> dict[str, CheckResult]:
        """The results of a run of checks, with notes on code that has not reached its file."""
        first = next((name for name, result in results.items() if not result.passed), None)
        advised = {}
        for name, result in results.items():
            folder, file = self.course.folder, self.course.check(name).file
            used = sorted(follow_imports(folder, [file])[0])
            code = [(folder / each).read_bytes() for each in used if (folder / each).is_file()]
            notes = self.out_of_reach(result)
            if name == first and not notes:
                if code and self._checked.get(name) == code:
                    notes = [f"{file} has not changed since the last check. Did you run its cell?"]
                elif is_unstarted(self.course, folder / file, file):
                    notes = [f"{file} is still the stub. After an edit, run its cell to save it."]
            self._checked[name] = code
            advised[name] = replace(result, notes=(*notes, *result.notes))
        return advised

    def out_of_reach(self, result: CheckResult) -> list[str]:
        """A sentence on each thing that a failing check needs, and that only other cells have."""
        if result.passed:
            return []
        check = self.course.check(result.name)
        at_save = self._defined_at_save.get((self.course.folder / check.file).resolve(), {})
        unwritten = " ".join(rule.note for rule in result.groups if rule.status == "todo")
        stubs = re.findall(r"Write (\w+)", unwritten)
        called = [name.partition(".")[0] for name in check.run.names]
        notes = [
            f"`{name}` is defined in another cell, where the check does not look. It must be in "
            f"the cell that starts with `%%writefile {check.file}`."
            for name, value in self._defined_in_cells().items()
            # One from before the file's last save has most likely been moved there.
            if name in stubs or (name in called and at_save.get(name) is not value)
        ]
        problems = (rule.failure.problem for rule in result.groups if rule.failure)
        return notes + self.unseen_names("\n".join(problems))

    def unseen_names(self, errors: str) -> list[str]:
        """A sentence on each name that these errors miss, and that the kernel has."""
        notes = []
        for name in dict.fromkeys(re.findall(r"NameError\b.*?name '(\w+)' is not defined", errors)):
            if name in self._names:
                value, line = self._names[name], "its definition or import"
                if isinstance(value, ModuleType):
                    line = f"`import {value.__name__}{f' as {name}' * (value.__name__ != name)}`"
                notes.append(
                    f"`{name}` exists in this notebook, but a file cannot see other cells. "
                    f"Put {line} in the file's own cell, and run that."
                )
        return notes


def kernel_for(folder: Path) -> Kernel | None:
    """The kernel of a handout's notebook, if this is one and its cells write into `folder`."""
    return Kernel.current if Kernel.current and Kernel.current.course.folder == folder else None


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


def feedback_words(text: str, course: Course) -> str:
    """A report's text for a notebook, which has no flags, and holds the texts that are cited."""
    text = notebook_words(text, course).replace(" --verbose explains them all.", "")
    text = re.sub(r"To pack it: --add (.+)", r'To pack it: motlab.submit(add=["\1"])', text)
    if not kernel_for(course.folder):
        return text
    for check in map(course.check, course.checks):
        title = check.sections[0] if check.sections else ""
        if check.task.page:
            with contextlib.suppress(OSError):
                page = decode_text((course.folder / check.task.page).read_bytes())
                title = next(iter(re.findall(r"^#+ +(.*\S)", page, re.MULTILINE)), "")
        if title:
            cited = r"\s+".join(map(re.escape, check.section.split()))
            text = f'the section "{title}" of this notebook'.join(re.split(cited, text))
    return text


class Shown:
    """A report whose text, as the last value of a cell, names no shell command."""

    course: Course

    def __str__(self) -> str:
        in_notebook = kernel_for(self.course.folder)
        return feedback_words(repr(self), self.course) if in_notebook else repr(self)

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        return {"text/plain": feedback_words(repr(self), self.course)}

    def _repr_html_(self) -> str:
        return as_html(feedback_words(repr(self), self.course))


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
        is_said_once = len(firsts) == 1 and not failure and each not in firsts
        if each.status != "passed" and not is_said_once:
            bare = replace(each, failure=failure and replace(failure, picture=""))
            text = feedback_words(explanation(result.name, bare, command=""), course)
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
        return as_html(feedback_words(self.text, self.course), self.files)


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
        kernel = kernel_for(found.folder)
        notes = kernel.unseen_names(str(error)) if kernel else []
        return DemoReport(found, "\n".join([f"There is nothing to show yet: {error}", *notes]))
    finally:
        # Or a later `import` in the notebook would get the demo's stand-ins.
        for finder in [each for each in sys.meta_path if each not in finders]:
            if isinstance(finder, Submission):
                finder.forget()
