"""Each layer of confinement on its own, as on kernels that lack the others."""

import os
import socket
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from motlab.grading.grader import rules_here
from motlab.runner.confinement import paths
from motlab.runner.job import Job
from motlab.runner.launching import Launcher
from motlab.runner.probe import probe
from motlab.runner.session import InWorker

LAYERS = {"landlock", "namespaces", "seccomp", "uid"}


def only(*layers, abi=None):
    if abi and (sys.platform != "linux" or paths.landlock_abi() < abi):
        pytest.skip(f"this kernel lacks Landlock's ABI {abi}")
    return replace(rules_here(), without=frozenset(LAYERS - set(layers)), landlock_abi=abi)


def with_only(*layers, abi=None):
    guards = probe(only(*layers, abi=abi))
    if set(guards.layers) != set(layers):
        pytest.skip(f"this machine lacks one of {layers}")
    return guards


def test_with_no_layer_the_probe_finds_everything_open():
    guards = with_only()
    assert not (guards.reading or guards.writing or guards.network or guards.signals)


def test_landlock_closes_files():
    guards = with_only("landlock", abi=3)
    assert guards.reading and guards.writing and not guards.network  # UDP is still open


@pytest.mark.parametrize("abi", [1, 2])
def test_before_abi_3_the_canary_needs_seccomp_to_stay_whole(abi):
    assert not with_only("landlock", abi=abi).writing
    assert with_only("landlock", "seccomp", abi=abi).are_enough


# What to try, and the first ABI that denies it, from the kernel's userspace-api/landlock.rst.
# `library` is readable, `secret` is not, and both lie in `folder`.
DENIED_FROM = {
    "open(secret).read()": 1,
    "os.listdir(folder)": 1,
    "open(library, 'a')": 1,
    "open(f'{folder}/new', 'x')": 1,
    "os.mkdir(f'{folder}/dir')": 1,
    "os.mkfifo(f'{folder}/fifo')": 1,
    "os.symlink('x', f'{folder}/link')": 1,
    "os.link(secret, 'stolen')": 1,
    "os.rename(library, f'{folder}/moved')": 1,
    "os.unlink(library)": 1,
    "os.open(library, os.O_RDONLY | os.O_TRUNC)": 3,
    "os.open(secret, 3 | os.O_TRUNC)": 3,
    "posix.truncate(secret, 0)": 3,
    "socket.create_connection(('127.0.0.1', port))": 4,
    "socket.socket().bind(('127.0.0.1', 0))": 4,
    "fcntl.ioctl(open('/dev/urandom'), 0x80045200, bytes(4))": 5,  # RNDGETENTCNT, which only reads
    "os.kill(grader, 0)": 6,
    "socket.socket(socket.AF_UNIX).connect(abstract)": 6,
}
ALLOWED_FROM = {
    "open(library).read()": 1,
    "open('own', 'w').truncate(5)": 1,
    "os.mkdir('sub')": 1,
    "os.rename('own', 'sub/own')": 2,
}
TRY_EACH = """
import fcntl, os, posix, socket

def works(submission, line, **names):
    try:
        eval(line, globals() | names)
    except OSError:
        return False
    return True
"""


def what_works(confinement, folder, lines):
    library, secret = folder / "library", folder / "secret"
    for canary in (library, secret):
        canary.write_text("canary")
    confinement = replace(confinement, readable=(*confinement.readable, str(library)))
    job = Job("tries:works", {}, confinement=confinement, driver_source=TRY_EACH)
    abstract = f"\0{folder}"
    with (
        socket.create_server(("127.0.0.1", 0)) as tcp,
        socket.create_server(abstract, family=socket.AF_UNIX),
        Launcher(keep_environment=False) as launcher,
    ):
        names = {"library": library, "secret": secret, "folder": folder, "abstract": abstract}
        names |= {"port": tcp.getsockname()[1], "grader": os.getpid()}
        session = InWorker(launcher, job)
        outcomes = session.run([{"line": line, **names} for line in lines])
        session.close()
    assert {outcome.kind for outcome in outcomes} == {"answer"}
    return {line for line, outcome in zip(lines, outcomes, strict=True) if outcome.answer}


@pytest.mark.parametrize("abi", range(1, 7))
def test_each_abi_denies_what_the_kernel_documents(abi, tmp_path):
    expected = {line for line, first in DENIED_FROM.items() if abi < first}
    expected |= {line for line, first in ALLOWED_FROM.items() if abi >= first}
    assert (
        what_works(only("landlock", abi=abi), tmp_path, [*ALLOWED_FROM, *DENIED_FROM]) == expected
    )


@pytest.mark.parametrize("abi", [1, 3, 6])
def test_with_seccomp_no_abi_lets_a_canary_change(abi, tmp_path, confinable):
    changes = [line for line in DENIED_FROM if "ioctl" not in line]
    changes += [
        *("os.chmod(secret, 0o600)", "os.utime(library, (0, 0))", "os.truncate(library, 0)"),
        "os.setxattr(library, 'user.mark', b'1')",
        "fcntl.ioctl(open(library), 0x40086602, bytes(8))",  # FS_IOC_SETFLAGS
    ]
    assert what_works(only("landlock", "seccomp", abi=abi), tmp_path, changes) == set()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["canary"] * 2


@pytest.mark.parametrize("layer", ["namespaces", "seccomp"])
def test_either_closes_the_network_and_signals(layer):
    guards = with_only(layer)
    assert guards.network and guards.signals and not guards.reading


def test_grade_refuses_where_files_stay_open(cli, course, submission, tmp_path, monkeypatch):
    open_rules = replace(rules_here(), without=frozenset({"landlock", "uid"}))
    monkeypatch.setattr("motlab.grading.run.rules_here", lambda *secrets: open_rules)
    done = cli("grade", submission(), "--out", tmp_path / "out")
    assert done.code == 2 and "reading files OPEN" in done.out and "--unconfined" in done.err
    assert not (tmp_path / "out").exists()


@pytest.mark.skipif(os.name == "nt", reason="links need privileges on Windows")
def test_an_installed_reference_is_carved_out(tmp_path, monkeypatch):
    for name in ("numpy", "motlab/course"):
        (tmp_path / name).mkdir(parents=True)
    (tmp_path / "shortcut").symlink_to(tmp_path / "motlab")
    monkeypatch.setattr(paths, "library_paths", lambda: [str(tmp_path)])
    readable = [Path(path) for path in paths.confinement([]).readable]
    assert [path.name for path in readable if path.is_relative_to(tmp_path.resolve())] == ["numpy"]
