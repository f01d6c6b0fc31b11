"""The parent's side of a worker: sends inputs, keeps the clock, and distrusts every reply."""

import contextlib
import copy
import json
import os
import pickle
import queue
import re
import shutil
import signal
import tempfile
import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol

from motlab.runner.calling import call, call_quietly
from motlab.runner.faults import is_own
from motlab.runner.job import Job, Outcome, WorkerError
from motlab.runner.launching import Launcher, Process
from motlab.runner.limits import FamilyMeter

Inputs = Sequence[Mapping[str, Any]]

LONGEST_REPLY = 8 * 2**20
LONGEST_TEXT = 4000
START_SECONDS = 300
WALL_CLOCK_SLACK = 5  # seconds, on top of twice the CPU limit
TICK = 0.1  # seconds between looks at the clock and at the worker's processes
LAST_WORDS_SECONDS = 2  # for a worker that is out of time to say where it was
MOST_WARNINGS = 5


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
        self._meter: FamilyMeter | None = None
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
        if self._meter:
            self._meter.restart()
        self._send(list(inputs))
        # Generous, since it only has to catch code that waits without using the CPU.
        self._patience = 2.0 * self._job.seconds + WALL_CLOCK_SLACK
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
        try:
            first = json.loads(self._next_line() or "{}")
        except _OverLimit:
            first = {"failed": f"it was not ready after {START_SECONDS} s"}
        if "ready" not in first:
            self._stop()
            raise WorkerError(f"a worker could not start: {first.get('failed', 'it died')}")
        self.layers = first["ready"]
        self._meter = FamilyMeter(self._process.family) if self._process.family else None

    def _send(self, message: object) -> None:
        # In a thread, because a worker that has stopped reading would block the write for ever.
        _in_thread(_write, self._process, pickle.dumps(message, pickle.HIGHEST_PROTOCOL))

    def _next_line(self) -> bytes:
        """The next reply, or b"" once the worker is gone. Raises _OverLimit."""
        while self._patience > 0:
            self._check_family()
            start = time.monotonic()
            try:
                return self._lines.get(timeout=TICK)
            except queue.Empty:
                continue
            finally:
                # At most two ticks, in case it was this process that stood still.
                self._patience -= min(time.monotonic() - start, 2 * TICK) / _crowding()
        raise _OverLimit("timeout", self._stopped_message())

    def _check_family(self) -> None:
        """The kernel limits each process. This limits them all together."""
        job, allowed = self._job, self._job.megabytes or self._job.warn_megabytes
        if not (self._meter and self._meter.read(every=TICK)):
            return
        # A second late, so that a lone process meets the kernel's limit first.
        if self._meter.seconds > job.seconds + 1:
            message = f"Still running after {job.seconds} s of CPU time, in all its processes."
            raise _OverLimit("timeout", message)
        if allowed and self._meter.megabytes > allowed:
            problem = f"processes together used more memory than the limit of {allowed:,} MB"
            if job.megabytes:
                raise _OverLimit("error", f"The code's {problem}, so they were stopped.")
            self._warn([f"Your code's {problem}. Grading will stop them."])

    def _warn(self, sentences: Sequence[str]) -> None:
        # Only at home. In grading they would be a way out for the hidden cases.
        if self._job.warn_megabytes:
            self.warnings[:] = list(dict.fromkeys([*self.warnings, *sentences]))[:MOST_WARNINGS]

    def _stopped_message(self) -> str:
        return f"Still running after the limit of {self._job.seconds} s, so it was stopped."

    def _interrupt(self, message: str) -> Outcome:
        """Have a worker that is out of time say where it was, and put `message` below that."""
        assert self._process
        if self._meter:
            self._meter.interrupt_worker()
        else:  # A spawned worker takes the end of its input for the same signal.
            _in_thread(_close, self._process)
        deadline = time.monotonic() + LAST_WORDS_SECONDS
        with contextlib.suppress(queue.Empty):
            while (left := deadline - time.monotonic()) > 0 and (
                line := self._lines.get(True, left)
            ):
                if (outcome := _parse(line)[0]).kind == "timeout":
                    place = outcome.message.split("\n")[:-1]
                    return replace(outcome, message="\n".join([*place, message]))
        return Outcome("timeout", message=message, fatal=True)

    def _from_traceback_dump(self) -> Outcome:
        """Read what faulthandler writes as it ends a spawned worker that is stuck in C code."""
        folder = self._job.code.resolve() if isinstance(self._job.code, Path) else self._scratch
        escaped = Path(str(folder).encode("ascii", "backslashreplace").decode())
        places = []
        with contextlib.suppress(_OverLimit):
            for line in iter(self._next_line, b""):
                frame = re.match(
                    r'  File "(.*)", line (\d+) in (.*)', line.decode(errors="replace")
                )
                if frame and is_own(frame[1], escaped):
                    file = Path(frame[1]).relative_to(escaped).as_posix()
                    places.append(_printable(f"{file}, line {frame[2]}, in {frame[3].strip()}"))
        message = "\n".join([*places[:1], self._stopped_message()])
        return Outcome("timeout", message=message, fatal=True)

    def _next_outcome(self) -> Outcome:
        try:
            line = self._next_line()
        except _OverLimit as limit:
            kind, message = limit.args
            if kind == "timeout":
                return self._interrupt(message)
            return Outcome(kind, message=message, fatal=True)
        if line.startswith(b"Timeout (") and not self._meter:
            return self._from_traceback_dump()
        if line:
            outcome, warnings = _parse(line)
            self._warn(warnings)
            return outcome
        code, seconds = self._stop()
        if seconds >= self._job.seconds:
            return Outcome("timeout", message=self._stopped_message(), fatal=True)
        # The process that waits outside a pid namespace passes a signal on as 128 + its number.
        number = -code if code < 0 else code - 128
        if number in (9, 15):  # SIGKILL and SIGTERM
            raise _KilledFromOutside
        if number in list(signal.Signals) or code > 255:
            name = signal.Signals(number).name if code <= 255 else hex(code)
            return Outcome("error", message=f"Python itself crashed ({name}).", fatal=True)
        return Outcome("error", message="The code ended the process without an answer.", fatal=True)

    def _stop(self) -> tuple[int, float]:
        process, self._process, self._meter = self._process, None, None
        assert process
        try:
            return process.stop()
        finally:
            _in_thread(_drain, process, self._lines, self._reader)
            shutil.rmtree(self._scratch, ignore_errors=True)


class _KilledFromOutside(Exception):
    pass


class _OverLimit(Exception):
    """Its arguments are the kind of the outcome, and the message."""


def _crowding() -> float:
    """How many times slower than on an idle machine the code may be running."""
    if not hasattr(os, "getloadavg"):
        return 1.0
    return max(1.0, os.getloadavg()[0] / (os.cpu_count() or 1))


def _parse(line: bytes) -> tuple[Outcome, list[str]]:
    """A reply's outcome, and its sentences on what would go differently in grading."""
    try:
        reply = json.loads(line)
        if reply["kind"] in ("answer", "todo", "error", "timeout"):
            message, printed = (_printable(reply[key]) for key in ("message", "printed"))
            warned, used = _printable(reply.get("warned", "")), reply.get("used", ())
            fatal, names = reply["kind"] == "timeout", tuple(map(_printable, used[:20]))
            outcome = Outcome(
                reply["kind"], reply["answer"], message, printed, fatal, warned, names
            )
            return outcome, list(map(_printable, reply.get("differences", ())[:MOST_WARNINGS]))
    except (ValueError, TypeError, KeyError, RecursionError):
        pass
    message = "The code interfered with the checker, whose reply could not be read."
    return Outcome("error", message=message, fatal=True), []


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


def _close(process: Process) -> None:
    with contextlib.suppress(OSError):
        process.requests.close()


def _drain(process: Process, lines: queue.Queue[bytes], reader: threading.Thread) -> None:
    """Let the reader of a stopped worker reach the end of its pipe."""
    _close(process)
    while reader.is_alive():
        with contextlib.suppress(queue.Empty):
            lines.get(timeout=TICK)
