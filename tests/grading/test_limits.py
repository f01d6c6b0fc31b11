"""Time, memory and files: the same at home as in grading, or warned of at home."""

import contextlib
import os
import socket
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import pytest

from motlab.grading.grader import rules_here
from motlab.runner.job import Job
from motlab.runner.launching import Launcher
from motlab.runner.session import InWorker

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's /proc")
DRIVER = "def run(submission):\n    return submission.load('work').f()\n"
IMPORTS = "import os, pathlib, shutil, socket, subprocess, sys, tempfile, time"
CAP_SYS_PTRACE = 19
NO_NAMESPACES = frozenset({"namespaces"})


def source(body):
    """The body starts on line 3."""
    return f"{IMPORTS}\ndef f():\n" + "".join(f"    {line}\n" for line in body.split("\n"))


def run(job, **options):
    with Launcher(**options) as launcher, contextlib.closing(InWorker(launcher, job)) as session:
        return session.run([{}])[0], session.warnings


@pytest.fixture
def at_home(tmp_path):
    def run_body(body, seconds=5):
        folder = tmp_path / "моя работа"
        folder.mkdir(exist_ok=True)
        (folder / "work.py").write_text(source(body), "utf-8")
        return run(Job("d:run", folder, {}, seconds, driver_source=DRIVER, warn_megabytes=100))

    return run_body


@pytest.fixture
def in_grading(confinable):
    def run_body(body, seconds=5, without=frozenset()):
        job = Job(
            "d:run", {"work.py": source(body).encode()}, {}, seconds, 100, driver_source=DRIVER
        )
        job = replace(job, confinement=replace(rules_here(), without=without))
        outcome, warnings = run(job, keep_environment=False)
        assert warnings == []
        return outcome

    return run_body


def children(count, work):
    """Each child is orphaned, so that only the server can still call it a descendant."""
    return (
        f"for _ in range({count}):\n    if os.fork() == 0:\n        if os.fork() == 0:\n"
        f"            {work}\n        os._exit(0)\n"
    )


@pytest.mark.parametrize("without", [frozenset(), NO_NAMESPACES])
def test_the_memory_limit_is_for_all_processes_together(in_grading, without):
    body = children(4, "held = b'x' * 60_000_000; time.sleep(20)") + "time.sleep(20)"
    outcome = in_grading(body, without=without)
    assert outcome.kind == "error" and "together used more memory" in outcome.message


def test_memory_that_children_share_counts_once(in_grading):
    capabilities = int(Path("/proc/self/status").read_text().split("CapEff:")[1].split()[0], 16)
    if os.geteuid() == 0 and not capabilities >> CAP_SYS_PTRACE & 1:
        pytest.skip("root without CAP_SYS_PTRACE cannot see which pages are shared")
    body = (
        "held = b'x' * 60_000_000\n" + children(4, "time.sleep(20)") + "time.sleep(0.6); return 1"
    )
    assert in_grading(body).answer == 1


@pytest.mark.parametrize("without", [frozenset(), NO_NAMESPACES])
def test_the_cpu_limit_is_for_all_processes_together(in_grading, without):
    burn = "any(time.process_time() > 0.4 for _ in iter(int, 1))"  # far below the limit of each
    outcome = in_grading(children(8, burn) + "time.sleep(20)", seconds=1, without=without)
    assert outcome.kind == "timeout" and "in all its processes" in outcome.message
    assert "work.py, line 8" in outcome.message


COPIES = """pathlib.Path('a').touch(); pathlib.Path('a').touch()
os.utime('a'); os.chmod('a', 0o644)
pathlib.Path('a').write_text('12345'); os.truncate('a', 3); os.makedirs('d/e')
shutil.copy('a', 'd/b'); shutil.copy2('a', 'd/e'); shutil.copytree('d', 'f')
shutil.move('f/b', 'c')
shutil.unpack_archive(shutil.make_archive('t', 'tar', 'f'), 'g'); shutil.rmtree('d')
with tempfile.TemporaryDirectory() as folder: shutil.copy('c', folder)
return [open(name).read() for name in ('c', 'g/e/a')]"""


def test_copying_works_in_both(at_home, in_grading):
    outcome, warnings = at_home(COPIES)
    assert (outcome.answer, warnings) == (["123", "123"], [])
    assert in_grading(COPIES).answer == in_grading(COPIES, without=NO_NAMESPACES).answer
    assert in_grading(COPIES).answer == ["123", "123"]


@linux_only
@pytest.mark.parametrize(
    ("body", "warning"),
    [
        ("bytearray(150 * 2**20)", "MB of memory. Grading allows 100 MB"),
        ("global kept; kept = bytes(3 * 2**30)", "about 3,07"),
        ("open('{outside}/new.txt', 'w')", "work.py, line 3 writes to"),
        ("open('{outside}/notes.txt').read()", "notes.txt, which grading lacks"),
        ("open('table.csv').read()", "reads table.csv. Hand that in too"),
        ("open('output/log.txt', 'w')", "that folder is missing"),
        ("open('large', 'w').truncate(65 * 2**20)", "over 64 MB to large"),
        ("socket.create_connection(('127.0.0.1', {port}))", "uses the network"),
        (children(3, "held = b'x' * 60_000_000; time.sleep(20)") + "time.sleep(1.5)", "together"),
    ],
)
def test_what_fails_in_grading_is_warned_of_at_home(at_home, in_grading, tmp_path, body, warning):
    (tmp_path / "моя работа" / "output").mkdir(parents=True)
    for path in ("notes.txt", "моя работа/table.csv"):
        (tmp_path / path).write_text("1")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        body = body.format(outside=tmp_path, port=listener.getsockname()[1])
        assert in_grading(body).kind == "error"
        outcome, warnings = at_home(body)
    assert outcome.kind == "answer" and warning in " ".join(warnings)


def test_libraries_and_modest_use_get_no_warning(at_home):
    body = "import cv2, scipy.optimize\nbytearray(60 * 2**20)\nos.makedirs('out', exist_ok=True)\n"
    outcome, warnings = at_home(body + "open('out/a', 'w').close(); return open('out/a').read()")
    assert (outcome.answer, warnings) == ("", [])


SWALLOWS = "while True:\n    try:\n        while True: pass\n    except: pass"


@pytest.mark.parametrize(
    ("start", "body", "line"),
    [
        *[(start, "x = 1\nwhile x: pass", 4) for start in ("fork", "spawn")],
        *[(start, SWALLOWS, 5) for start in ("fork", "spawn")],
        *[(start, "time.sleep(60)", 3) for start in ("fork", "spawn")],
        ("spawn", "sum(range(10**10))", 3),  # one call that keeps the GIL
    ],
)
def test_a_timeout_names_the_line(at_home, monkeypatch, start, body, line):
    monkeypatch.setenv("MOTLAB_START", start)
    monkeypatch.setattr("motlab.runner.session.WALL_CLOCK_SLACK", 0 if "sleep" in body else 5)
    outcome, _ = at_home(body, seconds=1)
    assert outcome.kind == "timeout"
    assert f"work.py, line {line}, in f" in outcome.message and "Still running" in outcome.message


@linux_only
def test_a_spawned_worker_has_no_kernel_limit_to_lean_on(at_home, monkeypatch):
    import resource

    monkeypatch.setenv("MOTLAB_START", "spawn")
    outcome, _ = at_home("import resource; return resource.getrlimit(resource.RLIMIT_CPU)")
    assert tuple(outcome.answer) == resource.getrlimit(resource.RLIMIT_CPU)


def is_running(pid):
    with contextlib.suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    return False


def eventually(condition, seconds=20):
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.05)
    return condition()


PARENT = f"""
import pathlib, sys
from motlab.runner.job import Job
from motlab.runner.launching import Launcher
from motlab.runner.session import InWorker
job = Job("d:run", pathlib.Path(sys.argv[1]), seconds=int(sys.argv[2]), driver_source={DRIVER!r})
InWorker(Launcher(), job).run([{{}}])
"""


@linux_only
@pytest.mark.parametrize(
    ("start", "seconds", "child", "work"),
    [
        ("fork", 100, "subprocess.Popen(['sleep', '40'], start_new_session=True)", "while 1: pass"),
        ("spawn", 100, "subprocess.Popen(['sleep', '40'])", "while 1: pass"),
        ("spawn", 100, "subprocess.Popen(['sleep', '40'])", "time.sleep(40)"),
        ("spawn", 1, "subprocess.Popen(['true'])", "sum(range(10**10))"),
    ],
)
def test_no_worker_outlives_its_parent(root, tmp_path, start, seconds, child, work):
    note = "pathlib.Path('pids').write_text(f'{os.getpid()} {child.pid}')"
    (tmp_path / "work.py").write_text(source(f"child = {child}\n{note}\n{work}"))
    command = [sys.executable, "-c", PARENT, tmp_path, str(seconds)]
    with subprocess.Popen(command, cwd=root, env=os.environ | {"MOTLAB_START": start}) as parent:
        has_begun = eventually(lambda: (tmp_path / "pids").exists())
        time.sleep(0.1)
        parent.kill()
    assert has_begun
    pids = (tmp_path / "pids").read_text().split()
    assert len(pids) == 2 and eventually(lambda: not any(map(is_running, pids)))
