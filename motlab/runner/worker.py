"""The inside of a worker process.

Standard input brings pickles from the parent: a job, then series of inputs. Standard output takes
one line of JSON back for each input. The parent trusts nothing after the first line, "ready".
"""

import builtins
import contextlib
import gc
import json
import os
import pickle
import sys
import tempfile
from collections.abc import Sequence
from importlib.abc import MetaPathFinder
from pathlib import Path
from types import FrameType, ModuleType, TracebackType
from typing import Any, NoReturn

from motlab.home import PACKAGE
from motlab.runner.calling import call_quietly, load_driver
from motlab.runner.faults import OutOfTime, Refused, describe, is_own
from motlab.runner.job import Job
from motlab.runner.limits import LARGEST_FILE, MEGABYTE, KernelClock, ThreadClock, own_memory

# Python and its libraries read below these by themselves, whether or not they get anything.
SYSTEM_FOLDERS = ("/dev", "/etc", "/proc", "/sys", "/usr", "/System", "/Library", "C:/Windows")
USE_OWN_FOLDER = "In grading that will fail: use a relative path, or the tempfile module."
WATCHED_EVENTS = {"open", "os.mkdir", "os.fork", "socket.connect", "socket.bind", "import"}
MOST_WRITTEN_FILES = 100  # whose size is watched


class _RefusedImports(MetaPathFinder):
    def __init__(self, importable: tuple[str, ...]) -> None:
        self.importable = importable

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> None:
        related = any(
            f"{name}.".startswith(f"{part}.") or part.startswith(f"{name}.")
            for part in self.importable
        )
        if name.startswith("motlab.") and not related:
            raise ImportError(f"a solution may not import {name}: that code is yours to write")


def _no_input(prompt: object = "") -> NoReturn:
    raise Refused("input() waits for a keyboard, and a check has none. Remove the call.")


def _no_breakpoint(*args: object, **kwargs: object) -> NoReturn:
    raise Refused("breakpoint() works only with --debug. Remove it before you hand in.")


class _Differences:
    """At home, notices what the code does that would fail in grading, and lets it go on."""

    def __init__(self, folder: Path, scratch: Path, megabytes: int) -> None:
        self._folder, self._scratch, self._megabytes = folder, scratch, megabytes
        self._started = scratch.stat().st_mtime  # by the file system's clock, which can lag ours
        libraries = (sys.prefix, sys.base_prefix, str(PACKAGE), *sys.path)
        self._libraries = [Path(path).resolve() for path in (*SYSTEM_FOLDERS, *libraries)]
        self._made: set[Path] = {folder}
        self._written: set[Path] = set()
        self._found: dict[str, str] = {}  # one sentence for each kind of difference
        self._peak = own_memory()[0]
        sys.addaudithook(self._on_event)

    def so_far(self) -> list[str]:
        """Call this between cases, when the code's modules, and so its memory, can be freed."""
        peak = own_memory()[0]
        if peak > self._peak + 16 * MEGABYTE and "memory" not in self._found:
            self._peak = peak
            gc.collect()
            # What is still held now belongs to libraries, which grading loads outside the limit.
            used = (peak - own_memory()[1]) // MEGABYTE
            if used > self._megabytes:
                self._found["memory"] = (
                    f"Your code used about {used:,} MB of memory. Grading allows "
                    f"{self._megabytes:,} MB, so there it will fail with a MemoryError."
                )
        for path in self._written:
            with contextlib.suppress(OSError):
                if path.stat().st_size > LARGEST_FILE:
                    self._found["size"] = (
                        f"Your code wrote over {LARGEST_FILE // MEGABYTE} MB to {path.name}. "
                        "Grading allows no file that large, so there it will fail."
                    )
        return list(self._found.values())

    def _on_event(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event not in WATCHED_EVENTS:
            return
        with contextlib.suppress(Exception):  # A fault in the call is for the call to raise.
            if (place := self._own_line()) and (found := self._difference(event, arguments)):
                self._found.setdefault(found[0], f"{place} {found[1]}")

    def _own_line(self) -> str:
        """The student's line behind an event; "" if it comes from importing a library."""
        frame: FrameType | None = sys._getframe()
        while frame and not frame.f_code.co_filename.startswith("<frozen importlib"):
            if is_own(frame.f_code.co_filename, self._folder):
                return f"{Path(frame.f_code.co_filename).name}, line {frame.f_lineno}"
            frame = frame.f_back
        return ""

    def _difference(self, event: str, arguments: tuple[Any, ...]) -> tuple[str, str] | None:
        """The kind of difference that an audit event shows, and the end of a sentence on it."""
        if event == "import" and arguments[0] != "multiprocessing.synchronize":
            return None
        if event in ("import", "os.fork"):
            return "processes", "uses several processes, which fails on some grading machines."
        if event.startswith("socket"):
            return "network", "uses the network. Grading has none, so there it will fail."
        path = Path(os.fsdecode(arguments[0])).resolve()
        if path.is_relative_to(self._scratch):
            return None
        is_inside = path.is_relative_to(self._folder)
        if event == "os.mkdir" and is_inside:
            self._made.update((path, *path.parents))
            return None
        if not is_own(str(path), self._folder) and any(map(path.is_relative_to, self._libraries)):
            return None
        writes = event == "os.mkdir" or arguments[2] & (os.O_WRONLY | os.O_RDWR)
        if not is_inside:
            # Libraries keep caches in the home folder, which in grading is the scratch folder.
            if path.is_relative_to(Path.home()) and _is_hidden(path.relative_to(Path.home())):
                return None
            if writes and path.name.lower() != "nul":
                return "write", f"writes to {path}. {USE_OWN_FOLDER}"
            return ("read", f"reads {path}, which grading lacks.") if path.is_file() else None

        name = path.relative_to(self._folder).as_posix()
        if writes:
            if len(self._written) < MOST_WRITTEN_FILES:
                self._written.add(path)
            if path.parent in self._made or any(path.parent.glob("*.py")):
                return None
            return "folder", f"writes {name}. In grading that folder is missing: create it first."
        is_old = max((status := path.stat()).st_mtime, status.st_ctime) < self._started
        if is_old and path.is_file() and path.suffix != ".py":
            return "data", f"reads {name}. Hand that in too: `submit` shows if grading gets it."
        return None


def _is_hidden(path: Path) -> bool:
    """Whether a path, relative to the home folder, is where programs keep their own files."""
    return str(path).startswith((".", "AppData", "Library"))


def _prepare(job: Job, scratch: Path, clock: KernelClock | ThreadClock) -> tuple[Path, list[str]]:
    """Close everything off. Returns the folder with the code, and the layers that took hold."""
    # Before the worker reports ready, so that a broken install is not blamed on the student.
    load_driver(job)
    tempfile.tempdir = os.environ["TMPDIR"] = str(scratch)
    layers = []
    if job.confinement:
        from motlab.runner.confinement import confine

        layers = confine(job.confinement, scratch, clock.set_limits)
    else:
        clock.set_limits()

    folder = job.code if isinstance(job.code, Path) else scratch
    if not isinstance(job.code, Path):
        for name, content in job.code.items():
            (scratch / name).parent.mkdir(parents=True, exist_ok=True)
            (scratch / name).write_bytes(content)
    os.chdir(folder)
    sys.dont_write_bytecode = True
    sys.argv[1:] = []
    sys.meta_path.insert(0, _RefusedImports(job.importable))
    builtins.input = _no_input
    sys.breakpointhook = (lambda *_, **__: None) if job.skip_breakpoints else _no_breakpoint
    return folder, layers


def _traceback(frame: FrameType | None) -> TracebackType | None:
    """The traceback that an exception would have if it were raised in this frame."""
    traceback = None
    while frame:
        traceback = TracebackType(traceback, frame, frame.f_lasti, frame.f_lineno or 0)
        frame = frame.f_back
    return traceback


def serve(was_forked: bool = False) -> NoReturn:
    """Be a worker, until the input ends or the time is up."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    for descriptor in (0, 1, 2):
        os.dup2(nowhere, descriptor)
    # Bound now, so that code which patches json or pickle does not garble its own answers.
    encode, load = json.JSONEncoder().encode, pickle.load
    clock: KernelClock | ThreadClock | None = None

    def reply(**message: object) -> None:
        replies.write(encode(message).encode() + b"\n")
        replies.flush()

    def report_timeout(error: OutOfTime, frame: FrameType | None = None) -> None:
        message = describe(error.with_traceback(_traceback(frame)), folder)
        reply(kind="timeout", answer=None, message=message, printed="")

    try:
        try:
            job, scratch = load(requests)
            kind = KernelClock if was_forked else ThreadClock
            clock = kind(job, lambda: load(requests), report_timeout, replies.fileno())
            folder, layers = _prepare(job, scratch, clock)
            differences = job.warn_megabytes and _Differences(folder, scratch, job.warn_megabytes)
        except Exception as error:
            reply(failed=f"{type(error).__name__}: {error}")
            raise
        reply(ready=layers)
        for inputs in clock.series():
            for index, arguments in enumerate(inputs):
                outcome = call_quietly(job, folder, arguments)
                # Asking after every case would take as long as most cases do.
                is_due = index % 64 == 0 or index == len(inputs) - 1 or outcome.fatal
                found = differences.so_far() if differences and is_due else []
                reply(**vars(outcome), differences=found)
    except OutOfTime as error:
        report_timeout(error)
    finally:
        if clock:
            clock.leave()
        os._exit(0)
