"""Landlock: only the listed files can be opened. See the kernel's userspace-api/landlock."""

import os
import stat
import struct
from collections.abc import Iterable

from motlab.runner.confinement.libc import call

CREATE_RULESET, ADD_RULE, RESTRICT_SELF = 444, 445, 446
ASK_VERSION = PATH_BENEATH = 1
EXECUTE, WRITE_FILE, READ_FILE, READ_DIR, TRUNCATE = 1, 2, 4, 8, 1 << 14
FILE_RIGHTS = EXECUTE | WRITE_FILE | READ_FILE | TRUNCATE
RIGHTS_BY_VERSION = {1: 13, 2: 14, 3: 15, 4: 15, 5: 16}
BIND_AND_CONNECT = SOCKETS_AND_SIGNALS = 0b11


def version() -> int:
    """The kernel's Landlock ABI; 0 if it has none."""
    try:
        return call("syscall", CREATE_RULESET, None, 0, ASK_VERSION)
    except OSError:
        return 0


def restrict(readable: Iterable[str], listable: Iterable[str], writable: Iterable[str]) -> None:
    abi = version()
    everything = (1 << RIGHTS_BY_VERSION[min(abi, 5)]) - 1
    handled = struct.pack(
        "QQQ",
        everything,
        BIND_AND_CONNECT if abi >= 4 else 0,
        SOCKETS_AND_SIGNALS if abi >= 6 else 0,
    )
    ruleset = call("syscall", CREATE_RULESET, handled, len(handled), 0)
    for paths, rights in (
        (readable, EXECUTE | READ_FILE | READ_DIR),
        (listable, READ_DIR),
        ([*writable, os.devnull], everything),
    ):
        for path in paths:
            _allow(ruleset, path, rights)
    call("syscall", RESTRICT_SELF, ruleset, 0)
    os.close(ruleset)


def _allow(ruleset: int, path: str, rights: int) -> None:
    try:
        descriptor = os.open(path, os.O_PATH)
    except OSError:
        return
    if not stat.S_ISDIR(os.fstat(descriptor).st_mode):
        rights &= FILE_RIGHTS
    if rights:
        call("syscall", ADD_RULE, ruleset, PATH_BENEATH, struct.pack("=Qi", rights, descriptor), 0)
    os.close(descriptor)
