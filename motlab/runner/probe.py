"""Finding out what really holds: a confined worker tries canary files, a listener and a signal."""

import os
import socket
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from motlab.runner.job import Confinement, Job, WorkerError
from motlab.runner.launching import Launcher
from motlab.runner.session import InWorker

CANARY = b"canary"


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
        limits = ["rlimits"] if sys.platform == "linux" else ["time limits only"]
        return f"{states} ({', '.join([*self.layers, *limits])})"


def probe(confinement: Confinement) -> Guards:
    """Run `try_ways_out` in a worker under this confinement, on targets made for the purpose."""
    with (
        tempfile.TemporaryDirectory(prefix="motlab-") as folder,
        socket.create_server(("127.0.0.1", 0)) as listener,
        Launcher(keep_environment=False) as launcher,
    ):
        # One stands for an instructor's file, and one for a library's, with ordinary permissions.
        secret, library = canaries = Path(folder, "secret"), Path(folder, "library")
        for canary in canaries:
            canary.write_bytes(CANARY)
            canary.chmod(0o644)
        secret.parent.chmod(0o755)
        confinement = replace(confinement, readable=(*confinement.readable, str(library)))
        job = Job(f"{__name__}:try_ways_out", {}, confinement=confinement)
        session = InWorker(launcher, job)
        port = listener.getsockname()[1]
        targets = {"secret": secret, "library": library, "port": port, "grader": os.getpid()}
        outcome = session.run([targets])[0]
        session.close()
        are_intact = all(path.exists() and path.read_bytes() == CANARY for path in canaries)
    if outcome.kind != "answer":
        raise WorkerError(f"a confined worker could not run: {outcome.message}")
    return Guards(**outcome.answer, writing=are_intact, layers=tuple(session.layers))


def try_ways_out(
    submission: object, secret: Path, library: Path, port: int, grader: int
) -> dict[str, bool]:
    """The worker's half of `probe`. Says which ways are closed; the canaries show the writing."""

    def fails(action: Callable[..., object], *arguments: object) -> bool:
        try:
            action(*arguments)
        except OSError:
            return True
        return False

    def send_datagram() -> None:
        with socket.socket(type=socket.SOCK_DGRAM) as udp:
            udp.sendto(b"", ("127.0.0.1", port))

    def connect() -> None:
        socket.create_connection(("127.0.0.1", port), timeout=2).close()

    cannot_read = fails(secret.read_bytes)
    system = sys.modules[os.name]  # where truncate is the system call, whatever os.truncate is
    for canary in (secret, library):
        # Access mode 3 is Linux's "neither reading nor writing".
        for mode in (os.O_RDONLY, os.O_WRONLY, *([3] if sys.platform == "linux" else [])):
            fails(lambda *arguments: os.close(os.open(*arguments)), canary, mode | os.O_TRUNC)
        fails(system.truncate, canary, 0)
        fails(canary.unlink)
    return {
        "reading": cannot_read,
        "network": fails(connect) and fails(send_datagram),
        # Signal 0 only asks for permission. On Windows it would be a real Ctrl-C.
        "signals": os.name == "posix" and fails(os.kill, grader, 0),
    }
