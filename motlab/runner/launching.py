"""Starting worker processes: forked from a warm server on Linux, spawned elsewhere."""

import contextlib
import gc
import importlib
import json
import os
import signal
import socket
import subprocess
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from motlab.home import PACKAGE
from motlab.runner.job import WorkerError
from motlab.runner.limits import Descendants

# Imports motlab by its path. Its parent folder may hold the reference, so that stays off sys.path.
BOOTSTRAP = """
import importlib.util, json, sys
package, sys.path[:], module, arguments = json.loads(sys.argv[1])
spec = importlib.util.spec_from_file_location("motlab", package + "/__init__.py")
sys.modules["motlab"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["motlab"])
importlib.import_module(module).serve(*arguments)
"""
# A forked child hangs if a library has started threads.
FIXED_VARIABLES = {
    **dict.fromkeys(("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1"),
    "OPENCV_FOR_THREADS_NUM": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
    "MALLOC_ARENA_MAX": "1",  # Or each thread would take 64 MB of the memory limit.
    "CUDA_VISIBLE_DEVICES": "",
    "MPLBACKEND": "Agg",
    "PYTHONHASHSEED": "0",
    "PYTHONUTF8": "1",
}
LIBRARY_VARIABLES = ("HOME", "PATH", "LD_LIBRARY_PATH", "PYTHONHOME", "OPENBLAS_CORETYPE")


@dataclass(frozen=True)
class Process:
    """A running worker."""

    requests: IO[bytes]
    replies: IO[bytes]
    stop: Callable[[], tuple[int, float]]  # kills it, and gives its exit code and its CPU time
    family: Descendants | None = None  # the worker and all that it starts; None if it was spawned


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def library_paths() -> list[str]:
    """sys.path without the current folder and without any course, whose files are solutions."""
    folders = [Path(entry).resolve() for entry in sys.path if entry]
    return [
        str(folder)
        for folder in dict.fromkeys(folders)
        if folder != Path.cwd() and not (folder / "course.toml").exists()
    ]


def _command(module: str, *arguments: object) -> list[str]:
    settings = json.dumps([str(PACKAGE), library_paths(), module, arguments])
    return [sys.executable, "-P", "-c", BOOTSTRAP, settings]


class Launcher:
    """Starts one worker at a time.

    Args:
        preload: modules to import once, for all forked workers.
        keep_environment: False in grading, to hide the instructor's environment variables.
            While it is True, MOTLAB_START=spawn makes Linux behave like other systems.
    """

    def __init__(self, preload: Sequence[str] = (), keep_environment: bool = True) -> None:
        self._preload = list(preload)
        private = sys.platform == "linux" and not keep_environment
        wants_spawn = os.environ.get("MOTLAB_START") == "spawn" and not private
        self._forks = sys.platform == "linux" and not wants_spawn
        kept = {k: v for k, v in os.environ.items() if not private or k in LIBRARY_VARIABLES}
        self._environment = kept | FIXED_VARIABLES
        self._server: subprocess.Popen[bytes] | None = None
        self._spawned: subprocess.Popen[bytes] | None = None
        self.is_closed = False
        if self._forks:
            self._start_server()

    def __enter__(self) -> "Launcher":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop the worker, if one is running. The server does so when its socket closes."""
        self.is_closed = True
        if self._spawned:
            _kill(self._spawned)
        if self._server:
            with contextlib.suppress(OSError):
                self._line.shutdown(socket.SHUT_RDWR)
            self._line.close()

    def launch(self) -> Process:
        if self.is_closed:
            raise WorkerError("the run was stopped")
        return self._fork() if self._forks else self._spawn()

    def _start_server(self) -> None:
        self._line, theirs = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        with theirs:
            self._server = subprocess.Popen(
                _command(__name__, theirs.fileno(), self._preload),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                env=self._environment,
                start_new_session=True,  # Ctrl-C is for the parent, which then closes the socket.
            )
        self._family = Descendants(self._server.pid)

    def _fork(self) -> Process:
        if self._server and self._server.poll() is not None:
            self._line.close()
            self._start_server()
        (their_input, requests), (replies, their_output) = os.pipe(), os.pipe()
        streams = os.fdopen(requests, "wb"), os.fdopen(replies, "rb")
        process = Process(*streams, self._stop_fork, self._family)
        try:
            socket.send_fds(self._line, [b"+"], [their_input, their_output])
        except OSError as error:
            raise WorkerError(f"the worker server is gone ({error.strerror})") from None
        finally:
            os.close(their_input)
            os.close(their_output)
        return process

    def _stop_fork(self) -> tuple[int, float]:
        try:
            self._line.send(b"-")
            code, seconds = json.loads(self._line.recv(100))
        except (OSError, ValueError):
            raise WorkerError("the worker server was stopped from outside") from None
        return code, seconds

    def _spawn(self) -> Process:
        child = self._spawned = subprocess.Popen(
            _command("motlab.runner.worker"),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=self._environment,
            start_new_session=True,  # So that its children can be killed with it. Not on Windows.
        )
        assert child.stdin and child.stdout

        def stop() -> tuple[int, float]:
            _kill(child)
            return child.wait(), 0.0

        return Process(child.stdin, child.stdout, stop)


def _kill(worker: "subprocess.Popen[bytes]") -> None:
    if os.name == "posix" and worker.returncode is None:
        with contextlib.suppress(OSError):
            os.killpg(worker.pid, signal.SIGKILL)
    worker.kill()


def serve(descriptor: int, preload: list[str]) -> None:
    """The warm server: imports the heavy libraries once, then forks one worker at a time.

    It passes on the worker's pipes without reading them, so its memory, which every worker
    inherits, never holds a case or a submission.
    """
    from motlab.runner import worker
    from motlab.runner.confinement import PR_SET_CHILD_SUBREAPER, prctl

    for name in ("motlab.runner.confinement.paths", "motlab.runner.confinement.seccomp", *preload):
        with contextlib.suppress(ImportError):
            importlib.import_module(name)
    gc.freeze()  # Or a worker's first collection would copy every inherited page.
    with contextlib.suppress(OSError):
        prctl(PR_SET_CHILD_SUBREAPER, 1)  # Orphans stay our descendants, to be counted and killed.

    parent = socket.socket(fileno=descriptor)
    while pipes := socket.recv_fds(parent, 1, 2)[1]:
        pid = os.fork()
        if pid == 0:
            parent.close()
            os.setsid()
            for number, pipe in enumerate(pipes):
                os.dup2(pipe, number)
                os.close(pipe)
            worker.serve(was_forked=True)
        for pipe in pipes:
            os.close(pipe)

        # The order to stop, or the end of the stream if the parent was killed: stop either way.
        with contextlib.suppress(ConnectionError):
            parent.recv(1)
        ending = _end_family(pid)
        try:
            parent.send(json.dumps(ending).encode())
        except ConnectionError:
            break
    os._exit(0)


def _end_family(worker: int) -> tuple[int, float]:
    """Kill a worker and all that it started. Returns its exit code and CPU time."""
    os.kill(worker, signal.SIGKILL)
    with contextlib.suppress(ProcessLookupError):
        os.killpg(worker, signal.SIGKILL)
    _, status, usage = os.wait4(worker, 0)
    with contextlib.suppress(ChildProcessError):
        while True:
            os.waitpid(-worker, 0)
    # Without the seccomp layer, as at home, some may have left the process group.
    with contextlib.suppress(ChildProcessError, PermissionError):
        while True:
            if os.waitpid(-1, os.WNOHANG)[0] == 0:
                for pid in Descendants(os.getpid()).cpu_times():
                    with contextlib.suppress(ProcessLookupError):
                        os.kill(pid, signal.SIGKILL)
                os.waitpid(-1, 0)
    return os.waitstatus_to_exitcode(status), usage.ru_utime + usage.ru_stime
