"""CPU time and memory: the clocks inside a worker, and the parent's meter of all its processes."""

import _thread
import contextlib
import ctypes
import faulthandler
import math
import os
import queue
import signal
import struct
import sys
import threading
import time
from collections.abc import Callable, Iterator
from os import _exit  # bound now, in case the code patches os
from pathlib import Path
from types import FrameType
from typing import Any, NoReturn

from motlab.runner.faults import OutOfTime
from motlab.runner.job import Job

MEGABYTE = 2**20
LARGEST_FILE = 64 * MEGABYTE
SERIES_PER_WORKER = 2  # the public cases, then the hidden ones
LIBRARIES_ON_MACOS = 500 * MEGABYTE  # a guess at what torch and the others hold


class _Clock:
    """Gives each series of inputs the job's CPU time, and then raises OutOfTime in the code.

    Args:
        job: has the limits.
        receive: waits for the parent's next series, and raises EOFError if there is none.
        report: tells the parent in which frame the code was, if OutOfTime does not stop it.
        replies: the file descriptor that leads to the parent.
    """

    def __init__(
        self,
        job: Job,
        receive: Callable[[], Any],
        report: Callable[[OutOfTime, FrameType | None], None],
        replies: int,
    ) -> None:
        self._job, self._receive, self._report, self._replies = job, receive, report, replies
        self._has_raised = False
        self._input_ended = threading.Event()

    def leave(self) -> NoReturn:
        """End the worker. sys.exit would wait for threads that the code left running."""
        _exit(0)

    def _error(self) -> OutOfTime:
        seconds = self._job.seconds
        return OutOfTime(f"Still running after {seconds} s of CPU time. Is this loop endless?")

    def _on_signal(self, number: int, frame: FrameType | None) -> NoReturn:
        if self._has_raised:  # and a bare `except:` has swallowed it
            self._report(self._error(), frame)
            self.leave()
        self._has_raised = True
        raise self._error()


class KernelClock(_Clock):
    """For a forked worker: Linux's resource limits. The kernel repeats SIGXCPU every second."""

    def set_limits(self) -> None:
        import resource

        signal.signal(signal.SIGXCPU, self._on_signal)
        seconds = SERIES_PER_WORKER * (self._job.seconds + 1) + math.ceil(time.process_time())
        limits = {resource.RLIMIT_CORE: 0, resource.RLIMIT_CPU: seconds}
        if self._job.megabytes:
            limits[resource.RLIMIT_AS] = own_memory()[1] + self._job.megabytes * MEGABYTE
            limits[resource.RLIMIT_FSIZE] = LARGEST_FILE
        for kind, limit in limits.items():
            with contextlib.suppress(ValueError):  # The machine's own limit is lower still.
                resource.setrlimit(kind, (limit, limit))

    def series(self) -> Iterator[Any]:
        import resource

        while True:
            inputs = self._receive()
            _, hard = resource.getrlimit(resource.RLIMIT_CPU)
            soft = min(round(time.process_time()) + self._job.seconds, hard)
            resource.setrlimit(resource.RLIMIT_CPU, (soft, hard))
            self._has_raised = False
            yield inputs


class ThreadClock(_Clock):
    """For a spawned worker: threads that need nothing which Windows or macOS lacks.

    The end of the input, whether the parent has closed it or has died, also ends the worker.
    """

    def set_limits(self) -> None:
        signal.signal(signal.SIGINT, self._on_signal)  # which `interrupt_main` calls

    def series(self) -> Iterator[Any]:
        self._deadline = math.inf
        waiting: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=self._read, args=[waiting], daemon=True).start()
        threading.Thread(target=self._watch, daemon=True).start()
        while True:
            inputs = waiting.get()
            self._deadline = time.process_time() + self._job.seconds
            yield inputs
            self._deadline = math.inf

    def _read(self, waiting: "queue.SimpleQueue[Any]") -> None:
        try:
            while True:
                waiting.put(self._receive())
        finally:
            self._input_ended.set()

    def _watch(self) -> NoReturn:
        try:
            while time.process_time() < self._deadline and not self._input_ended.is_set():
                # C code that keeps the GIL stops this thread too. Then faulthandler's own thread,
                # no longer put off, writes a traceback to the parent and ends the process.
                stuck = 1.5 * self._job.seconds + 1
                faulthandler.dump_traceback_later(stuck, file=self._replies, exit=True)
                self._input_ended.wait(0.2)
            _thread.interrupt_main()
            # Code that waits, or swallows the exception, is still here after this.
            threading.Event().wait(0.5)
            self._report(self._error(), sys._current_frames()[threading.main_thread().ident or 0])
        finally:
            self.leave()

    def leave(self) -> NoReturn:
        # The parent may be dead, and then nobody else is left to kill the code's children.
        if os.name == "posix" and self._input_ended.wait(0.1) and os.getpgrp() == os.getpid():
            os.killpg(0, signal.SIGKILL)
        _exit(0)


def own_memory() -> tuple[int, int]:
    """The most bytes that this process has held, and what it holds now.

    Linux and Windows count memory from when it is asked for, as grading's limit does. macOS counts
    it from when it is written to, and tells only the peak.
    """
    if sys.platform == "win32":
        layout = struct.Struct("2I8N")  # PROCESS_MEMORY_COUNTERS
        counters = ctypes.create_string_buffer(layout.size)
        this_process = ctypes.c_void_p(-1)
        ctypes.windll.kernel32.K32GetProcessMemoryInfo(this_process, counters, layout.size)
        *_, pagefile_usage, peak_pagefile_usage = layout.unpack(counters.raw)
        return peak_pagefile_usage, pagefile_usage
    if sys.platform == "linux":
        sizes = _sizes("/proc/self/status")
        return sizes.get("VmPeak", 0), sizes["VmSize"]
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, LIBRARIES_ON_MACOS


class Descendants:
    """The processes below one process, as Linux's /proc shows them."""

    def __init__(self, ancestor: int) -> None:
        self.ancestor = ancestor
        self._strangers: set[int] = set()  # which need no second look

    def cpu_times(self) -> dict[int, tuple[float, float]]:
        """pid -> its CPU seconds, and those of children that it has waited for. Parents first."""
        pids = {int(name) for name in os.listdir("/proc") if name.isdigit()}
        self._strangers &= pids
        fields = {}
        for pid in sorted(pids - self._strangers):
            with contextlib.suppress(OSError):  # It has ended since.
                fields[pid] = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()
        # After the name: state, ppid, and from the 12th on utime, stime, cutime, cstime.
        parents = {pid: int(each[1]) for pid, each in fields.items() if each}
        family = [self.ancestor]
        for member in family:
            family += [pid for pid, parent in parents.items() if parent == member]
        # One whose parent has just ended may yet turn out to be ours.
        known = {0, *parents, *self._strangers}
        self._strangers |= {pid for pid in parents.keys() - family if parents[pid] in known}
        tick = os.sysconf("SC_CLK_TCK")
        ticks = {pid: [int(field) for field in fields[pid][11:15]] for pid in family[1:]}
        return {pid: (sum(each[:2]) / tick, sum(each[2:]) / tick) for pid, each in ticks.items()}


class FamilyMeter:
    """What a forked worker and all that it starts use together. Make it when the worker is ready.

    Attributes:
        seconds: of CPU time since `restart`.
        megabytes: in use beyond what the worker inherited; 0 while it has started no process.

    Each is the lower of the last two readings, since a child that is just being started or
    collected can be counted twice.
    """

    def __init__(self, family: Descendants) -> None:
        self._family = family
        self._first = list(family.cpu_times())  # the worker, after any that only waits for it
        self._own_seconds: dict[int, float] = {}
        self.restart()

    def restart(self) -> None:
        self._seconds_before = self._total_seconds(self._family.cpu_times())
        self._read_at = time.monotonic()
        self.seconds = self.megabytes = 0.0
        self._previous = 0.0, 0.0

    def read(self, every: float) -> bool:
        """Take a reading, unless the last one is under `every` seconds old."""
        if time.monotonic() - self._read_at < every:
            return False
        times = self._family.cpu_times()
        has_children = len(times) > len(self._first)
        now = (
            self._total_seconds(times) - self._seconds_before,
            self._bytes(list(times)) / MEGABYTE if has_children else 0.0,
        )
        self.seconds, self.megabytes = map(min, now, self._previous)
        self._previous, self._read_at = now, time.monotonic()
        return True

    def interrupt_worker(self) -> None:
        with contextlib.suppress(OSError, IndexError):
            os.kill(self._first[-1], signal.SIGXCPU)

    def _total_seconds(self, times: dict[int, tuple[float, float]]) -> float:
        # A child that nobody waits for takes its time with it, so what was seen of it is kept.
        self._own_seconds |= {pid: own for pid, (own, _) in times.items()}
        return max(sum(map(sum, times.values())), sum(self._own_seconds.values()))

    def _bytes(self, pids: list[int]) -> int:
        server = self._family.ancestor
        inherited = _sizes(f"/proc/{server}/status").get("RssAnon", 0)
        return sum(map(_share_of_memory, [server, *pids])) - inherited


def _share_of_memory(pid: int) -> int:
    """The bytes that no file backs, with each page divided among the processes that share it."""
    with contextlib.suppress(OSError):
        # By thread, because a process whose first thread has ended shows no memory of its own.
        for thread in Path(f"/proc/{pid}/task").iterdir():
            if "Pss_Anon" in (shares := _sizes(thread / "smaps_rollup")):
                return shares["Pss_Anon"] + shares["Pss_Shmem"]
            # Without CAP_SYS_PTRACE, another uid's shares are secret. Its pages then count whole.
            if "RssAnon" in (whole := _sizes(thread / "status")):
                return whole["RssAnon"] + whole["RssShmem"]
    return 0


def _sizes(path: Path | str) -> dict[str, int]:
    """The "Name: 12 kB" lines of a file in /proc, in bytes. Empty if it cannot be read."""
    try:
        lines = [line.split() for line in Path(path).read_bytes().splitlines()]
    except OSError:
        return {}
    sized = (words for words in lines if words[2:] == [b"kB"] and words[1].isdigit())
    return {name[:-1].decode(): int(size) * 1024 for name, size, _ in sized}
