"""The warm server: imports the heavy libraries once, then forks one worker at a time.

It passes on the worker's pipes without reading them, so its memory, which every worker
inherits, never holds a case or a submission.
"""

import contextlib
import gc
import importlib
import json
import os
import signal
import socket

from motlab.runner import worker
from motlab.runner.confinement.libc import prctl

ADOPT_ORPHANS = 36  # PR_SET_CHILD_SUBREAPER


def serve(descriptor: int, preload: list[str]) -> None:
    for name in preload:
        with contextlib.suppress(ImportError):
            importlib.import_module(name)
    gc.freeze()  # Or a worker's first collection would copy every inherited page.

    with contextlib.suppress(OSError):
        prctl(ADOPT_ORPHANS, 1)  # In a container, nobody else may be there to collect them.

    parent = socket.socket(fileno=descriptor)
    while pipes := socket.recv_fds(parent, 1, 2)[1]:
        pid = os.fork()
        if pid == 0:
            parent.close()
            os.setsid()
            for number, pipe in enumerate(pipes):
                os.dup2(pipe, number)
                os.close(pipe)
            worker.serve()
        for pipe in pipes:
            os.close(pipe)

        # The order to stop, or the end of the stream if the parent was killed: stop either way.
        with contextlib.suppress(ConnectionError):
            parent.recv(1)
        ending = _stop(pid)
        try:
            parent.send(json.dumps(ending).encode())
        except ConnectionError:
            break
    os._exit(0)


def _stop(pid: int) -> tuple[int, float]:
    """Kill a worker and its children, and wait for them. Returns its exit code and CPU time."""
    os.kill(pid, signal.SIGKILL)
    with contextlib.suppress(ProcessLookupError):
        os.killpg(pid, signal.SIGKILL)
    _, status, usage = os.wait4(pid, 0)
    with contextlib.suppress(ChildProcessError):
        while True:
            os.waitpid(-pid, 0)
    return os.waitstatus_to_exitcode(status), usage.ru_utime + usage.ru_stime
