"""An instructor's own course: `init`, course.toml, `build` and `audit`."""

import json
import re
import shutil

import pytest

from motlab.authoring.building import make_cases
from motlab.authoring.freshness import cases_fingerprint, clips_are_fresh
from motlab.authoring.hidden import read_key
from motlab.authoring.mutants import mutants
from motlab.checks.storage import made_from, read_cases
from motlab.datagen.scenes import write_clip
from motlab.errors import InputError
from motlab.settings import read_course
from tests.solutions import COURSE

OWN = """
[checks]
iou = { points = 3.5, seconds = 7 }
baseline = { points = 1, seconds = 30 }
nms = { points = 1, seconds = 10 }
[limits]
megabytes = 512
[margins]
baseline = { motp = 0.02, mota = 0.3 }
[clips]
yard = { video = "film/video.mp4", ground_truth = "film/gt/gt.txt", label = "both" }
exam = { video = "film/video.mp4", ground_truth = "film/gt/gt.txt", hidden = true }
"""


def test_changes_take_effect_after_build(cli, tmp_path, monkeypatch, submission):
    folder = tmp_path / "course"
    assert cli("init", folder).code == 0
    assert len(read_key(folder / "course.key")) == 64
    assert "course.key" in (folder / ".gitignore").read_text()
    monkeypatch.chdir(folder)
    write_clip(folder / "film", 9, "easy", frames=20)
    (folder / "course.toml").write_text(OWN)
    assert "run `build`" in cli("handout", tmp_path / "early").err

    assert cli("build").code == 0
    assert "worked answer" in cli("handout", tmp_path / "out").err
    statement = (tmp_path / "out" / "README.md").read_text("utf-8")
    assert "| `iou` | 3.5 | 7 s |" in statement and "| `ncc` |" not in statement
    assert [path.name for path in (tmp_path / "out/public_data/clips").iterdir()] == ["yard"]

    done = cli(
        "grade", submission("class/ann").parent, "--out", tmp_path / "grades", "--unconfined"
    )
    row = json.loads((tmp_path / "grades" / "grades.json").read_text())["students"][0]
    assert (done.code, row["iou"], row["baseline"], row["nms"], row["total"]) == (0, 3.5, 1, 0, 4.5)
    (hidden,) = folder.glob(".motlab/hidden/*")
    assert [case.notes["clip"] for case in read_cases(hidden, "baseline")] == ["exam"]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("points = 2,", "pionts = 2,", "'pionts'. Did you mean 'points'?"),
        ("points = 2,", "points = -2,", "checks.tracker.points is -2; it must be a number from 0"),
        ("points = 2,", "points = nan,", "checks.tracker.points is nan"),
        ("ncc =", "nnc =", "Did you mean 'ncc'?"),
        ('"hard"', '"brutal"', "one of easy, medium, hard"),
        ("megabytes = 1024", "", "limits.megabytes is missing"),
        ("format = 1", "format = 2", "reads format 1"),
        ("[limits]", "[limits", "not valid TOML"),
    ],
)
def test_a_wrong_setting_is_named(root, tmp_path, old, new, words):
    (tmp_path / "course.toml").write_text((root / "course.toml").read_text().replace(old, new))
    with pytest.raises(InputError, match=r"course\.toml: .*" + re.escape(words)):
        read_course(tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
def test_settings_as_windows_saves_them(root, tmp_path, encoding):
    text = "# Осенний курс\n" + (root / "course.toml").read_text()
    (tmp_path / "course.toml").write_text(text, encoding, newline="\r\n")
    assert read_course(tmp_path).checks == read_course(root).checks


@pytest.mark.parametrize("name", ["iou", "tracker", "motp"])
def test_hidden_cases_follow_the_key(tmp_path, name):
    def inputs(key):
        return [case.given for case in make_cases(COURSE, COURSE.check(name), tmp_path, key, print)]

    assert inputs("one") == inputs("one") != inputs("two")


def test_the_shipped_cases_are_what_build_makes(root, tmp_path):
    made = make_cases(COURSE, COURSE.check("iou"), tmp_path, None, print)
    assert made == read_cases(root / "public_data", "iou")


def test_mutants_change_only_the_solution():
    source = (
        "def f(a):\n    a += 5\n    # BEGIN SOLUTION\n    return a - 1 > 0\n    # END SOLUTION\n"
    )
    assert {mutant.name.removeprefix("f: return ") for mutant in mutants(source, "f.py")} == {
        *("a - 1 <= 0", "a + 1 > 0", "1 - a > 0", "a - 2 > 0", "a - 1 > 1")
    }


def test_the_audit_fails_on_weak_cases(cli, small_course, tmp_path, monkeypatch):
    folder = shutil.copytree(small_course, tmp_path / "course")
    monkeypatch.chdir(folder)
    assert cli("audit", "iou", "--keys", 1).code == 0
    path = folder / "public_data" / "cases" / "iou.json"
    document = json.loads(path.read_text())
    document["cases"] = [case for case in document["cases"] if case["group"] != "negative"]
    path.write_text(json.dumps(document))
    done = cli("audit", "iou", "--keys", 0)
    assert done.code == 1
    assert (
        "the rule 'negative' has no cases" in done.out and "passes its rule, negative" in done.out
    )
    assert done.out.splitlines()[-1].startswith("audit FAILED")


def test_the_shipped_public_data_is_up_to_date():
    """If not, run ./run.py build CHECK and commit its file."""
    data = COURSE.public_data
    assert clips_are_fresh(COURSE, data)
    for name in COURSE.checks:
        assert made_from(data, name) == cases_fingerprint(COURSE, COURSE.check(name), data), name
