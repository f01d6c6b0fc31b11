"""Which files confined code may open: choosing them, and having Landlock hold the code to that.

See the kernel's Documentation/userspace-api/landlock.rst.
"""

import os
import stat
import struct
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from motlab.home import PACKAGE
from motlab.runner.confinement import libc
from motlab.runner.job import Confinement
from motlab.runner.launching import library_paths

SYSTEM = (
    *("/usr/bin", "/usr/lib", "/usr/lib64", "/usr/share/fonts", "/usr/share/zoneinfo"),
    *("/bin", "/lib", "/lib64", "/etc/ld.so.cache", "/etc/localtime", "/dev/urandom", "/dev/zero"),
    *("/proc/cpuinfo", "/proc/meminfo", "/sys/devices/system/cpu"),
)

SYS_landlock_create_ruleset, SYS_landlock_add_rule, SYS_landlock_restrict_self = 444, 445, 446
LANDLOCK_CREATE_RULESET_VERSION = 1
LANDLOCK_RULE_PATH_BENEATH = 1
LANDLOCK_ACCESS_FS_EXECUTE = 1 << 0
LANDLOCK_ACCESS_FS_WRITE_FILE = 1 << 1
LANDLOCK_ACCESS_FS_READ_FILE = 1 << 2
LANDLOCK_ACCESS_FS_READ_DIR = 1 << 3
LANDLOCK_ACCESS_FS_MAKE_SYM = 1 << 12
LANDLOCK_ACCESS_FS_REFER = 1 << 13
LANDLOCK_ACCESS_FS_TRUNCATE = 1 << 14
LANDLOCK_ACCESS_FS_IOCTL_DEV = 1 << 15
LANDLOCK_ACCESS_NET_BIND_TCP, LANDLOCK_ACCESS_NET_CONNECT_TCP = 1 << 0, 1 << 1
LANDLOCK_SCOPE_ABSTRACT_UNIX_SOCKET, LANDLOCK_SCOPE_SIGNAL = 1 << 0, 1 << 1

# What each ABI adds to the three fields of struct landlock_ruleset_attr: files, network, scopes.
ADDED_BY_ABI = {
    1: (2 * LANDLOCK_ACCESS_FS_MAKE_SYM - 1, 0, 0),  # every right up to that one
    2: (LANDLOCK_ACCESS_FS_REFER, 0, 0),
    3: (LANDLOCK_ACCESS_FS_TRUNCATE, 0, 0),
    4: (0, LANDLOCK_ACCESS_NET_BIND_TCP | LANDLOCK_ACCESS_NET_CONNECT_TCP, 0),
    5: (LANDLOCK_ACCESS_FS_IOCTL_DEV, 0, 0),
    6: (0, 0, LANDLOCK_SCOPE_ABSTRACT_UNIX_SOCKET | LANDLOCK_SCOPE_SIGNAL),
}
READING = LANDLOCK_ACCESS_FS_EXECUTE | LANDLOCK_ACCESS_FS_READ_FILE | LANDLOCK_ACCESS_FS_READ_DIR
# The kernel refuses a rule that gives a file the rights of a folder.
RIGHTS_OF_A_FILE = (
    LANDLOCK_ACCESS_FS_EXECUTE
    | LANDLOCK_ACCESS_FS_WRITE_FILE
    | LANDLOCK_ACCESS_FS_READ_FILE
    | LANDLOCK_ACCESS_FS_TRUNCATE
    | LANDLOCK_ACCESS_FS_IOCTL_DEV
)


def confinement(importable: Iterable[str], secrets: Iterable[Path] = ()) -> Confinement:
    """Let code read Python and its libraries.

    Args:
        importable: the modules and packages of motlab that it may read too, as "motlab.ssd".
        secrets: files and folders that stay closed, even if they lie among the libraries.
    """
    libraries = [Path(entry) for entry in library_paths()]
    copies = [PACKAGE, *(folder / "motlab" for folder in libraries)]
    hidden = [path.resolve() for path in (*secrets, *(copy for copy in copies if copy.exists()))]
    python = [Path(sys.executable), Path(sys.prefix, "pyvenv.cfg"), Path(sys.base_prefix, "lib")]

    readable: list[Path] = []
    listable = [PACKAGE]
    for root in dict.fromkeys(path.resolve() for path in (*map(Path, SYSTEM), *python, *libraries)):
        _carve(root, hidden, readable, listable)
    readable += module_paths(importable)
    return Confinement(
        tuple(str(path) for path in dict.fromkeys(readable) if path.exists()),
        tuple(map(str, dict.fromkeys(listable))),
    )


def module_paths(names: Iterable[str]) -> Iterator[Path]:
    """What must be readable to import these parts of motlab. Not all of the paths exist."""
    for name in names:
        part = PACKAGE.joinpath(*name.split(".")[1:])
        yield from (part, part.with_suffix(".py"), part.parent / "__init__.py")


def _carve(path: Path, hidden: list[Path], readable: list[Path], listable: list[Path]) -> None:
    """Landlock makes no exceptions, so a folder with a secret in it is allowed child by child."""
    if path in hidden:
        return
    if not any(secret.is_relative_to(path) for secret in hidden):
        readable.append(path)
        return
    listable.append(path)
    for child in path.iterdir() if path.is_dir() else ():
        if not child.is_symlink():
            _carve(child, hidden, readable, listable)


def landlock_abi() -> int:
    """The kernel's Landlock ABI; 0 if it has none."""
    try:
        return libc(
            "syscall", SYS_landlock_create_ruleset, None, 0, LANDLOCK_CREATE_RULESET_VERSION
        )
    except OSError:
        return 0


def apply_landlock(confinement: Confinement, writable: Iterable[str], abi: int) -> None:
    """Deny this process all that `abi` can deny, but for these paths."""
    added = [rights for version, rights in ADDED_BY_ABI.items() if version <= abi]
    files, network, scopes = map(sum, zip(*added, strict=True))
    # An older kernel accepts the longer struct as long as the fields that it lacks are zero.
    attributes = struct.pack("QQQ", files, network, scopes)
    ruleset = libc("syscall", SYS_landlock_create_ruleset, attributes, len(attributes), 0)
    for paths, rights in (
        (confinement.readable, READING),
        (confinement.listable, LANDLOCK_ACCESS_FS_READ_DIR),
        ([*writable, os.devnull], files),
    ):
        for path in paths:
            _allow(ruleset, path, rights)
    libc("syscall", SYS_landlock_restrict_self, ruleset, 0)
    os.close(ruleset)


def _allow(ruleset: int, path: str, rights: int) -> None:
    try:
        descriptor = os.open(path, os.O_PATH)
    except OSError:
        return
    if not stat.S_ISDIR(os.fstat(descriptor).st_mode):
        rights &= RIGHTS_OF_A_FILE
    if rights:
        rule = struct.pack("=Qi", rights, descriptor)  # struct landlock_path_beneath_attr
        libc("syscall", SYS_landlock_add_rule, ruleset, LANDLOCK_RULE_PATH_BENEATH, rule, 0)
    os.close(descriptor)
