"""Finding the task folders of a course, and running their Python files."""

import ast
import atexit
import copyreg
import functools
import importlib
import re
import shutil
import sys
import tempfile
import traceback
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from importlib.abc import MetaPathFinder
from importlib.machinery import ModuleSpec
from pathlib import Path, PurePosixPath
from types import ModuleType
from typing import Any

from motlab.digests import digest
from motlab.encoding import decode_text
from motlab.errors import InputError
from motlab.runner.loading import LIBRARIES, source_spec
from motlab.task.definitions import Check, Driver, Rule, Task

PREFIX = "motlab_task_"
NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
# Arguments of `unittest`, and columns of the gradebook.
RESERVED = ("all", "exercises", "student", "total", "status", "id", "notes")


@contextmanager
def blamed_on(folder: Path, file: str = "task.py") -> Iterator[None]:
    """Turn an exception in a task's own code into one line, with its file, line and cause."""
    try:
        yield
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(fault_in(folder, error, file)) from None


def fault_in(folder: Path, error: BaseException, file: str = "task.py") -> str:
    frames = traceback.walk_tb(error.__traceback__)
    places = [(frame.f_code.co_filename, line) for frame, line in frames]
    cause = str(error)
    if isinstance(error, SyntaxError):
        places.append((error.filename or "", error.lineno or 1))
        cause = error.msg
    own = [f"{name}, line {line}" for name, line in places if Path(name).is_relative_to(folder)]
    return f"{own[-1] if own else folder / file}: {type(error).__name__}: {cause}"


def place_of(path: Path, words: str) -> str:
    """The file, with the first line that holds these words if one does."""
    lines = decode_text(path.read_bytes()).split("\n") if path.is_file() else []
    number = next((n for n, line in enumerate(lines, start=1) if words in line), 0)
    return f"{path}, line {number}" if number else str(path)


class _TaskFiles(MetaPathFinder):
    """Makes a task's folder a package, so that its files can import each other with `from .`."""

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not name.startswith(PREFIX) or not path:
            return None
        place = Path(path[0], name.rpartition(".")[2])
        if place.with_suffix(".py").is_file():
            return source_spec(name, place.with_suffix(".py"))
        if not place.is_dir():
            return None
        spec = ModuleSpec(name, None, is_package=True)
        spec.submodule_search_locations = [str(place)]
        return spec


sys.meta_path.insert(0, _TaskFiles())


def code_files(folder: Path) -> list[Path]:
    """A task's code and seeded mistakes."""
    paths = sorted(folder.rglob("[!.#]*"), key=Path.as_posix)
    return [path for path in paths if path.suffix in (".py", ".toml") and path.is_file()]


def public_code(folder: Path, parts: Sequence[str] = ("task", "driver", "demo")) -> list[Path]:
    """These modules of a task, where they exist, and the files of its folder that they import."""
    found = [path for part in parts if (path := folder / f"{part}.py").is_file()]
    for path in found:
        with blamed_on(folder):
            tree = ast.parse(decode_text(path.read_bytes()), str(path))
        for node in (n for n in ast.walk(tree) if isinstance(n, ast.ImportFrom) and n.level):
            module = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for place in (module, *(module / alias.name for alias in node.names)):
                file = place.with_name(f"{place.name}.py")
                if file.is_relative_to(folder / "private") and file.is_file():
                    raise InputError(
                        f"{path}, line {node.lineno}: imports from private/, "
                        "which students do not get"
                    )
                if file.is_relative_to(folder) and file.is_file() and file not in found:
                    found.append(file)
    return found


def task_files(task: Task, private: bool) -> list[Path]:
    """The files of a task's folder that decide its verdicts and, with `private`, its cases."""
    paths = public_code(task.folder, ("task", "driver"))
    paths += [task.folder / name for name in task.include]
    if private:
        paths += sorted((task.folder / "private").rglob("[!.#]*"), key=Path.as_posix)
    return [path for path in paths if path.is_file() and path.suffix != ".pyc"]


def _package(folder: Path) -> str:
    """Its name changes with the files, so a process that lives on sees every edit."""
    name = PREFIX + digest(str(folder), *(path.read_bytes() for path in code_files(folder)))
    if name not in sys.modules:
        package = ModuleType(name)
        package.__path__ = [str(folder)]
        sys.modules.setdefault(name, package)
    return name


def load_part(folder: Path, part: str) -> ModuleType:
    """The module `part` of a task's folder, such as "demo" or "private.cases"."""
    file = part.replace(".", "/") + ".py"
    if not (folder / file).is_file():
        raise InputError(f"{folder / file}: is missing")
    with blamed_on(folder, file):
        return importlib.import_module(f"{_package(folder)}.{part}")


def task_folders(course: Path) -> list[Path]:
    """Folders whose names start with . or _ are passed over."""
    found = sorted(path for path in course.glob("tasks/[!._]*") if path.is_dir())
    return [path for path in found if (path / "task.py").is_file()]


def load_task(folder: Path) -> Task:
    return _checked(load_part(folder, "task"), folder)


@functools.cache
def _checked(module: ModuleType, folder: Path) -> Task:
    path, task = folder / "task.py", getattr(module, "TASK", None)
    if not isinstance(task, Task):
        raise InputError(f"{place_of(path, 'Task(')}: must define TASK = Task(...)")
    for words, problem in _problems(task, folder):
        raise InputError(f"{place_of(path, words)}: {problem}")
    return bound(task, folder)


def bound(task: Task, folder: Path) -> Task:
    """The task with its folder, and each of its checks with the task."""
    checks: list[Check] = []
    whole = replace(task, checks=checks, folder=folder, file=PurePosixPath(task.file).as_posix())
    for check in task.checks:
        heading = f', "{check.sections[0]}"' if check.sections else ""
        section = check.section or task.page or f"README{heading}"
        checks.append(replace(check, task=whole, section=section))
    return whole


def _problems(task: Task, folder: Path) -> Iterator[tuple[str, str]]:
    """Each is some words of the line at fault, and what is wrong there."""
    for field in ("checks", "requires", "given", "include"):
        if not isinstance(getattr(task, field), list | tuple):
            yield f"{field}=", f"{field} must be a list"
    for path in (task.file, task.page or "page.md", *task.given, *task.include):
        if not isinstance(path, str) or not re.fullmatch(r"(\./)?\w[\w. -]*(/\w[\w. -]*)*", path):
            yield str(path), f"{path!r} must be a relative path, with / between its folders"
    for name in task.include:
        if not (folder / name).is_file() or PurePosixPath(name).parts[0] == "private":
            yield name, f"'{name}' must be a file of this folder, outside private/"
    top = PurePosixPath(task.file).parts[0].removesuffix(".py")
    if not task.file.endswith(".py") or top in ("run", "tasks", "tests", *LIBRARIES):
        yield task.file, f"'{task.file}' must end in .py, and not be named as a library or run.py"
    if not task.checks or not all(isinstance(check, Check) for check in task.checks):
        yield "checks=", "checks must be a list of one or more Check(...)"
    names = [check.name for check in task.checks]
    for check in task.checks:
        if not NAME.fullmatch(str(check.name)) or check.name in RESERVED:
            yield str(check.name), name_problem(check.name)
        if names.count(check.name) > 1:
            yield f'"{check.name}"', f"two checks are named '{check.name}'"
        yield from _check_problems(check, folder)


def name_problem(name: str) -> str:
    return (
        f"{name!r} cannot be a check's name. Use Latin letters, digits and _, start with a letter, "
        f"and avoid {', '.join(RESERVED)}"
    )


def _check_problems(check: Check, folder: Path) -> Iterator[tuple[str, str]]:
    if not isinstance(check.run, Driver):
        yield "run=", "run must be calls(...), calls_methods(...) or driver(...)"
    if not callable(check.judge) or getattr(check.judge, "__name__", "") == "close_to":
        yield "judge=", "judge must be close_to(TOLERANCE), or a function of a case and an answer"
    for field in ("sections", "stand_ins", "answered_by", "margins"):
        if not isinstance(getattr(check, field), list | tuple):
            yield f"{field}=", f"{field} must be a list"
    rules = check.rules if isinstance(check.rules, list | tuple) else ()
    if not rules or not all(isinstance(rule, Rule) for rule in rules):
        yield "rules=", f"the rules of '{check.name}' must be a list of one or more Rule(...)"
    names = [rule.name for rule in rules]
    for rule in rules:
        if names.count(rule.name) > 1 or not re.fullmatch(r"[\w -]+", str(rule.name)):
            yield f'"{rule.name}"', f"the rule '{rule.name}' needs a plain name of its own"
        if isinstance(rule.more_hints, str):
            yield "more_hints=", "more_hints must be a list"
    needed = [stand_in.by for stand_in in check.stand_ins]
    needed += [] if ":" in check.run.function else [check.run.function]
    for function in needed:
        if not re.search(rf"^def {re.escape(function)}\(", driver_source(folder), re.MULTILINE):
            yield f'"{function}"', f"{folder / 'driver.py'} must define {function}(...)"


def driver_source(folder: Path) -> str:
    path = folder / "driver.py"
    return decode_text(path.read_bytes()) if path.is_file() else ""


def _pickled(check: Check) -> tuple[Any, ...]:
    """A check holds functions, so it travels to a cluster as its folder's public files."""
    folder = check.task.folder
    if check.task.is_fork:
        return importlib.import_module("motlab.checks.check").load_check, (check.name,)
    paths = [*public_code(folder), *(folder / name for name in check.task.include)]
    files = {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
    return _unpickled, (folder.name, files, check.name)


def _unpickled(task: str, files: Mapping[str, bytes], name: str) -> Check:
    folder = _written(task, tuple(files.items()))
    return next(check for check in load_task(folder).checks if check.name == name)


@functools.cache
def _written(task: str, files: tuple[tuple[str, bytes], ...]) -> Path:
    scratch = tempfile.mkdtemp(prefix="motlab-")
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    for name, content in files:
        path = Path(scratch, task, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    return Path(scratch, task)


copyreg.pickle(Check, _pickled)
