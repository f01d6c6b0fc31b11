"""Calling a driver on one input, in the process that holds the student's code."""

import contextlib
import functools
import importlib
import io
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from types import ModuleType
from typing import Any

from motlab.runner.faults import OutOfTime, code_below_stub, describe, is_own, unwritten
from motlab.runner.job import Job, Outcome
from motlab.runner.loading import Submission
from motlab.runner.plain import plain

KEPT_BYTES = 1500
KEPT_WARNINGS = 3


class _FirstBytes(io.RawIOBase):
    """Keeps the start of what is written to it, and only counts the rest."""

    def __init__(self) -> None:
        self.kept = b""
        self.count = 0

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return 1

    def write(self, data: Any) -> int:
        self.kept += bytes(data[: KEPT_BYTES - len(self.kept)])
        self.count += len(data)
        return len(data)

    def text(self) -> str:
        cut = f"\n... and {self.count - KEPT_BYTES:,} more bytes" if self.count > KEPT_BYTES else ""
        return self.kept.decode(errors="replace").replace("\r\n", "\n").rstrip() + cut


@contextlib.contextmanager
def _capturing() -> Iterator[_FirstBytes]:
    sink = _FirstBytes()
    stream = io.TextIOWrapper(io.BufferedWriter(sink), "utf-8", errors="backslashreplace")
    with contextlib.redirect_stdout(stream), contextlib.redirect_stderr(stream):
        yield sink
    with contextlib.suppress(ValueError):  # The code may have closed it.
        stream.flush()


@dataclass(frozen=True)
class Setup:
    """What is done to a submission before the driver gets it. It is a job's option "setup"."""

    file: str  # the task's file, without .py
    layout: str = ""
    prepare: str = ""  # "module:function", called with the submission
    # Each: a file without .py, one of its functions, and the driver's function to use instead.
    stand_ins: tuple[tuple[str, str, str], ...] = ()
    own_driver: tuple[str, str] = ("", "")  # the name and text of the task's driver.py


def load_driver(job: Job) -> Callable[..., Any]:
    """Also imports all else that the job needs, while the worker can still read it."""
    if setup := job.options.get("setup"):
        if setup.prepare:
            _function(setup.prepare)
        _module(*setup.own_driver)
    return _function(job.driver, job.driver_source)


def _function(path: str, source: str = "") -> Callable[..., Any]:
    name, _, function = path.rpartition(":")
    return getattr(_module(name, source) if source else importlib.import_module(name), function)


@functools.cache
def _module(name: str, source: str) -> ModuleType:
    module = sys.modules[name] = ModuleType(name)
    exec(compile(source, name, "exec", dont_inherit=True), vars(module))
    return module


def _set_up(submission: Submission, setup: Setup) -> None:
    submission.file, submission.layout = setup.file, setup.layout
    if setup.prepare:
        _function(setup.prepare)(submission)
    for file, function, by in setup.stand_ins:
        submission.replace(file, function, getattr(_module(*setup.own_driver), by))


@contextlib.contextmanager
def _watching(functions: Sequence[str], folder: Path) -> Iterator[set[str]]:
    """Collects which of these library functions the student's own lines call.

    Only a library that is imported already can be watched, so its use shows from the second case.
    """
    used: set[str] = set()
    undo = []
    for path in functions:
        module_name, _, name = path.rpartition(".")
        if (module := sys.modules.get(module_name)) and (real := vars(module).get(name)):

            def watched(*args: Any, _path: str = path, _real: Any = real, **kwargs: Any) -> Any:
                caller = sys._getframe(1)
                # A driver is the caller if the student's name is the library's function itself.
                is_driver = caller.f_globals.get("__name__", "").startswith(
                    ("tasks/", "motlab.runner.drivers")
                )
                if is_driver or is_own(caller.f_code.co_filename, folder):
                    used.add(_path)
                return _real(*args, **kwargs)

            for home in {module, sys.modules.get(getattr(real, "__module__", ""), module)}:
                if vars(home).get(name) is real:
                    undo.append((home, name, real))
                    setattr(home, name, watched)
    try:
        yield used
    finally:
        for module, name, real in undo:
            setattr(module, name, real)


def call(job: Job, folder: Path, arguments: Mapping[str, Any]) -> Outcome:
    """Run one input on freshly imported files, so that no state passes between cases."""
    driver, options = load_driver(job), dict(job.options)
    submission = Submission(folder)
    try:
        if setup := options.pop("setup", None):
            _set_up(submission, setup)
        with _watching(job.watched, folder) as used:
            answer = plain(driver(submission, **options, **arguments))
        return Outcome("answer", answer, used=tuple(sorted(used)))
    except OutOfTime as error:
        return Outcome("timeout", message=describe(error, folder), fatal=True)
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        if type(error).__name__ == "BdbQuit":  # `q` in the debugger
            raise KeyboardInterrupt from None
        if stub := unwritten(error, folder):
            return Outcome("todo", message=f"{stub}\n{code_below_stub(error, folder)}".strip())
        return Outcome("error", message=describe(error, folder))
    finally:
        with contextlib.suppress(ValueError):
            submission.forget()


def call_quietly(job: Job, folder: Path, arguments: Mapping[str, Any]) -> Outcome:
    """`call`, with the start of what the code prints, and the warnings, kept in the outcome."""
    warned: dict[str, None] = {}

    def note(message: object, kind: type, filename: str, line: int, *_: object) -> None:
        place = f"{Path(filename).name}, line {line}: " if is_own(filename, folder) else ""
        if len(warned) < KEPT_WARNINGS:
            warned[f"{place}{kind.__name__}: {message!s:.200}"] = None

    with _capturing() as sink, warnings.catch_warnings():
        warnings.showwarning = note  # type: ignore[assignment]
        outcome = call(job, folder, arguments)
    return replace(outcome, printed=sink.text(), warned="\n".join(warned))
