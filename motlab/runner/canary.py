"""The worker's half of `probe`: it tries each way out, and says which ones failed."""

import os
import socket
from collections.abc import Callable
from pathlib import Path


def attempt(submission: object, canary: str, port: int, grader: int) -> dict[str, bool]:
    def fails(action: Callable[[], object]) -> bool:
        try:
            action()
        except OSError:
            return True
        return False

    def send_datagram() -> None:
        with socket.socket(type=socket.SOCK_DGRAM) as udp:
            udp.sendto(b"", ("127.0.0.1", port))

    def connect() -> None:
        socket.create_connection(("127.0.0.1", port), timeout=2).close()

    return {
        "reading": fails(Path(canary).read_bytes),
        "writing": fails(lambda: Path(canary).write_bytes(b"")) and fails(Path(canary).unlink),
        "network": fails(connect) and fails(send_datagram),
        # Signal 0 only asks for permission. On Windows it would be a real Ctrl-C.
        "signals": os.name == "posix" and fails(lambda: os.kill(grader, 0)),
    }
