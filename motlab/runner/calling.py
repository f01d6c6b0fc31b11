"""Calling a driver on one input, in the process that holds the student's code."""

import contextlib
import functools
import importlib
import io
import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any

from motlab.runner.faults import OutOfTime, describe, unwritten
from motlab.runner.job import Job, Outcome
from motlab.runner.loading import Submission
from motlab.runner.plain import plain

KEPT_BYTES = 1500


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


def load_driver(job: Job) -> Callable[..., Any]:
    name, _, function = job.driver.rpartition(":")
    module = _run(name, job.driver_source) if job.driver_source else importlib.import_module(name)
    return getattr(module, function)


@functools.cache
def _run(name: str, source: str) -> ModuleType:
    module = sys.modules[name] = ModuleType(name)
    exec(compile(source, name, "exec", dont_inherit=True), vars(module))
    return module


def call(job: Job, folder: Path, arguments: Mapping[str, Any]) -> Outcome:
    """Run one input on freshly imported files, so that no state passes between cases."""
    driver = load_driver(job)
    submission = Submission(folder)
    try:
        return Outcome("answer", plain(driver(submission, **job.options, **arguments)))
    except OutOfTime as error:
        return Outcome("timeout", message=describe(error, folder), fatal=True)
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        if type(error).__name__ == "BdbQuit":  # `q` in the debugger
            raise KeyboardInterrupt from None
        if stub := unwritten(error, folder):
            return Outcome("todo", message=stub)
        return Outcome("error", message=describe(error, folder))
    finally:
        with contextlib.suppress(ValueError):
            submission.forget()


def call_quietly(job: Job, folder: Path, arguments: Mapping[str, Any]) -> Outcome:
    """`call`, with the start of what the code prints kept in the outcome."""
    with _capturing() as sink:
        outcome = call(job, folder, arguments)
    return replace(outcome, printed=sink.text())
