"""Stopping, going on, and grading only what changed."""

import contextlib
import json
import shutil
import sqlite3
import subprocess
import sys
import time

import pytest

from motlab.authoring.hidden import make_key
from motlab.authoring.stubs import stubbed
from motlab.grading import grader, workers
from motlab.grading.lms.downloads import Attempt
from motlab.grading.store import ResultStore
from motlab.runner.job import WorkerError
from tests.grading.hostile import METRICS
from tests.solutions import assemble, assemble_original, right, write_submission

WRONG_IOU = METRICS + "\ndef iou_score(a, b):\n    return 7\n"


@pytest.fixture(autouse=True)
def light_server(monkeypatch):
    monkeypatch.setattr(grader, "PRELOAD", ("motlab.video", "motlab.tracks"))


@pytest.fixture
def grade(cli, course, tmp_path, submission):
    submission("in/ann")
    submission("in/bob", metrics=WRONG_IOU)

    def run(*options, source="in"):
        done = cli("grade", tmp_path / source, "--out", tmp_path / "out", *options)
        assert done.code == 0, done.err
        return done.out

    return run


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def test_only_what_changed_is_graded(grade, course, tmp_path, submission, grades):
    def totals():
        return {name: row["total"] for name, row in grades(tmp_path / "out").items()}

    assert "2 to grade" in grade()
    assert totals() == {"ann": "4", "bob": "3"}
    edit(course / "course.toml", "iou = { points = 1", "iou = { points = 5")
    assert "0 to grade" in grade()
    assert totals() == {"ann": "8", "bob": "3"}
    edit(course / "course.toml", "points = 2, seconds = 2", "points = 2, seconds = 3")
    assert "2 to grade" in grade()

    submission("late/bob", metrics=METRICS + "# fixed\n")
    assert "1 to grade, 1 done" in grade(source="late")
    assert totals() == {"ann": "8", "bob": "8"}
    shutil.copytree(tmp_path / "in", tmp_path / "in (1)")
    for source in ("in", "in (1)"):
        assert "bob: kept the later work" in grade(source=source)
        assert totals() == {"ann": "8", "bob": "8"}
    assert "bob: replaces the work" in grade("--replace")
    assert totals() == {"ann": "8", "bob": "3"}

    make_key(tmp_path / "other.key")
    assert "2 to grade" in grade("--key", tmp_path / "other.key")


def test_layouts_helpers_and_missing_files(grade, tmp_path, grades):
    write_submission(tmp_path / "in/old", assemble_original())
    write_submission(
        tmp_path / "in/part", {"Metrics.py": "from boxes import *", "boxes.py": METRICS}
    )
    (tmp_path / "in/none").mkdir()
    grade()
    rows = grades(tmp_path / "out")
    assert [rows[name]["total"] for name in ("old", "part", "none")] == ["4", "2", ""]
    assert "tracking.py is missing" in rows["part"]["notes"]
    assert rows["none"]["status"] == "not graded: it is empty"
    document = json.loads((tmp_path / "out/grades.json").read_text())
    assert [row["total"] for row in document["students"]] == [4, 3, None, 4, 2]


def test_a_fault_of_the_grader_is_no_zero(grade, tmp_path, grades, monkeypatch):
    def broken(*arguments):
        raise WorkerError("out of processes")

    with monkeypatch.context() as patch:
        patch.setattr(workers, "grade_submission", broken)
        grade()
    ann = grades(tmp_path / "out")["ann"]
    assert ann["total"] == "" and "fault of the grader" in ann["status"]
    assert "2 to grade" in grade()


def test_a_full_disk_stops_the_run_and_loses_nothing(grade, cli, tmp_path, grades, monkeypatch):
    store = ResultStore.store

    def store_on_a_small_disk(self, *arguments):
        self._database.execute("PRAGMA max_page_count = 1")
        store(self, *arguments)

    with monkeypatch.context() as patch:
        patch.setattr(ResultStore, "store", store_on_a_small_disk)
        done = cli("grade", tmp_path / "in", "--out", tmp_path / "out")
    assert done.code == 2 and "disk is full" in done.err
    grade()
    assert grades(tmp_path / "out")["ann"]["total"] == "4"


def test_a_second_run_is_kept_out(cli, grade, tmp_path):
    with contextlib.closing(ResultStore(tmp_path / "out")):
        done = cli("grade", tmp_path / "in", "--out", tmp_path / "out")
    assert done.code == 2 and "another run" in done.err


def test_other_peoples_files_and_newer_formats_are_left_alone(cli, grade, tmp_path):
    (tmp_path / "grades.csv").write_text("mine")
    assert "would be overwritten" in cli("grade", tmp_path / "in", "--out", tmp_path).err
    with contextlib.closing(sqlite3.connect(tmp_path / "results.sqlite")) as database:
        database.execute("PRAGMA user_version = 99")
    assert "newer motlab" in cli("grade", tmp_path / "in", "--out", tmp_path).err
    assert (tmp_path / "grades.csv").read_text() == "mine"


def test_after_kill_9_the_same_command_goes_on(grade, tmp_path, submission, grades):
    for number in range(8):
        submission(f"in/s{number}", metrics=f"{METRICS}# {number}\n")
    command = [
        sys.executable,
        "-m",
        "motlab",
        "grade",
        tmp_path / "in",
        "--out",
        tmp_path / "out",
        "--jobs",
        "1",
    ]
    store = tmp_path / "out" / "results.sqlite"
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as first:
        # By reading bytes, since the running grader holds the database's lock.
        while first.poll() is None and not (
            store.exists() and store.read_bytes().count(b'"name": "motp"') >= 2
        ):
            time.sleep(0.02)
        first.kill()
    assert not (tmp_path / "out" / "grades.csv").exists()
    assert " 0 done before" not in grade()
    assert [row["total"] for row in grades(tmp_path / "out").values()] == ["4", "3", *["4"] * 8]


def test_explain_shows_hidden_cases(grade, tmp_path):
    shown = grade("--explain", "BOB")
    assert "HIDDEN" in shown and "got 7.000" in shown and "motp   1 / 1" in shown
    hidden_input = shown.split("covered area\n")[1].splitlines()[0].strip()
    grade()
    assert hidden_input not in (tmp_path / "out/feedback/bob.html").read_text("utf-8")


def test_a_damaged_key_is_not_replaced(cli, grade, course, tmp_path):
    (course / "course.key").write_text("oops")
    assert "not a course key" in cli("grade", tmp_path / "in", "--out", tmp_path / "out").err
    assert (course / "course.key").read_text() == "oops"


def test_similarity_finds_a_renamed_copy(grade, tmp_path, root, page):
    pytest.importorskip("copydetect")

    for name in ("loops", "arrays", "copy"):
        variants = [right(check, name.replace("copy", "loops")) for check in ("iou", "tracker")]
        files = {file: assemble(*variants)[file] for file in ("metrics.py", "tracking.py")}
        renamed = {file: text.replace("guesses", "rows_h") for file, text in files.items()}
        write_submission(tmp_path / "pairs" / name, renamed if name == "copy" else files)
    assert "in common: 1," in grade("--similarity", source="pairs")
    page.goto((tmp_path / "out" / "similarity.html").as_uri())
    page.click("summary:text('copy and loops')")
    assert "rows_h" in "".join(page.locator("mark").all_inner_texts())


def test_a_late_folder_finds_its_student_by_name(tmp_path):
    first = [
        Attempt({"metrics.py": b"1"}, name="doeann", lms_id="11"),
        Attempt(name="roebob", lms_id="12"),
    ]
    with contextlib.closing(ResultStore(tmp_path)) as store:
        store.enrol(tmp_path / "canvas.zip", first)
        for _ in range(2):
            store.enrol(tmp_path / "late", [Attempt(name="Doe, Ann", files={"metrics.py": b"2"})])
        store.enrol(tmp_path / "canvas.zip", first)
        (line,) = store.enrol(tmp_path / "late", [Attempt(name="cy", files={"metrics.py": b"3"})])
        assert "keeps their mark" in line
        _, ann, _ = store.attempts()
        assert (ann.name, ann.lms_id, store.files(ann.work)) == (
            "doeann",
            "11",
            {"metrics.py": b"2"},
        )


def test_a_data_file_and_a_notebook_earn_what_they_do_at_home(grade, tmp_path, submission, grades):
    reads = "import json\nassert json.load(open('settings.json')) == 1\n"
    (submission("in/data", metrics=reads + METRICS) / "settings.json").write_text("1")
    stub = submission("in/notebook", metrics=stubbed(METRICS, "metrics.py"))
    cells = [{"cell_type": "code", "source": text} for text in (METRICS, "!ls\nshow(1 / 0)")]
    (stub / "work.ipynb").write_text(json.dumps({"cells": cells}))
    grade()
    rows = grades(tmp_path / "out")
    assert [rows[name]["total"] for name in ("data", "notebook")] == ["4", "4"]
    assert rows["data"]["status"] == "graded" and "work.ipynb" in rows["notebook"]["status"]
