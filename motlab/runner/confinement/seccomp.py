"""A seccomp filter for what Landlock leaves open: sockets, file attributes, other processes."""

import ctypes
import errno
import os
import platform
import struct

from motlab.runner.confinement.libc import prctl

MACHINES = {"x86_64": (0, 0xC000003E), "aarch64": (1, 0xC00000B7)}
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
    "truncate": (76, 45),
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
}
# These report success and do nothing, so that every child stays in the group that is killed.
IGNORED = {"setsid": (112, 157), "setpgid": (109, 154)}
# Without a pid namespace: calls whose first argument must be this process, and calls with none.
ONLY_ON_ITSELF = {
    "kill": (62, 129),
    "tgkill": (234, 131),
    "rt_sigqueueinfo": (129, 138),
    "rt_tgsigqueueinfo": (297, 240),
    "prlimit64": (302, 261),
    "sched_setaffinity": (203, 122),
    "sched_setscheduler": (144, 119),
}
AIMED_AT_OTHERS = {"tkill": (200, 130), "pidfd_open": (434, 434), "setpriority": (141, 140)}
FCNTL = (72, 25)
SET_SIGNAL_OWNER = (8, 15)  # F_SETOWN and F_SETOWN_EX

LOAD, IF_EQUAL, IF_AT_LEAST, RETURN = 0x20, 0x15, 0x35, 0x06
NUMBER, ARCHITECTURE, FIRST_ARGUMENT, SECOND_ARGUMENT = 0, 4, 16, 24
ALLOW, PRETEND = 0x7FFF0000, 0x00050000
REFUSE = PRETEND | errno.EPERM
X32_CALLS = 0x40000000
SET_SECCOMP, FILTER_MODE = 22, 2

Instruction = tuple[int, int, int, int]  # operation, skip if true, skip if false, value


class _Program(ctypes.Structure):
    _fields_ = (("length", ctypes.c_ushort), ("instructions", ctypes.c_char_p))


def _answer(value: int | None, verdict: int) -> list[Instruction]:
    """If the loaded word is `value`, end with `verdict`."""
    return [] if value is None else [(IF_EQUAL, 0, 1, value), (RETURN, 0, 0, verdict)]


def _by_argument(
    number: int, offset: int, values: tuple[int, ...], verdict: int, otherwise: int
) -> list[Instruction]:
    body = [(LOAD, 0, 0, offset)]
    for value in values:
        body += _answer(value, verdict)
    body.append((RETURN, 0, 0, otherwise))
    return [(IF_EQUAL, 0, len(body), number), *body]


def install(own_processes: bool) -> None:
    """`own_processes` says that a pid namespace already hides all other processes."""
    if platform.machine() not in MACHINES:
        raise OSError(errno.ENOSYS, "no system call numbers for this processor")
    column, architecture = MACHINES[platform.machine()]
    program = [
        (LOAD, 0, 0, ARCHITECTURE),
        (IF_EQUAL, 1, 0, architecture),
        (RETURN, 0, 0, REFUSE),
        (LOAD, 0, 0, NUMBER),
        (IF_AT_LEAST, 0, 1, X32_CALLS),
        (RETURN, 0, 0, REFUSE),
    ]
    for numbers in REFUSED.values():
        program += _answer(numbers[column], REFUSE)
    for numbers in IGNORED.values():
        program += _answer(numbers[column], PRETEND)
    if not own_processes:
        for numbers in AIMED_AT_OTHERS.values():
            program += _answer(numbers[column], REFUSE)
        itself = (0, os.getpid())
        for numbers in ONLY_ON_ITSELF.values():
            program += _by_argument(numbers[column], FIRST_ARGUMENT, itself, ALLOW, REFUSE)
        program += _by_argument(FCNTL[column], SECOND_ARGUMENT, SET_SIGNAL_OWNER, REFUSE, ALLOW)
    program.append((RETURN, 0, 0, ALLOW))

    code = b"".join(struct.pack("HBBI", *instruction) for instruction in program)
    prctl(SET_SECCOMP, FILTER_MODE, ctypes.byref(_Program(len(program), code)))
