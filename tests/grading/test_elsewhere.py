"""Grading on Gradescope and on a Dask cluster."""

import json
import os
import shutil
import subprocess
import sys
import threading
import zipfile
from pathlib import Path

import pytest

from motlab.grading.store import ResultStore
from tests.grading.hostile import METRICS, attempt


def test_the_gradescope_bundle(cli, course, tmp_path, submission):
    assert cli("gradescope", tmp_path / "bundle.zip").code == 0
    root = tmp_path / "autograder"
    with zipfile.ZipFile(tmp_path / "bundle.zip") as bundle:
        bundle.extractall(root / "source")
        assert {"metrics.py", "course.key"}.isdisjoint(bundle.namelist())
    shutil.copy(root / "source" / "run_autograder", root)
    peeks = attempt(f"open({str(root / 'source/hidden/cases/iou.json')!r}).read()").metrics
    submission("autograder/submission/hw", metrics=peeks + "\ndef motp(*a):\n    return 7\n")

    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for script in ("source/setup.sh", "run_autograder"):
        subprocess.run(
            ["bash", root / script],
            cwd=root,
            env={"PATH": path, "HOME": str(Path.home())},
            check=True,
        )
    tests = json.loads((root / "results" / "results.json").read_text())["tests"]
    assert [(t["name"], t["score"], t["max_score"], t["status"]) for t in tests] == [
        ("iou", 1, 1, "passed"),
        ("tracker", 2, 2, "passed"),
        ("motp", 0, 1, "failed"),
    ]
    assert "got 7.000" in tests[2]["output"]


def test_a_cluster_gives_the_local_grades_when_a_worker_is_killed(
    cli, course, tmp_path, submission, monkeypatch
):
    distributed = pytest.importorskip("distributed")
    peeks = attempt(f"open({str(course / 'metrics.py')!r}).read()").metrics
    for number, metrics in enumerate(
        [peeks, METRICS.replace("shared /", "1 + shared /"), METRICS] * 3
    ):
        submission(f"in/s{number}", metrics=f"{metrics}# {number}\n")
    assert cli("grade", tmp_path / "in", "--out", tmp_path / "here").code == 0

    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path / "dask"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        store, killed = ResultStore.store, threading.Event()

        def store_and_kill(*arguments):
            if not killed.is_set():
                killed.set()
                os.kill(next(iter(cluster.workers.values())).pid, 9)
            store(*arguments)

        monkeypatch.setattr(ResultStore, "store", store_and_kill)
        done = cli(
            "grade",
            tmp_path / "in",
            "--out",
            tmp_path / "there",
            "--scheduler",
            cluster.scheduler_address,
        )
    assert done.code == 0 and killed.is_set()
    assert done.out.count("reading files closed") == 2
    here, there = (
        (tmp_path / name / "grades.csv").read_text("utf-8-sig") for name in ("here", "there")
    )
    assert here == there and here.count(",4,graded") == 6
