"""Starting worker processes: forked from a warm server on Linux, spawned elsewhere."""

import contextlib
import json
import os
import socket
import subprocess
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from motlab.home import PACKAGE
from motlab.runner.job import WorkerError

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
    "CUDA_VISIBLE_DEVICES": "",
    "MPLBACKEND": "Agg",
    "PYTHONHASHSEED": "0",
    "PYTHONUTF8": "1",
}
LIBRARY_VARIABLES = ("HOME", "PATH", "LD_LIBRARY_PATH", "PYTHONHOME", "OPENBLAS_CORETYPE")


@dataclass(frozen=True)
class Process:
    """A running worker. `stop` kills it, and gives its exit code and its CPU time."""

    requests: IO[bytes]
    replies: IO[bytes]
    stop: Callable[[], tuple[int, float]]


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
    """Starts one worker at a time. MOTLAB_START=spawn makes Linux behave like other systems."""

    def __init__(self, preload: Sequence[str] = (), keep_environment: bool = True) -> None:
        self._preload = list(preload)
        self._forks = sys.platform == "linux" and os.environ.get("MOTLAB_START") != "spawn"
        private = sys.platform == "linux" and not keep_environment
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
        """Stop the worker, if one is running. A server does that when it is hung up on."""
        self.is_closed = True
        if self._spawned:
            self._spawned.kill()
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
                _command("motlab.runner.server", theirs.fileno(), self._preload),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                env=self._environment,
                start_new_session=True,  # Ctrl-C is for the parent, which then hangs up.
            )

    def _fork(self) -> Process:
        if self._server and self._server.poll() is not None:
            self._line.close()
            self._start_server()
        (their_input, requests), (replies, their_output) = os.pipe(), os.pipe()
        process = Process(os.fdopen(requests, "wb"), os.fdopen(replies, "rb"), self._stop_fork)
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
        )
        assert child.stdin and child.stdout

        def stop() -> tuple[int, float]:
            child.kill()
            return child.wait(), 0.0

        return Process(child.stdin, child.stdout, stop)
