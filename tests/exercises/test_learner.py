"""What a learner meets: stubs, feedback, and the pictures of their own code."""

import json
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

import motlab
from motlab.authoring.stubs import read_task_files, stubbed
from motlab.checks.results import CheckResult, RuleResult
from motlab.evaluation import assign_tracks, clear
from motlab.evaluation.online import Monitor, Scene
from motlab.report.terminal import Screen
from motlab.trackers.mkcf.parameters import ADDITIONS
from motlab.tracks import Tracks
from motlab.video import open_video, read_picture
from tests.solutions import COURSE, seeded

EXERCISES = [name for name in COURSE.checks if COURSE.check(name).task.worked_answer]


@pytest.fixture
def course(root, tmp_path, monkeypatch):
    """A copy of the solved course."""
    folder = tmp_path / "мой курс"
    shutil.copytree(root / "public_data", folder / "public_data")
    shutil.copytree(root / "exercises", folder / "exercises")
    for name in ("course.toml", "detection.py", "metrics.py", "tracking.py"):
        shutil.copy(root / name, folder)
    monkeypatch.setenv("MOTLAB_COURSE", str(folder))
    return folder


def unsolve(course, *files):
    for file, source in read_task_files(course).items():
        if file in files or not files:
            (course / file).write_text(stubbed(source, file), "utf-8")


def edit(path, old, new):
    source = path.read_text("utf-8")
    assert old in source
    path.write_text(source.replace(old, new), "utf-8")


def statuses(cli):
    report = json.loads(cli("unittest", "exercises", "--json").out)
    return {check["name"]: check["status"] for check in report["checks"]}


def test_solved_files_pass_and_stubs_are_todo(cli, course):
    assert statuses(cli) == dict.fromkeys(EXERCISES, "passed")
    unsolve(course)
    assert statuses(cli) == dict.fromkeys(EXERCISES, "todo")


def test_a_known_mistake_is_named_with_a_line_that_repeats_it(cli, course):
    title = "a dropped box still drops others"
    wrong = seeded("nms", title)[1]
    (course / "exercises/nms.py").write_text(wrong.source, "utf-8")
    out = cli("unittest", "nms").out
    assert title in out
    assert "expected the indices [0, 2], got [0]" in out
    names = {}
    exec(wrong.source, names)
    assert eval(re.search("As Python: (.*)", out)[1], names).tolist() == [0]


@pytest.mark.parametrize(
    ("name", "says"),
    [
        ("nms", r"Your code keeps [1-9]"),
        ("munkres", r"MOTA of 0\.00, and match_frame 1\.00"),
        ("assignment", r"\d+ correct; cost \d"),
        ("online_score", r"falls most in frame \d"),
        ("kcf", r"moves the box by"),
        ("mkcf", r"are (\d and \d) before the crossing, and \1 after"),
        ("kalman", r"is 1\d\d pixels off, and your filter \d\d?\."),
        ("bytetrack", r"alone: [4-9] ids.*\n.*too: 3 ids for 3 walkers, 0 switches"),
        ("hota", r"third frame +0\.67  0\.67"),
    ],
)
def test_each_demo_draws_its_picture(cli, course, name, says):
    result = cli("demo", "--exercise", name)
    assert result.code == 0
    assert re.search(says, result.out)
    assert "mislead" not in result.out
    assert read_picture(course / "output" / f"{name}.png").std() > 10


def test_a_demo_runs_the_learners_own_function(cli, course):
    edit(course / "exercises/munkres.py", "kept + best_pairs(remaining, threshold)", "kept")
    out = cli("demo", "--exercise", "munkres").out
    assert "match_frame -1.00" in out
    assert "does not pass `unittest munkres`" in out


@pytest.mark.parametrize("name", [name for name in EXERCISES if not COURSE.check(name).score])
def test_a_demo_names_its_stubs_in_one_line(cli, course, name):
    unsolve(course)
    written = re.findall(r"^def (\w+)", (course / f"exercises/{name}.py").read_text("utf-8"), re.M)
    result = cli("demo", "--exercise", name)
    assert result.code == 2
    assert result.err == f"error: exercises/{name}.py: still to be written: {', '.join(written)}\n"


@pytest.mark.parametrize(
    ("name", "file", "stub"),
    [
        ("nms", "detection.py", "extract_detections"),
        ("munkres", "metrics.py", "motp_mota"),
        ("assignment", "tracking.py", "Tracker.bind_tracklet"),
        ("online_score", "metrics.py", "iou_score"),
    ],
)
def test_a_demo_names_the_stubs_of_the_assignment(cli, course, name, file, stub):
    unsolve(course, file)
    result = cli("demo", "--exercise", name)
    assert (result.code, result.err.count("\n")) == (2, 1)
    assert stub in result.err


@pytest.mark.parametrize(
    ("new", "says"),
    [
        ("ifft2(fft2(alpha) * fft2(k))", "detect: the map must be real"),
        ("None", "is a return statement missing?"),
        ("k.T", "must have the shape"),
        ("1 / 0", "in detect\n    return 1 / 0\nZeroDivisionError"),
        ("(", "SyntaxError"),
    ],
)
def test_a_demo_has_words_for_broken_code(cli, course, new, says):
    edit(course / "exercises/kcf.py", "ifft2(fft2(alpha) * fft2(k)).real", new)
    result = cli("demo", "--exercise", "kcf")
    assert result.code == 2
    assert says in result.err


@pytest.mark.parametrize("name", EXERCISES)
def test_an_exercise_hands_over_to_its_demo_from_any_folder(course, tmp_path, name):
    (course / "run.py").write_text(
        "import sys\nmain = lambda words: sys.exit(' '.join(words))", "utf-8"
    )
    command = [sys.executable, course / "exercises" / f"{name}.py", "hard"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.stderr.strip() == f"demo --exercise {name} hard"


@pytest.mark.parametrize("name", EXERCISES)
def test_a_lessons_picture_and_worked_answer_exist(root, name):
    lesson = (root / "tasks" / name / "statement.md").read_text("utf-8")
    assert (root / COURSE.check(name).task.worked_answer).is_file()
    assert (root / "tasks" / name / re.search(r"\((pictures/.*)\)", lesson)[1]).is_file()
    assert (root / re.search(r"The worked answer is .*?`(motlab/.*?)`", lesson)[1]).is_file()


def test_the_metrics_demo_grows_with_each_function(cli, course):
    # 10 px off: 10 / 30 and 90 / 110. Of 80 true boxes, 60 are missed, or 4 x 9 switch.
    out = cli("demo", "--task", "metrics").out
    assert "0.333 if it is 20 px wide, and 0.818" in out
    assert re.findall(r"MOTP (\S+)   MOTA (\S+)", out)[1:] == [
        ("0.600", "1.000"),
        ("1.000", "0.250"),
        ("1.000", "0.550"),
    ]
    edit(course / "metrics.py", "mapping: dict[float, float] = {}", "raise NotImplementedError")
    assert "Delete that line" in cli("demo", "--check", "iou").err
    unsolve(course, "metrics.py")
    assert "iou_score, motp, motp_mota" in cli("demo", "--task", "metrics").err
    with (course / "metrics.py").open("a", encoding="utf-8") as file:
        file.write("\ndef iou_score(a, b):\n    return 0\nif __name__ == '__main__':\n    pass\n")
    out = cli("demo", "--check", "iou_score").out
    for words in ("once `motp` is written", "does not pass `unittest iou`", "does not run"):
        assert words in out


def test_the_detection_demo_counts_what_each_confidence_finds(cli, course):
    low, usual, high = map(
        int, re.findall(r"(\d+) of", cli("demo", "--task", "detection").out)[-3:]
    )
    assert low >= usual > high
    assert read_picture(course / "output" / "detection.png").std() > 10


def test_the_demos_agree_with_evaluate_and_the_video_marks_the_switches(cli, course):
    out = cli("demo", "medium").out
    truth = course / "public_data/clips/medium/gt/gt.txt"
    figures = motlab.evaluate(truth, course / "output/medium-iou.txt").figures()
    assert f"MOTA {figures['MOTA']:.3f}" in out
    assert f"identity switches {figures['IDSW']}" in out
    first = int(re.search(r"frame (\d+): id", out)[1])
    strips = [frame[-2, -2] for frame in open_video(course / "output/medium-iou.mp4")]
    assert [red > 200 for red, *_ in strips].index(True) == first - 1
    groups = cli("demo", "medium", "--task", "assignment").out
    assert f"{figures['OverSegmented']} split, {figures['OverGrouped']} merged" in groups


@pytest.mark.parametrize("name", ["detection", "metrics"])
def test_a_task_file_hands_over_before_it_needs_a_package(course, name):
    (course / "run.py").write_text(
        "import sys\nmain = lambda words: sys.exit(' '.join(words))", "utf-8"
    )
    done = subprocess.run([sys.executable, "-S", course / f"{name}.py"], capture_output=True)
    assert done.stderr.decode().strip() == f"demo --task {name}"


@pytest.mark.parametrize("task", COURSE.tasks, ids=lambda task: task.name)
def test_a_text_has_its_pictures_and_folds_its_answers(task):
    text = (task.folder / "statement.md").read_text("utf-8")
    pictures = re.findall(r"\]\((pictures/.*?)\)", text)
    assert pictures and all((task.folder / name).is_file() for name in pictures)
    # Without the blank lines, Markdown inside the block is shown as it is typed.
    folded = re.findall(r"<details><summary>.*</summary>\n\n(?s:.+?)\n\n</details>", text)
    assert 0 < len(folded) == text.count("<details")


def test_the_mkcf_lesson_lists_each_rule_that_the_library_adds(root):
    table = (root / "tasks/mkcf/statement.md").read_text("utf-8").split("| so that |")[1]
    assert table.split("\n\n")[0].count("\n| ") == len(set(ADDITIONS) - {"min_travel"})
    assert "never move" in table  # which the demo's masks do not use


def test_the_lessons_answers_hold():
    one, other = [0, 0, 10, 10], [50, 0, 60, 10]
    truth = Tracks.from_frames([[[1, *one], [2, *other]]] * 1000)
    swapped = Tracks.from_frames(
        [[[1, *one], [2, *other]]] * 500 + [[[2, *one], [1, *other]]] * 500
    )
    assert clear(truth, swapped).mota == pytest.approx(0.999)
    assert len(assign_tracks(truth, swapped).correct) == 2
    monitor, frame = Monitor(Scene([])), np.zeros((9, 9, 3), np.uint8)
    assert [monitor.update([], frame).score for _ in range(101)][-1] == pytest.approx(6 / 7)


@pytest.mark.parametrize(
    ("name", "file", "old", "new", "says"),
    [
        ("detection", "detection.py", ".permute(2, 0, 1)", ".reshape(3, 300, 300)", "`permute`"),
        ("munkres", "exercises/munkres.py", "distances[valid].sum() + 1", "np.inf", "finite cost"),
        ("kcf", "exercises/kcf.py", "ifft2(fft2(alpha) * fft2(k)).real", "alpha * k", "by entry"),
    ],
)
def test_a_common_slip_gets_a_hint_of_its_own(cli, course, name, file, old, new, says):
    edit(course / file, old, new)
    assert says in " ".join(cli("unittest", name).out.split())


def test_a_pass_leads_to_its_demo_and_full_marks_lead_on():
    def shown(*names, command="./run.py unittest"):
        lines = []
        results = [CheckResult(name, (RuleResult("a", "a", "passed"),)) for name in names]
        Screen(COURSE, command, write=lines.append).show(results)
        return "\n".join(lines)

    assert shown("ncc").endswith("./run.py demo --check ncc")
    assert re.search(r"10 / 10.*run.py submit.*exercises/nms.md", shown(*COURSE.graded), re.S)
    assert "demo" not in shown("ncc", command="./run.py unittest --submission other")
