"""The inside of a worker process.

Standard input brings pickles from the parent: a job, then series of inputs. Standard output takes
one line of JSON back for each input. The parent trusts nothing after the first line, "ready".
"""

import builtins
import contextlib
import json
import math
import os
import pickle
import signal
import sys
import time
from collections.abc import Sequence
from importlib.abc import MetaPathFinder
from pathlib import Path
from types import ModuleType
from typing import NoReturn

from motlab.runner.calling import call_quietly, load_driver
from motlab.runner.faults import OutOfTime, Refused
from motlab.runner.job import Job

SERIES_PER_WORKER = 2  # the public cases, then the hidden ones
LARGEST_FILE = 64 * 2**20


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


def _set_limits(job: Job) -> None:
    """Where there are no resource limits, the parent's clock is the only one."""
    if sys.platform != "linux":
        return
    import resource

    def out_of_time(*_: object) -> NoReturn:
        raise OutOfTime(f"Still running after {job.seconds} s of CPU time. Is this loop endless?")

    signal.signal(signal.SIGXCPU, out_of_time)
    limits = {
        resource.RLIMIT_CORE: 0,
        resource.RLIMIT_CPU: SERIES_PER_WORKER * (job.seconds + 1) + math.ceil(time.process_time()),
    }
    if job.megabytes:
        limits[resource.RLIMIT_AS] = _address_space() + job.megabytes * 2**20
        limits[resource.RLIMIT_FSIZE] = LARGEST_FILE
    for kind, limit in limits.items():
        with contextlib.suppress(ValueError):  # The machine's own limit is lower still.
            resource.setrlimit(kind, (limit, limit))


def _address_space() -> int:
    with open("/proc/self/statm", "rb") as statm:
        return int(statm.read().split()[0]) * os.sysconf("SC_PAGE_SIZE")


def _start_clock(seconds: int) -> None:
    if sys.platform == "linux":
        import resource

        _, hard = resource.getrlimit(resource.RLIMIT_CPU)
        soft = min(round(time.process_time()) + seconds, hard)
        resource.setrlimit(resource.RLIMIT_CPU, (soft, hard))


def _prepare(job: Job, scratch: Path) -> tuple[Path, list[str]]:
    """Close everything off. Returns the folder with the code, and the layers that took hold."""
    # Before the worker reports ready, so that a broken install is not blamed on the student.
    load_driver(job)
    layers = []
    if job.confinement:
        from motlab.runner.confinement import confine

        layers = confine(job.confinement, scratch, lambda: _set_limits(job))
    else:
        _set_limits(job)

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


def serve() -> NoReturn:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    for descriptor in (0, 1, 2):
        os.dup2(nowhere, descriptor)
    # Bound now, so that code which patches json or pickle does not garble its own answers.
    encode, load, leave = json.JSONEncoder().encode, pickle.load, os._exit

    def reply(**message: object) -> None:
        replies.write(encode(message).encode() + b"\n")
        replies.flush()

    try:
        try:
            job, scratch = load(requests)
            folder, layers = _prepare(job, scratch)
        except Exception as error:
            reply(failed=f"{type(error).__name__}: {error}")
            raise
        reply(ready=layers)
        while True:
            inputs = load(requests)
            _start_clock(job.seconds)
            for arguments in inputs:
                reply(**vars(call_quietly(job, folder, arguments)))
    except OutOfTime as error:
        reply(kind="timeout", answer=None, message=str(error), printed="", fatal=True)
    finally:
        leave(0)  # Not sys.exit, which would wait for threads that the code left running.
