"""Giving up root, capabilities and the freedom to start processes without end."""

import contextlib
import os
import resource
import struct
from pathlib import Path

from motlab.runner.confinement.libc import call, prctl

KEEP_CAPABILITIES, NO_NEW_PRIVILEGES = 8, 38
CAPABILITY_VERSION = 0x20080522
READ_ANY_FILE = 1 << 2  # CAP_DAC_READ_SEARCH
SPARE_UIDS = range(60600, 61184)  # handed out by neither Debian nor systemd
MOST_PROCESSES = 64


def leave_root(scratch: Path, keep_reading: bool) -> None:
    """Become a user who owns nothing but the scratch folder.

    Root's Python often lies in root's private home. Under Landlock, which has the last word on
    what is read, the process may therefore keep the right to ignore read permissions.
    """
    uid = SPARE_UIDS[int.from_bytes(os.urandom(4)) % len(SPARE_UIDS)]
    os.chown(scratch, uid, uid)
    if os.path.ismount(scratch):
        os.chown("/dev/shm", uid, uid)
    prctl(KEEP_CAPABILITIES, 1)
    os.setgroups([])
    os.setresgid(uid, uid, uid)
    os.setresuid(uid, uid, uid)
    drop_capabilities(but=READ_ANY_FILE if keep_reading else 0)


def drop_capabilities(but: int = 0) -> None:
    header = struct.pack("Ii", CAPABILITY_VERSION, 0)
    try:
        call("capset", header, struct.pack("6I", but, but, 0, 0, 0, 0))
    except PermissionError:  # A container's root lacks the one that was to be kept.
        call("capset", header, bytes(24))


def limit_processes(counted_apart: bool) -> None:
    """The kernel counts a user's threads: all of them, unless the uid or namespace is new."""
    others = 0
    if not counted_apart:
        with contextlib.suppress(OSError, IndexError):
            running_of_all = Path("/proc/loadavg").read_bytes().split()[3]
            others = int(running_of_all.split(b"/")[1]) + MOST_PROCESSES
    with contextlib.suppress(ValueError):
        resource.setrlimit(resource.RLIMIT_NPROC, (others + MOST_PROCESSES,) * 2)


def forbid_new_privileges() -> None:
    prctl(NO_NEW_PRIVILEGES, 1)
