"""What was released keeps working. record.py wrote the expected values by running the release."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from motlab.authoring.building import build
from motlab.grading.grader import rules_here
from motlab.runner.probe import probe
from motlab.settings import read_course
from tests.release import record

INTERFACE = json.loads((record.HERE / "interface.json").read_text())
CASES = json.loads((record.HERE / "cases.json").read_text())


@pytest.fixture
def stored(tmp_path, monkeypatch):
    shutil.unpack_archive(record.HERE / "stored.zip", tmp_path)
    monkeypatch.setenv("MOTLAB_COURSE", str(tmp_path / "course"))
    return tmp_path


@pytest.mark.parametrize("name", INTERFACE["names"])
def test_a_name_keeps_its_arguments_and_members(name):
    released, now = INTERFACE["names"][name], record.describe(name)
    assert now["arguments"][: len(released["arguments"])] == released["arguments"]
    assert set(released["members"]) <= set(now["members"])


def test_every_flag_is_kept():
    now = record.flags()
    for command, flags in INTERFACE["flags"].items():
        # The names of demos now come from the course. tests/exercises plays each of them.
        assert {f for f in flags if not f.startswith("--exercise ")} <= set(now[command]), command


def test_every_json_key_is_kept(stored, cli):
    for name, words in record.json_commands(stored / "course").items():
        now = record.key_paths(json.loads(cli(*words).out))
        assert set(INTERFACE["keys"][name]) <= now, name


@pytest.mark.parametrize("out", ["grades", "fresh"])
def test_a_stored_course_and_its_results_give_the_same_marks(stored, cli, out):
    if not probe(rules_here()).are_enough:
        pytest.skip("this machine cannot confine a submission")
    before = json.loads((stored / "grades" / "grades.json").read_text())
    kept = {name: (stored / "course" / name).read_bytes() for name in ("course.toml", "course.key")}
    done = cli("grade", stored / "class.zip", "--out", stored / out)
    assert done.code == 0, done.err
    after = json.loads((stored / out / "grades.json").read_text())
    assert set(INTERFACE["keys"]["grades"]) <= record.key_paths(after)
    for old, new in zip(before["students"], after["students"], strict=True):
        if old["total"] == 0:  # The release let a 0 pass without a flag.
            old["status"] = "review: the mark is 0: the files are still stubs"
        assert all(new[key] == old[key] for key in old.keys() - {"notes"})
    assert kept == {name: (stored / "course" / name).read_bytes() for name in kept}


def test_a_stored_course_still_makes_a_handout(stored, cli):
    assert cli("handout", stored / "new").code == 0
    assert "def iou_score" in (stored / "new" / "metrics.py").read_text()
    assert "## MOTP" in (stored / "new" / "README.md").read_text()


def test_a_filled_in_handout_passes_its_own_tests(stored, run_py, root):
    handout = stored / "handout"
    done = run_py(handout, "unittest", "all", "nms", PYTHONPATH=str(root))
    assert (done.code, "Total   4 / 4" in done.out) == (0, True), done.out + done.err
    environment = os.environ | {"PYTHONPATH": str(root), "MOTLAB_COURSE": str(handout)}
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider"]
    tests = subprocess.run(command, cwd=handout, env=environment, capture_output=True, text=True)
    assert tests.returncode == 0, tests.stdout


def test_the_cases_are_the_recorded_ones(root, tmp_path):
    course = read_course(root)
    build(record.short_clips(course), tmp_path / "hidden", record.KEY, CASES["hidden"], print)
    for kind, data in (("public", course.public_data), ("hidden", tmp_path / "hidden")):
        now = {name: record.case_digests(data, name) for name in CASES[kind]}
        assert now == CASES[kind], kind
