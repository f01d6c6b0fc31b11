"""Closing a worker off from the machine, in layers, each where the Linux kernel has it.

The constants have the names of the kernel's headers, under which its manual pages describe them.
"""

import contextlib
import ctypes
import functools
import os
import struct
import sys
from collections.abc import Callable
from pathlib import Path

from motlab.runner.job import Confinement

CLONE_NEWNS, CLONE_NEWIPC, CLONE_NEWUSER = 0x00020000, 0x08000000, 0x10000000
CLONE_NEWPID, CLONE_NEWNET = 0x20000000, 0x40000000
MS_NOSUID, MS_NODEV, MS_REC, MS_PRIVATE = 2, 4, 1 << 14, 1 << 18
PR_SET_KEEPCAPS, PR_SET_CHILD_SUBREAPER, PR_SET_NO_NEW_PRIVS = 8, 36, 38
_LINUX_CAPABILITY_VERSION_3 = 0x20080522
CAP_DAC_READ_SEARCH = 2

SCRATCH_OPTIONS = b"size=128m,nr_inodes=4096,mode=700"
SPARE_UIDS = range(60600, 61184)  # handed out by neither Debian nor systemd
MOST_PROCESSES = 64


def confine(confinement: Confinement, scratch: Path, set_limits: Callable[[], None]) -> list[str]:
    """Confine this process for good, and name the layers that took hold.

    `set_limits` is called once the process that will run the code exists, while it can read /proc.
    """
    if sys.platform != "linux":
        set_limits()
        return []
    from motlab.runner.confinement import paths, seccomp

    os.environ.update(HOME=str(scratch), PATH=os.defpath)
    was_root = os.geteuid() == 0
    abi = 0 if "landlock" in confinement.without else paths.landlock_abi()
    abi = min(abi, confinement.landlock_abi or abi)
    layers = []

    def attempt(layer: str, apply: Callable[[], None]) -> None:
        if layer not in confinement.without:
            with contextlib.suppress(OSError):
                apply()
                layers.append(layer)

    attempt("namespaces", lambda: _enter_namespaces(scratch))
    set_limits()
    if was_root:
        attempt("uid", lambda: _leave_root(scratch, keep_reading=abi > 0))
    if "uid" not in layers:
        _drop_capabilities()
    _limit_processes(counted_apart=bool(layers))
    prctl(PR_SET_NO_NEW_PRIVS, 1)
    if abi:
        writable = [str(scratch), *(["/dev/shm"] if "namespaces" in layers else [])]
        paths.apply_landlock(confinement, writable, abi)
        layers.append("landlock")
    attempt("seccomp", lambda: seccomp.install(scratch, has_pid_namespace="namespaces" in layers))
    return layers


def libc(function: str, *arguments: object) -> int:
    """Call a function of the C library, and raise OSError if it fails."""
    # Whole registers: the kernel reads 64 bits of each argument to syscall and prctl.
    wide = [ctypes.c_long(value) if isinstance(value, int) else value for value in arguments]
    result = getattr(_library(), function)(*wide)
    if result < 0:
        number = ctypes.get_errno()
        raise OSError(number, f"{function}: {os.strerror(number)}")
    return int(result)


def prctl(option: int, *arguments: object) -> int:
    return libc("prctl", option, *[*arguments, 0, 0, 0, 0][:4])


@functools.cache
def _library() -> ctypes.CDLL:
    return ctypes.CDLL(None, use_errno=True)


def _enter_namespaces(scratch: Path) -> None:
    """Lose the network and the sight of other processes, and get a scratch folder of bounded size.

    Returns as the first process of the new namespaces. When that ends, so do all its children.
    """
    uid, gid = os.geteuid(), os.getegid()
    kinds = CLONE_NEWNS | CLONE_NEWIPC | CLONE_NEWPID | CLONE_NEWNET
    libc("unshare", kinds | (CLONE_NEWUSER if uid else 0))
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

    libc("mount", None, b"/", None, MS_REC | MS_PRIVATE, None)
    for folder in (os.fsencode(scratch), b"/dev/shm"):
        libc("mount", b"tmpfs", folder, b"tmpfs", MS_NOSUID | MS_NODEV, SCRATCH_OPTIONS)


def _leave_root(scratch: Path, keep_reading: bool) -> None:
    """Become a user who owns nothing but the scratch folder.

    Root's Python often lies in root's private home. Under Landlock, which has the last word on
    what is read, the process may therefore keep the right to ignore read permissions.
    """
    uid = SPARE_UIDS[int.from_bytes(os.urandom(4)) % len(SPARE_UIDS)]
    os.chown(scratch, uid, uid)
    if os.path.ismount(scratch):  # Then /dev/shm is the namespace's own, too.
        os.chown("/dev/shm", uid, uid)
    prctl(PR_SET_KEEPCAPS, 1)
    os.setgroups([])
    os.setresgid(uid, uid, uid)
    os.setresuid(uid, uid, uid)
    _drop_capabilities(but=1 << CAP_DAC_READ_SEARCH if keep_reading else 0)
    try:
        os.close(os.open(os.__file__, os.O_RDONLY))
    except PermissionError:
        raise RuntimeError(
            f"only root can read the Python in {sys.base_prefix}, and submissions run as another "
            "user. Use a Python outside root's home"
        ) from None


def _drop_capabilities(but: int = 0) -> None:
    header = struct.pack("Ii", _LINUX_CAPABILITY_VERSION_3, 0)
    try:
        libc("capset", header, struct.pack("6I", but, but, 0, 0, 0, 0))
    except PermissionError:  # A container's root lacks CAP_DAC_READ_SEARCH, so cannot keep it.
        libc("capset", header, bytes(24))


def _limit_processes(counted_apart: bool) -> None:
    """RLIMIT_NPROC counts all of a user's threads. With no new uid or namespace, allow for them."""
    import resource

    others = 0
    if not counted_apart:
        with contextlib.suppress(OSError, IndexError):
            running_of_all = Path("/proc/loadavg").read_bytes().split()[3]
            others = int(running_of_all.split(b"/")[1]) + MOST_PROCESSES
    with contextlib.suppress(ValueError):
        resource.setrlimit(resource.RLIMIT_NPROC, (others + MOST_PROCESSES,) * 2)
