"""Contests: the shipped challenge at home and in grading, and the guide's scored task."""

import csv
import json
import re
import shutil

import pytest

import motlab
from motlab.authoring.solutions import write_submission
from motlab.authoring.stubs import stubbed
from motlab.checks.storage import read_cases
from motlab.video import open_video
from tests.course.test_own_tasks import add_example, edit
from tests.solutions import ROOT

FILE = "exercises/challenge.py"
SOLVED = (ROOT / FILE).read_text("utf-8")
STUB = stubbed(SOLVED, FILE)
STARTER = re.sub("raise NotImplementedError.*", "return self.follow_by_iou(detections)", STUB)
POINTS = "points = 2, zero_at = 0.2, full_at = 1.0"


def tracker(rows, start="pass"):
    return (
        f"import importlib\nclass Tracker:\n    def __init__(self, fps):\n        {start}\n"
        f"    def update(self, frame, found):\n        return {rows}\n"
    )


def of_the_library(start):
    return tracker("(self.it.update(found[:, 1:], found[:, 0], frame), self.it.rows)[1]", start)


RUNGS = {
    "IoU": of_the_library("from motlab.trackers import sort; self.it = sort.greedy_iou()"),
    "SORT": of_the_library("self.it = importlib.import_module('motlab.trackers.sort').Sort()"),
    "byte": of_the_library("import motlab.trackers.byte as b; self.it = b.ByteTracker(fps)"),
}
POOR = {
    "nothing": tracker("[]"),
    "forgetful": tracker(
        "[[next(self.n), *row[1:]] for row in found]", "self.n = iter(range(9999))"
    ),
    "by_place": tracker("[[n, *row[1:]] for n, row in enumerate(found)]"),
}


@pytest.fixture(scope="module")
def short(tmp_path_factory):
    """A course of `iou`, and of the challenge on one short clip."""
    folder = tmp_path_factory.mktemp("short")
    for name in ("tasks/metrics", "tasks/challenge"):
        shutil.copytree(ROOT / name, folder / name)
    checks = "iou = { points = 1, seconds = 10 }\nchallenge = { points = 0, seconds = 20 }\n"
    files = {FILE: SOLVED, "metrics.py": (ROOT / "metrics.py").read_bytes()}
    files |= {"course.toml": f"[checks]\n{checks}", "course.key": f"motlab-key-1 {'1' * 64}\n"}
    write_submission(folder, files)
    edit(folder / "tasks/challenge/private/cases.py", "FRAMES = 3, 120", "FRAMES = 1, 50")
    return folder


@pytest.fixture
def course(short, cli, monkeypatch):
    monkeypatch.chdir(short)
    if not (short / "public_data").exists():
        assert cli("build").code == 0
    settings = (short / "course.toml").read_bytes()
    yield short
    write_submission(short, {"course.toml": settings, FILE: SOLVED})


def at_home(cli, folder, source, name="challenge", file=FILE):
    work = write_submission(folder, {file: source})
    return json.loads(cli("unittest", name, "--submission", work, "--json").out)["checks"][0]


def graded(cli, folder, sources):
    for student, source in sources.items():
        nickname = f"\nNICKNAME = 'Dr {student[::-1]}'\n"
        write_submission(folder / "class" / f"pupil {student}", {FILE: source + nickname})
    done = cli("grade", folder / "class", "--out", folder / "out", "--jobs", 1, "--unconfined")
    assert done.code == 0, done.err
    with (folder / "out/leaderboard.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_the_shipped_rungs_lie_apart_and_are_todays_trackers(cli, tmp_path):
    standing = at_home(cli, tmp_path, RUNGS["byte"])["standing"]
    iou, sort, byte = map(standing["rungs"].get, RUNGS)
    assert iou + 0.03 < sort < byte - 0.1
    assert standing["value"] == pytest.approx(byte, abs=0.02), "run `build challenge`"


def test_the_stub_is_todo_and_one_line_makes_a_tracker_of_it(cli, course, tmp_path):
    stub = at_home(cli, tmp_path, STUB)
    assert (stub["status"], stub["standing"]) == ("todo", None)
    starter = at_home(cli, tmp_path, STARTER)["standing"]
    assert starter["value"] == pytest.approx(starter["rungs"]["IoU"], abs=0.05)


def test_the_ground_truth_scores_1(cli, course, tmp_path):
    (case,) = read_cases(course / "public_data", "challenge")
    table = case.notes["truth"]
    frames = [table[table[:, 0] == n, 1:6].tolist() for n in range(1, 51)]
    source = tracker("next(self.frames)", f"self.frames = iter({frames})")
    assert at_home(cli, tmp_path, source)["standing"]["value"] == 1


@pytest.mark.parametrize(
    ("rows", "says"),
    [
        ("None", "is a return statement missing?"),
        ("found", "an id must be a whole number"),
        ("[[1, 0, 0, 9, 9]] * 2", "id 1 twice"),
        ("[[1, 0, 0, 9, float('nan')]]", "finite"),
        ("[[n, 0, 0, 9, 9] for n in range(101)]", "100 tracks at most"),
        ("[[n, 0, 0, 9, 9] for n in range(900)]", "100 tracks at most"),
    ],
)
def test_tracks_of_a_wrong_form_score_0(cli, course, tmp_path, rows, says):
    result = at_home(cli, tmp_path, tracker(rows))
    assert (result["status"], result["standing"]["value"]) == ("failed", 0)
    assert says in result["groups"][0]["message"]


def test_a_class_ranks_in_the_right_order(cli, course, tmp_path):
    board = graded(cli, tmp_path, POOR | RUNGS | {"idle": STUB})
    values = {row["name"]: float(row["value"]) for row in board}
    order = [name[3:][::-1] for name in values if name.startswith("Dr ")]
    assert order == ["byte", "SORT", "IoU", "by_place", "forgetful", "nothing"]
    for name in RUNGS:
        assert values[f"Dr {name[::-1]}"] == pytest.approx(values[name], abs=1e-3)


def test_with_points_the_librarys_trackers_are_closed(cli, course, tmp_path):
    edit(course / "course.toml", "points = 0", POINTS)
    borrowed = RUNGS | {"front": tracker("[]", "import motlab; motlab.track")}
    for source in borrowed.values():
        result = at_home(cli, tmp_path / "home", source)
        assert (result["status"], result["score"]) == ("error", 0)
        assert "may not import motlab.trackers" in result["groups"][0]["message"]
    board = graded(cli, tmp_path, borrowed | {"own": SOLVED})
    (own,) = (row for row in board if row["kind"] == "student")
    students = json.loads((tmp_path / "out/grades.json").read_text("utf-8"))["students"]
    earned = {row["student"]: row["total"] for row in students if row["total"]}
    assert earned == {"pupil own": pytest.approx(2 * (float(own["value"]) - 0.2) / 0.8, abs=0.01)}


def test_the_demo_prints_the_checks_score_and_writes_a_video(cli, course, tmp_path):
    value = at_home(cli, tmp_path, SOLVED)["standing"]["value"]
    assert re.search(rf"mean +{value:.3f}", cli("demo", "--task", "challenge").out)
    assert sum(1 for _ in open_video(course / "output/challenge.mp4")) == 50
    for source, says in ((STUB, "be written: Tracker.update"), (tracker("None"), "got None")):
        write_submission(course, {FILE: source})
        result = cli("demo", "--task", "challenge")
        assert (result.code, says in result.err) == (2, True)


def test_the_guides_scored_task(cli, tmp_path, monkeypatch):
    folder = tmp_path / "own"
    assert cli("init", folder, "--empty").code == 0
    monkeypatch.chdir(folder)
    add_example(folder, "packing")
    assert "needs zero_at and full_at" in cli("build").err
    edit(folder / "course.toml", "seconds = 10", "seconds = 10, zero_at = 0.25, full_at = 0.5")
    assert cli("build").code == 0
    assert motlab.check("packing").score == 1
    firsts = [case.arguments[0][0] / 100 for case in read_cases(folder / "public_data", "packing")]

    def result(answer):
        source = f"def packing(sizes, room):\n    return {answer}\n"
        return at_home(cli, tmp_path / "work", source, "packing", "packing.py")

    first, mean = result("[0]"), sum(firsts) / 20
    assert first["standing"]["value"] == first["standing"]["rungs"]["first"] == pytest.approx(mean)
    assert first["score"] == pytest.approx(min((mean - 0.25) / 0.25, 1), abs=0.006)
    assert result("[]")["score"] == result("list(range(8))")["score"] == 0

    raising = result("[0] if sizes[0] > 40 else 1 / 0")
    kept = [value for value in firsts if value > 0.4]
    assert raising["standing"]["value"] == pytest.approx(sum(kept) / 20)
    assert f"{20 - len(kept)} of the 20 public cases got no valid answer" in raising["notes"][0]

    broken = 'Score("filled", lambda case, answer: 1 / len(answer))'
    edit(folder / "tasks/packing/task.py", 'Score("filled", filled)', broken)
    assert result("[]")["review"] == ["the measure of packing failed on an answer"]
