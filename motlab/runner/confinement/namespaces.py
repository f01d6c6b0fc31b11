"""Namespaces: no network, no sight of other processes, and a scratch folder of bounded size."""

import contextlib
import os
from pathlib import Path

from motlab.runner.confinement.libc import call

NEW_MOUNTS, NEW_IPC, NEW_USERS, NEW_PIDS, NEW_NET = 1 << 17, 1 << 27, 1 << 28, 1 << 29, 1 << 30
RECURSIVE, PRIVATE = 1 << 14, 1 << 18
NO_SUID, NO_DEVICES = 2, 4
SCRATCH_OPTIONS = b"size=128m,nr_inodes=4096,mode=700"


def enter(scratch: Path) -> None:
    """Return as the first process of new namespaces. When it ends, so do all its children."""
    uid, gid = os.geteuid(), os.getegid()
    call("unshare", NEW_MOUNTS | NEW_IPC | NEW_PIDS | NEW_NET | (NEW_USERS if uid else 0))
    if uid:
        maps = {"setgroups": "deny", "uid_map": f"{uid} {uid} 1", "gid_map": f"{gid} {gid} 1"}
        for name, text in maps.items():
            with contextlib.suppress(OSError):
                Path("/proc/self", name).write_bytes(text.encode())

    # Only a child enters the new pid namespace. This process stays to pass on how it ended.
    try:
        child = os.fork()
    except OSError as error:
        raise RuntimeError(f"could not fork: {error}") from None
    if child:
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        os._exit(128 - code if code < 0 else min(code, 1))

    call("mount", None, b"/", None, RECURSIVE | PRIVATE, None)
    for folder in (os.fsencode(scratch), b"/dev/shm"):
        call("mount", b"tmpfs", folder, b"tmpfs", NO_SUID | NO_DEVICES, SCRATCH_OPTIONS)
