"""Closing a worker off from the machine, in layers, each where the Linux kernel has it."""

import contextlib
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from motlab.runner.job import Confinement


def confine(rules: Confinement, scratch: Path, set_limits: Callable[[], None]) -> list[str]:
    """Confine this process for good, and name the layers that took hold."""
    if sys.platform != "linux":
        set_limits()
        return []
    from motlab.runner.confinement import identity, landlock, namespaces, seccomp

    os.environ.update(HOME=str(scratch), TMPDIR=str(scratch), PATH=os.defpath)
    tempfile.tempdir = None
    was_root = os.geteuid() == 0
    has_landlock = "landlock" not in rules.without and landlock.version() > 0
    layers = []

    def attempt(layer: str, apply: Callable[[], None]) -> None:
        if layer not in rules.without:
            with contextlib.suppress(OSError):
                apply()
                layers.append(layer)

    attempt("namespaces", lambda: namespaces.enter(scratch))
    set_limits()
    if was_root:
        attempt("uid", lambda: identity.leave_root(scratch, keep_reading=has_landlock))
    if "uid" not in layers:
        identity.drop_capabilities()
    identity.limit_processes(counted_apart=bool(layers))
    identity.forbid_new_privileges()
    if has_landlock:
        writable = [str(scratch), *(["/dev/shm"] if "namespaces" in layers else [])]
        landlock.restrict(rules.readable, rules.listable, writable)
        layers.append("landlock")
    attempt("seccomp", lambda: seccomp.install(own_processes="namespaces" in layers))
    return layers
