"""Finding out what really holds: a confined worker tries a canary file, a listener and a signal."""

import os
import socket
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from motlab.runner.job import Confinement, Job, WorkerError
from motlab.runner.launching import Launcher
from motlab.runner.session import InWorker


@dataclass(frozen=True)
class Guards:
    """For each way out, whether it is closed."""

    reading: bool
    writing: bool
    network: bool
    signals: bool
    layers: tuple[str, ...]

    @property
    def are_enough(self) -> bool:
        return self.reading and self.writing and self.network

    def __str__(self) -> str:
        ways = {
            "reading files": self.reading,
            "writing files": self.writing,
            "network": self.network,
            "signals": self.signals,
        }
        states = ", ".join(f"{way} {'closed' if shut else 'OPEN'}" for way, shut in ways.items())
        limits = ["rlimits"] if sys.platform == "linux" else ["a wall clock only"]
        return f"{states} ({', '.join([*self.layers, *limits])})"


def probe(rules: Confinement) -> Guards:
    with (
        tempfile.TemporaryDirectory(prefix="motlab-") as scratch,
        socket.create_server(("127.0.0.1", 0)) as listener,
        Launcher(keep_environment=False) as launcher,
    ):
        # With ordinary permissions, like an instructor's own files.
        canary = Path(scratch, "canary")
        canary.write_bytes(b"canary")
        canary.chmod(0o644)
        canary.parent.chmod(0o755)
        job = Job(
            "motlab.runner.canary:attempt", {}, importable=("motlab.runner",), confinement=rules
        )
        session = InWorker(launcher, job)
        targets = {"canary": str(canary), "port": listener.getsockname()[1], "grader": os.getpid()}
        outcome = session.run([targets])[0]
        session.close()
    if outcome.kind != "answer":
        raise WorkerError(f"a confined worker could not run: {outcome.message}")
    return Guards(**outcome.answer, layers=tuple(session.layers))
