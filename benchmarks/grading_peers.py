"""Other ways to run a class's code, to set `grade` against."""

import copy
import io
import json
import os
import pickle
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from types import ModuleType
from typing import Any

import av
import numpy as np

from motlab.runner.loading import Submission, load_module
from motlab.task import Case
from motlab.task.loading import load_part

ROOT = Path(__file__).resolve().parent.parent
Plan = Mapping[str, Sequence[Case]]  # the cases that one student meets, by check

PYTEST_FILE = """
import os, pickle
from pathlib import Path
from motlab.checks.checker import SubmissionChecker
from motlab.home import default_course
from motlab.settings import read_course
from motlab.runner.session import InProcess

def test_check():
    name, folder = os.environ["CHECK"], Path(os.environ["STUDENT"])
    cases = pickle.loads((folder / f"{name}.cases").read_bytes())
    course = read_course(default_course())
    checker = SubmissionChecker(folder, InProcess)
    assert checker.run(course.check(name), course.checks[name], cases).passed
"""
OTTER_TEST = """
from otter.test_files import test_case
OK_FORMAT = False
name = {name!r}
CASES = {cases!r}

@test_case(points=1)
def test_cases({function}):
    for arguments, expected in CASES:
        assert abs({function}(*arguments) - expected) <= 5e-5
"""

_plans: list[tuple[Path, Plan]] = []
_frames: dict[bytes, list[np.ndarray]] = {}


def bare_seconds(plans: Sequence[tuple[Path, Plan]]) -> float:
    """The students' functions alone: imports done, videos decoded, nothing judged or confined."""
    import cv2
    import torch

    load_part(ROOT / "tasks" / "detection", "driver").real_model()
    cv2.setNumThreads(1)
    torch.set_num_threads(1)
    _plans[:] = plans
    for case in (case for _, plan in plans for case in plan.get("tracking", ())):
        if (video := case.given["frames"]) not in _frames:
            with av.open(io.BytesIO(video), "r") as container:
                _frames[video] = [f.to_ndarray(format="rgb24") for f in container.decode(video=0)]
    for folder, _ in plans:
        _load_trackers(folder, [])  # Imports whatever libraries they use.
    start = time.perf_counter()
    with ProcessPoolExecutor(mp_context=get_context("fork")) as pool:
        list(pool.map(_call_bare, range(len(plans))))
    return time.perf_counter() - start


def _load_trackers(folder: Path, current: list[Any]) -> ModuleType:
    detection = ModuleType("detection")
    vars(detection)["extract_detections"] = lambda *a, **k: np.array(current, float).reshape(-1, 5)
    return load_module(folder, "tracking", {"detection": detection})


def _call_bare(number: int) -> None:
    extract = load_part(ROOT / "tasks" / "detection", "driver").extract
    sys.stdout = io.StringIO()
    folder, plan = _plans[number]
    current: list[Any] = []
    metrics, tracking = load_module(folder, "metrics"), _load_trackers(folder, current)
    for given in (case.given for cases in plan.values() for case in cases):
        try:
            if "function" in given:
                getattr(metrics, given["function"])(*json.loads(json.dumps(given["arguments"])))
            elif "scripted" in given:
                submission = Submission(folder)
                submission.file = "detection"
                extract(submission, **copy.copy(given))
            elif "kind" in given:
                tracker, frames = (
                    getattr(tracking, given["kind"])(**given["settings"]),
                    given["frames"],
                )
                if isinstance(frames, list):
                    frames = [np.zeros(frames, np.uint8)] * len(given["detections"])
                frames = _frames[frames] if isinstance(frames, bytes) else frames
                for current[:], frame in zip(given["detections"], frames, strict=True):
                    tracker.update_frame(frame)
        except Exception:  # A seeded mistake may crash.
            continue


def pytest_seconds(plans: Sequence[tuple[Path, Plan]], scratch: Path) -> float:
    """One pytest process per check and student, one after another."""
    (scratch / "test_check.py").write_text(PYTEST_FILE)
    seconds = 0.0
    for folder, plan in plans:
        for name, cases in plan.items():
            (folder / f"{name}.cases").write_bytes(pickle.dumps(cases))
            variables = os.environ | {
                "CHECK": name,
                "STUDENT": str(folder),
                "PYTHONPATH": str(ROOT),
            }
            start = time.perf_counter()
            command = [sys.executable, "-m", "pytest", "--disable-plugin-autoload", "test_check.py"]
            done = subprocess.run(command, cwd=scratch, env=variables, capture_output=True)
            seconds += time.perf_counter() - start
            assert done.returncode in (0, 1), done.stdout
    return seconds


def otter_seconds(otter: Path, plans: Sequence[tuple[Path, Plan]], scratch: Path) -> float:
    """`otter run` on each student's metrics.py, one after another."""
    variables = os.environ | {"PATH": f"{otter.parent}{os.pathsep}{os.environ['PATH']}"}

    def run(*arguments: object) -> None:
        subprocess.run(
            [otter, *map(str, arguments)],
            cwd=scratch,
            env=variables,
            check=True,
            capture_output=True,
        )

    (scratch / "tests").mkdir()
    for name, cases in max(
        (plan for _, plan in plans), key=lambda plan: sum(map(len, plan.values()))
    ).items():
        table = [(case.given["arguments"], case.expected) for case in cases]
        text = OTTER_TEST.format(name=name, cases=table, function=cases[0].given["function"])
        (scratch / "tests" / f"{name}.py").write_text(text)
    run("generate")
    start, best = time.perf_counter(), 0.0
    for folder, _ in plans:
        run("run", "-a", "autograder.zip", "-o", folder, folder / "metrics.py")
        tests = json.loads((folder / "results.json").read_text())["tests"]
        best = max(best, sum(test.get("score", 0) for test in tests))
    assert best == 2, "otter gave nobody full marks, so it did not run the cases"
    return time.perf_counter() - start
