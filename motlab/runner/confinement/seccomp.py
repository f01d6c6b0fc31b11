"""A seccomp filter for what Landlock leaves open: sockets, file attributes, other processes."""

import ctypes
import errno
import os
import platform
import struct
from collections.abc import Callable
from pathlib import Path
from typing import Any

from motlab.runner.confinement import prctl

AUDIT_ARCH_X86_64, AUDIT_ARCH_AARCH64 = 0xC000003E, 0xC00000B7
MACHINES = {"x86_64": (0, AUDIT_ARCH_X86_64), "aarch64": (1, AUDIT_ARCH_AARCH64)}
# Each call's number on (x86_64, aarch64).
REFUSED = {
    "socket": (41, 198),
    "connect": (42, 203),
    "io_uring_setup": (425, 425),
    "ptrace": (101, 117),
    "process_vm_readv": (310, 270),
    "process_vm_writev": (311, 271),
    "open_by_handle_at": (304, 265),
    "keyctl": (250, 219),
    "unshare": (272, 97),
    "memfd_create": (319, 279),  # memory that the address-space limit does not count
    "shmget": (29, 194),
    "truncate": (76, 45),  # which Landlock covers only from ABI 3
    "chmod": (90, None),
    "fchmod": (91, 52),
    "fchmodat": (268, 53),
    "fchmodat2": (452, 452),
    "chown": (92, None),
    "fchown": (93, 55),
    "lchown": (94, None),
    "fchownat": (260, 54),
    "utime": (132, None),
    "utimes": (235, None),
    "futimesat": (261, None),
    "utimensat": (280, 88),
    "setxattr": (188, 5),
    "lsetxattr": (189, 6),
    "fsetxattr": (190, 7),
    "setxattrat": (463, 463),
    "removexattr": (197, 14),
    "lremovexattr": (198, 15),
    "fremovexattr": (199, 16),
    "removexattrat": (466, 466),
    "file_setattr": (469, 469),
}
# These report success and do nothing, so that every child stays in the group that is killed.
IGNORED = {"setsid": (112, 157), "setpgid": (109, 154)}
# Without a pid namespace, these are allowed only if their first argument is this process,
ONLY_ON_ITSELF = {
    "kill": (62, 129),
    "tgkill": (234, 131),
    "rt_sigqueueinfo": (129, 138),
    "rt_tgsigqueueinfo": (297, 240),
    "prlimit64": (302, 261),
    "sched_setaffinity": (203, 122),
    "sched_setscheduler": (144, 119),
}
# and these not at all.
AIMED_AT_OTHERS = {"tkill": (200, 130), "pidfd_open": (434, 434), "setpriority": (141, 140)}
OPEN, OPENAT, OPENAT2, FCNTL, IOCTL = (2, None), (257, 56), (437, 437), (72, 25), (16, 29)

O_ACCMODE = 3
# Before ABI 3, Landlock judges an open by its access mode alone, though O_TRUNC empties the file
# in any mode. Mode 3 asks neither to read nor to write, so no ABI checks it.
UNCHECKED_OPENS = (os.O_RDONLY | os.O_TRUNC, O_ACCMODE | os.O_TRUNC, O_ACCMODE)
F_SETOWN, F_SETOWN_EX = 8, 15  # have the kernel send signals to another process
FS_IOC_SETFLAGS, FS_IOC_FSSETXATTR = 0x40086602, 0x401C5820  # chattr, on a file open for reading

BPF_LD, BPF_ALU, BPF_JMP, BPF_RET = 0x00, 0x04, 0x05, 0x06
BPF_W, BPF_ABS, BPF_K, BPF_AND, BPF_JEQ, BPF_JGE = 0x00, 0x20, 0x00, 0x50, 0x10, 0x30
SECCOMP_RET_ALLOW, SECCOMP_RET_ERRNO = 0x7FFF0000, 0x00050000
PR_SET_SECCOMP, SECCOMP_MODE_FILTER = 22, 2
X32_SYSCALL_BIT = 0x40000000
NR_OFFSET, ARCH_OFFSET, ARGS_OFFSET = 0, 4, 16  # in struct seccomp_data
REFUSE = SECCOMP_RET_ERRNO | errno.EPERM

Instruction = tuple[int, int, int, int]  # struct sock_filter: code, skip if true, if false, value


class _SockFprog(ctypes.Structure):
    _fields_ = (("len", ctypes.c_ushort), ("filter", ctypes.c_char_p))


def install(scratch: Path, has_pid_namespace: bool) -> None:
    """Filter the system calls of this process and its children, for good."""
    if platform.machine() not in MACHINES:
        raise OSError(errno.ENOSYS, "no system call numbers for this processor")
    column, architecture = MACHINES[platform.machine()]
    program = [
        _load(ARCH_OFFSET),
        (BPF_JMP | BPF_JEQ | BPF_K, 1, 0, architecture),
        _return(REFUSE),
        _load(NR_OFFSET),
        (BPF_JMP | BPF_JGE | BPF_K, 0, 1, X32_SYSCALL_BIT),
        _return(REFUSE),
    ]
    for numbers in REFUSED.values():
        program += _if_equal(numbers[column], REFUSE)
    for numbers in IGNORED.values():
        program += _if_equal(numbers[column], SECCOMP_RET_ERRNO | 0)
    program += _by_argument(OPEN[column], 1, UNCHECKED_OPENS, mask=O_ACCMODE | os.O_TRUNC)
    program += _by_argument(OPENAT[column], 2, UNCHECKED_OPENS, mask=O_ACCMODE | os.O_TRUNC)
    # A filter cannot see openat2's flags. Told that it does not exist, callers use openat.
    program += _if_equal(OPENAT2[column], SECCOMP_RET_ERRNO | errno.ENOSYS)
    program += _by_argument(IOCTL[column], 1, (FS_IOC_SETFLAGS, FS_IOC_FSSETXATTR))
    if not has_pid_namespace:
        for numbers in AIMED_AT_OTHERS.values():
            program += _if_equal(numbers[column], REFUSE)
        for numbers in ONLY_ON_ITSELF.values():
            program += _by_argument(numbers[column], 0, (0, os.getpid()), allow=True)
        program += _by_argument(FCNTL[column], 1, (F_SETOWN, F_SETOWN_EX))
    program.append(_return(SECCOMP_RET_ALLOW))

    code = b"".join(struct.pack("HBBI", *instruction) for instruction in program)
    prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, ctypes.byref(_SockFprog(len(program), code)))
    _keep_copying_working(scratch)


def _load(offset: int) -> Instruction:
    return BPF_LD | BPF_W | BPF_ABS, 0, 0, offset


def _return(action: int) -> Instruction:
    return BPF_RET | BPF_K, 0, 0, action


def _if_equal(value: int | None, action: int) -> list[Instruction]:
    """If the loaded word is `value`, end with `action`."""
    return [] if value is None else [(BPF_JMP | BPF_JEQ | BPF_K, 0, 1, value), _return(action)]


def _by_argument(
    call: int | None,
    index: int,
    values: tuple[int, ...],
    allow: bool = False,
    mask: int = 2**32 - 1,
) -> list[Instruction]:
    """Refuse a call if its masked argument is one of `values`; with `allow`, unless it is."""
    action, otherwise = (SECCOMP_RET_ALLOW, REFUSE) if allow else (REFUSE, SECCOMP_RET_ALLOW)
    body = [_load(ARGS_OFFSET + 8 * index), (BPF_ALU | BPF_AND | BPF_K, 0, 0, mask)]
    for value in values:
        body += _if_equal(value, action)
    body.append(_return(otherwise))
    return [] if call is None else [(BPF_JMP | BPF_JEQ | BPF_K, 0, len(body), call), *body]


def _keep_copying_working(scratch: Path) -> None:
    """A filter cannot see paths, so it refuses changes of modes and times in scratch, too.

    shutil.copy, copytree and tarfile make such changes in passing. So for a file in scratch,
    Python's functions now do nothing instead of failing. The kernel still refuses them all.
    """

    def lenient(function: Callable[..., None]) -> Callable[..., None]:
        def change(path: Any, *arguments: Any, **keywords: Any) -> None:
            if isinstance(path, int) or Path(os.fsdecode(path)).resolve().is_relative_to(scratch):
                # Path.touch creates a file only if os.utime has failed to find it.
                shared = keywords.keys() & {"dir_fd", "follow_symlinks"}
                os.stat(path, **{name: keywords[name] for name in shared})
            else:
                function(path, *arguments, **keywords)

        return change

    def truncate(path: Any, length: int) -> None:
        with open(path, "r+b", closefd=not isinstance(path, int)) as file:
            file.truncate(length)

    for name in ("chmod", "fchmod", "chown", "utime"):
        setattr(os, name, lenient(getattr(os, name)))
    os.truncate = truncate
