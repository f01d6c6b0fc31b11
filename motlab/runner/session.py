"""The parent's side of a worker: sends inputs, keeps the clock, and distrusts every reply."""

import contextlib
import copy
import json
import os
import pickle
import queue
import shutil
import signal
import tempfile
import threading
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol

from motlab.runner.calling import call, call_quietly
from motlab.runner.job import Job, Outcome, WorkerError
from motlab.runner.launching import Launcher, Process

Inputs = Sequence[Mapping[str, Any]]

LONGEST_REPLY = 8 * 2**20
LONGEST_TEXT = 4000
START_SECONDS = 300
TICK = 0.25


class Session(Protocol):
    warnings: list[str]  # sentences on what would go differently in grading

    def run(self, inputs: Inputs) -> list[Outcome]:
        """One outcome per input. The list ends early at an outcome that is `fatal`."""

    def close(self) -> None: ...


class InProcess:
    """Runs trusted code, or code being debugged, in this process and with no limits."""

    def __init__(self, job: Job, quiet: bool = True) -> None:
        assert isinstance(job.code, Path)
        self._job, self._folder = job, job.code.resolve()
        self._call = call_quietly if quiet else call
        self.warnings: list[str] = []

    def run(self, inputs: Inputs) -> list[Outcome]:
        return [self._call(self._job, self._folder, copy.deepcopy(given)) for given in inputs]

    def close(self) -> None:
        pass


class InWorker:
    """Runs a job in a worker process. If one series kills it, the next gets a new one."""

    def __init__(self, launcher: Launcher, job: Job) -> None:
        self._launcher, self._job = launcher, job
        self._process: Process | None = None
        self.layers: list[str] = []
        self.warnings: list[str] = []

    def run(self, inputs: Inputs) -> list[Outcome]:
        try:
            return self._run(inputs)
        except _KilledFromOutside:
            pass  # Perhaps by the kernel, short of memory for others' sake, so try once more.
        try:
            return self._run(inputs)
        except _KilledFromOutside:
            return [Outcome("error", message="The process was killed, twice.", fatal=True)]

    def close(self) -> None:
        if self._process:
            self._stop()

    def _run(self, inputs: Inputs) -> list[Outcome]:
        if not inputs:
            return []
        if self._process is None:
            self._start()
        self._send(list(inputs))
        # Generous, since it only has to catch code that waits without using the CPU.
        self._patience = 2.0 * self._job.seconds + 5
        outcomes: list[Outcome] = []
        while len(outcomes) < len(inputs) and self._process:
            outcomes.append(self._next_outcome())
            if outcomes[-1].fatal:
                self.close()
        return outcomes

    def _start(self) -> None:
        self._scratch = Path(tempfile.mkdtemp(prefix="motlab-")).resolve()
        self._process = self._launcher.launch()
        self._lines: queue.Queue[bytes] = queue.Queue(maxsize=4)
        self._reader = _in_thread(_read_lines, self._process, self._lines)
        self._send((self._job, self._scratch))
        self._patience = START_SECONDS
        first = json.loads(self._next_line() or "{}")
        if "ready" not in first:
            self._stop()
            raise WorkerError(f"a worker could not start: {first.get('failed', 'it died')}")
        self.layers = first["ready"]

    def _send(self, message: object) -> None:
        # In a thread, because a worker that has stopped reading would block the write for ever.
        _in_thread(_write, self._process, pickle.dumps(message, pickle.HIGHEST_PROTOCOL))

    def _next_line(self) -> bytes | None:
        """The next reply; b"" once the worker is gone; None if the wall clock runs out."""
        while self._patience > 0:
            start = time.monotonic()
            try:
                return self._lines.get(timeout=TICK)
            except queue.Empty:
                continue
            finally:
                # At most a tick, in case it was this process that stood still.
                self._patience -= min(time.monotonic() - start, TICK) / _crowding()
        return None

    def _next_outcome(self) -> Outcome:
        line = self._next_line()
        if line:
            return _parse(line)
        code, seconds = self._stop()
        if line is None or seconds >= self._job.seconds:
            message = f"Still running after the limit of {self._job.seconds} s, so it was stopped."
            return Outcome("timeout", message=message, fatal=True)
        # A confined worker's own parent passes a signal on as 128 + its number.
        number = -code if code < 0 else code - 128
        if number in (9, 15):
            raise _KilledFromOutside
        if number in list(signal.Signals) or code > 255:
            name = signal.Signals(number).name if code <= 255 else hex(code)
            return Outcome("error", message=f"Python itself crashed ({name}).", fatal=True)
        return Outcome("error", message="The code ended the process without an answer.", fatal=True)

    def _stop(self) -> tuple[int, float]:
        process, self._process = self._process, None
        assert process
        try:
            return process.stop()
        finally:
            _in_thread(_drain, process, self._lines, self._reader)
            shutil.rmtree(self._scratch, ignore_errors=True)


class _KilledFromOutside(Exception):
    pass


def _crowding() -> float:
    """How many times slower than on an idle machine the code may be running."""
    if not hasattr(os, "getloadavg"):
        return 1.0
    return max(1.0, os.getloadavg()[0] / (os.cpu_count() or 1))


def _parse(line: bytes) -> Outcome:
    try:
        reply = json.loads(line)
        if reply["kind"] in ("answer", "todo", "error", "timeout"):
            message, printed = (_printable(reply[key]) for key in ("message", "printed"))
            warned, used = _printable(reply.get("warned", "")), reply.get("used", ())
            fatal, names = reply["kind"] == "timeout", tuple(map(_printable, used[:20]))
            return Outcome(reply["kind"], reply["answer"], message, printed, fatal, warned, names)
    except (ValueError, TypeError, KeyError, RecursionError):
        pass
    message = "The code interfered with the checker, whose reply could not be read."
    return Outcome("error", message=message, fatal=True)


def _printable(text: object) -> str:
    """Without the control characters that would let a print redraw someone's terminal."""
    kept = str(text)[:LONGEST_TEXT].expandtabs(4)
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in kept)


def _in_thread(function: Any, *arguments: object) -> threading.Thread:
    thread = threading.Thread(target=function, args=arguments, daemon=True)
    thread.start()
    return thread


def _write(process: Process, data: bytes) -> None:
    with contextlib.suppress(OSError, ValueError):
        process.requests.write(data)
        process.requests.flush()


def _read_lines(process: Process, lines: queue.Queue[bytes]) -> None:
    with process.replies:
        while line := process.replies.readline(LONGEST_REPLY):
            lines.put(line)
    lines.put(b"")


def _drain(process: Process, lines: queue.Queue[bytes], reader: threading.Thread) -> None:
    """Let the reader of a stopped worker reach the end of its pipe."""
    with contextlib.suppress(OSError):
        process.requests.close()
    while reader.is_alive():
        with contextlib.suppress(queue.Empty):
            lines.get(timeout=TICK)
