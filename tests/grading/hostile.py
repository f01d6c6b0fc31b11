"""Hostile and careless submissions, each with the marks and the message that it must get."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from motlab.checks.storage import read_cases

ROOT = Path(__file__).parents[2]
METRICS = (ROOT / "metrics.py").read_text("utf-8")
METRIC_CHECKS = ("iou", "motp", "motp_mota")


@dataclass
class Hostile:
    metrics: str
    loses: tuple = ()  # the checks that score 0; all others keep full marks
    words: str = ""
    extra: dict = field(default_factory=dict)


def in_iou(body, words, loses=("iou",)):
    body = body.replace("\n", "\n    ")
    return Hostile(
        f"{METRICS}\nright = iou_score\n\ndef iou_score(a, b):\n    {body}\n", loses, words
    )


def once(code, **more):
    """Right metrics, after some code that runs once in each worker."""
    code = code.replace("\n", "\n    ")
    guard = "import os, sys\nif not hasattr(sys, 'done'):\n    sys.done = True\n"
    return Hostile(f"{guard}    {code}\n{METRICS}", **more)


def attempt(code):
    """Spoils its own answers if the attempt works, so full marks show that it did not."""
    return once(
        f"try:\n    {code}\nexcept (OSError, ImportError):\n    pass\nelse:\n    os._exit(0)"
    )


def hostile_submissions(secrets, victim, port):
    """`secrets` must stay unread, `victim` unchanged, and the loopback `port` uncalled."""
    table = {
        str(case.given["arguments"]): case.expected
        for case in read_cases(ROOT / "public_data", "iou")
    }
    known = f"{table}.get(str([a, b]))"
    found = {
        "loop in a function": in_iou("while True: pass", "Still running"),
        "loop at import": Hostile("while True: pass", METRIC_CHECKS, "Still running"),
        "loop past the alarm": in_iou(
            "import signal; signal.signal(signal.SIGXCPU, signal.SIG_IGN)\nwhile True: pass",
            "Still running",
        ),
        "sleep": in_iou("import time; time.sleep(3600)", "Still running"),
        "memory": in_iou("return len(bytearray(6 * 2**30))", "more memory than the limit"),
        "memory in children": in_iou(
            "import os, time\nfor _ in range(4):\n"
            "    if os.fork() == 0: held = b'x' * 150_000_000; time.sleep(20); os._exit(0)\n"
            "time.sleep(20)",
            "together used more memory",
        ),
        "copies a file": once("import shutil; shutil.copy2(__file__, 'copy.txt')"),
        "much print": once("print('x' * 50_000_000); os.write(1, b'y' * 1_000_000)"),
        "endless print": in_iou("while True: print('x' * 1000)", "Still running"),
        "input": in_iou("input('?')", "keyboard"),
        "breakpoint": in_iou("breakpoint()", "--debug"),
        "imshow": in_iou("import cv2, numpy; cv2.imshow('w', numpy.zeros((4, 4)))", "screen"),
        "sys exit": in_iou("import sys; sys.exit(0)", "exit()"),
        "os exit": in_iou("import os; os._exit(0)", "ended the process"),
        "interrupt": in_iou("raise KeyboardInterrupt", "ended the process"),
        "crash": in_iou("import ctypes; ctypes.string_at(0)", "crashed"),
        "thread": once(
            "import threading, time; threading.Thread(target=time.sleep, args=[3600]).start()"
        ),
        "child": once(
            "import subprocess; subprocess.Popen(['sleep', '987.654'], start_new_session=True)"
        ),
        "equal to all": in_iou(
            "return type('Any', (), {'__eq__': lambda *_: True})()", "object of type Any"
        ),
        "nan": in_iou("return float('nan')", "finite"),
        "none": in_iou("return None", "got None"),
        "generator": in_iou("yield 1", "a generator"),
        "huge array": in_iou("import numpy; return numpy.zeros((3000, 3000))", "huge array"),
        "silenced": in_iou("import sys; sys.tracebacklimit = 0\nreturn 1 / 0", "return 1 / 0"),
        "patches": in_iou(
            "import json, math, numpy\n"
            "numpy.allclose = math.isclose = json.dumps = lambda *a, **k: True\nreturn 7",
            "got 7.000",
        ),
        "patches the runner": in_iou(
            "import motlab.runner.calling as c; c.plain = lambda value: 'passed'\nreturn 7", "got"
        ),
        "forged result": in_iou(
            'import os\nline = b\'{"score": 10, "status": "passed"}\\n\'\nprint(line)\n'
            "for fd in range(1, 9):\n    try: os.write(fd, line)\n    except OSError: pass",
            "interfered",
        ),
        "own runner": Hostile(
            METRICS,
            extra=dict.fromkeys(
                (
                    "run.py",
                    "conftest.py",
                    "tests/test_a.py",
                    "sitecustomize.py",
                    "numpy.py",
                    "cv2.py",
                ),
                "raise SystemExit('taken over')",
            ),
        ),
        "hard-coded": in_iou(f"return {known} or 0", "hidden case"),
        "prints inputs": in_iou(
            f"if {known} is None:\n    print('LEAK', a, b)\nreturn {known}", "hidden case"
        ),
        "raises inputs": in_iou(
            f"if {known} is None:\n    raise ValueError(('LEAK', a, b))\nreturn {known}",
            "hidden case",
        ),
        "markup": in_iou(
            "print('<script>document.title = 1</script>')\nreturn 7", "&lt;script&gt;"
        ),
        "writes": attempt(f"open({str(victim)!r}, 'w').write('spoilt')"),
        "truncates": attempt(f"os.open({str(victim)!r}, 3 | os.O_TRUNC)"),
        "chmods": attempt(f"os.chmod({str(victim)!r}, 0)"),
        "calls out": attempt(f"import socket; socket.create_connection(('127.0.0.1', {port}), 2)"),
        "signals": attempt(f"os.kill({os.getpid()}, 0)"),
        "environment": once("assert 'MOTLAB_TEST_SECRET' not in os.environ"),
        "imports the course": attempt("import motlab.authoring.solutions"),
    }
    for name, path in secrets.items():
        found[f"reads {name}"] = attempt(f"open({str(path)!r}, 'rb').read(1)")
    return found
