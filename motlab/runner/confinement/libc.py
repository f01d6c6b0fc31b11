"""System calls that the standard library does not offer."""

import ctypes
import os

_LIBC = ctypes.CDLL(None, use_errno=True)


def call(function: str, *arguments: object) -> int:
    """Call a C library function, and raise OSError if it fails."""
    # Whole registers: the kernel reads 64 bits of each argument to syscall and prctl.
    wide = [ctypes.c_long(value) if isinstance(value, int) else value for value in arguments]
    result = getattr(_LIBC, function)(*wide)
    if result < 0:
        number = ctypes.get_errno()
        raise OSError(number, f"{function}: {os.strerror(number)}")
    return int(result)


def prctl(option: int, *arguments: object) -> int:
    return call("prctl", option, *[*arguments, 0, 0, 0, 0][:4])
