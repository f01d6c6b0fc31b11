"""What a student sees from `unittest`."""

import json
import os
import shlex
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import motlab
from motlab.authoring.stubs import read_task_files, stubbed
from motlab.video import read_picture
from tests.solutions import COURSE, assemble, assemble_original, seeded, write_submission

ROOT = Path(__file__).parents[2]
METRICS = (ROOT / "metrics.py").read_text("utf-8")


def with_iou(body):
    return f"{METRICS}\n\ndef iou_score(a, b):\n    {body}\n"


@pytest.fixture
def checked(cli):
    def run(folder, *names):
        done = cli("unittest", *names, "--submission", folder, "--json")
        return {check["name"]: check for check in json.loads(done.out)["checks"]}

    return run


def test_a_known_mistake_is_named_and_its_line_repeats_it(cli, tmp_path):
    variant = seeded("motp_mota", "left out of MOTP")
    done = cli(
        "unittest",
        "motp_mota",
        "--submission",
        write_submission(tmp_path, assemble(variant)),
    )
    assert done.code == 1
    shown = done.out.partition("an identity switch is still a match")[2]
    assert "frame 1   object 1 [0 0 100 100]   hypothesis 8 [25 0 125 100]   IoU 0.600" in shown
    assert "expected MOTP 0.800, got 1.000" in shown
    assert "when a mismatch is left out of MOTP" in shown
    assert '"MOTP and MOTA"' in " ".join(shown.split())
    names = {}
    exec(variant[1].source, names)
    assert eval(shown.partition("As Python: ")[2].splitlines()[0], names)[0] == 1


def test_a_wrong_iou_costs_once(checked, submission):
    checks = checked(submission(metrics=with_iou("return 0.5")), "iou", "motp", "tracker")
    assert [check["score"] for check in checks.values()] == [0, 1, 2]
    assert "A right one stood in" in checks["motp"]["notes"][0]


def test_a_broken_metrics_file_spares_the_tracker(checked, submission):
    checks = checked(submission(metrics="def iou_score(:\n"), "iou", "tracker")
    assert "metrics.py, line 1" in checks["iou"]["groups"][0]["message"]
    assert checks["tracker"]["score"] == 2


def test_a_missing_prerequisite_is_named(checked, submission):
    stub = stubbed(read_task_files(ROOT)["tracking.py"], "tracking.py")
    check = checked(submission(tracking=stub), "ncc")["ncc"]
    assert check["status"] == "todo"
    assert "Tracker.init_tracklet" in check["groups"][0]["message"]


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("pass", "got None"),
        ("return '0.5'", "got the text '0.5'"),
        ("return [1, 2]", "a sequence of 2 values"),
        ("return float('nan')", "finite"),
        ("yield 1", "a generator"),
        ("return a == b", "must be a number"),
        ("import motlab.evaluation", "may not import motlab.evaluation"),
        ("breakpoint()", "--debug"),
    ],
)
def test_odd_answers_get_words(cli, submission, body, words):
    done = cli("unittest", "iou", "--submission", submission(metrics=with_iou(body)))
    assert done.code == 1
    assert words in done.out


def test_a_traceback_holds_only_the_students_lines(cli, submission):
    source = with_iou("import numpy; print('x' * 9000); return numpy.stack([])")
    out = cli("unittest", "iou", "--submission", submission(metrics=source)).out
    assert out.count("in iou_score") == 1
    assert "site-packages" not in out and "drivers" not in out
    assert "| xxx" in out and "more bytes" in out and len(out) < 3000


@pytest.mark.parametrize(
    ("check", "words"),
    [
        ("ncc", "opposite way"),
        ("baseline", "never move"),
        ("tracking", "never move"),
        ("detection", "swapped"),
    ],
)
def test_failures_save_a_picture(checked, tmp_path, check, words):
    folder = write_submission(tmp_path, assemble(seeded(check, words)))
    pictures = [group["picture"] for group in checked(folder, check)[check]["groups"]]
    assert read_picture(Path(next(filter(None, pictures)))).std() > 10


def test_a_misspelt_name_suggests_the_right_one(cli):
    done = cli("unittest", "mota")
    assert done.code == 2
    assert "Did you mean" in done.err and len(done.err.splitlines()) == 1


def test_debug_stops_at_a_breakpoint(run_py, submission):
    folder = submission(metrics=with_iou("breakpoint(); return 1 / 3"))
    done = run_py(ROOT, "unittest", "iou", "--debug", "--submission", folder, stdin="p b\nc\n")
    assert "(Pdb) [" in done.out
    assert "iou, case 3:" in done.out and "expected IoU 1.000, got 0.333" in done.out


def test_the_pasted_command_repeats_the_case(cli, tmp_path):
    folder = write_submission(tmp_path / "my work", assemble(seeded("tracker", "two boxes")))
    line = (
        cli("unittest", "tracker", "--submission", folder)
        .out.partition("Try it: ")[2]
        .splitlines()[0]
    )
    words = [word.strip('"') for word in shlex.split(line, posix=os.name != "nt")]
    again = cli(*words[1:])
    assert again.code == 1 and "twice" in again.out


def test_a_laptop_without_fork_or_utf8(run_py, submission):
    folder = submission("Иван Петров", metrics=with_iou("print('привет ✓'); return 0"))
    for encoding in ("ascii", "cp1251"):
        variables = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "NO_COLOR": "1"}
        done = run_py(
            *(ROOT, "unittest", "iou", "tracker", "--submission", folder),
            **variables,
            MOTLAB_START="spawn",
            PYTHONIOENCODING=encoding,
        )
        assert (done.code, done.err) == (1, "")
        assert "XX the shared area" in done.out and "tracker   2 / 2" in done.out
        assert "\x1b" not in done.out


def test_watch_sees_a_save_by_rename(submission):
    folder = submission(metrics=with_iou("return 0"))
    (folder / "mine").mkdir()
    command = [
        sys.executable,
        ROOT / "run.py",
        "unittest",
        "iou",
        "--watch",
        "--submission",
        folder,
    ]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, encoding="utf-8", errors="replace"
    ) as watcher:
        patience = threading.Timer(120, watcher.kill)
        patience.start()

        def screen():
            return "".join(
                iter(
                    lambda: watcher.stdout.readline() or 1 / 0,
                    "Watching for saves. Ctrl-C stops.\n",
                )
            )

        try:
            assert "Next: fix iou in metrics.py" in screen()
            (folder / "draft.tmp").write_text(METRICS, "utf-8")
            (folder / "draft.tmp").replace(folder / "metrics.py")
            assert "iou   1 / 1" in screen()
            (folder / "mine" / "helper.py").write_text("")
            assert "iou   1 / 1" in screen()
        finally:
            patience.cancel()
            watcher.kill()


def test_the_original_layout_is_graded_unchanged(checked, tmp_path):
    files = assemble_original() | {"config.py": "import tensorflow\n"}
    checks = checked(write_submission(tmp_path, files), "detection", "tracker", "ncc", "baseline")
    assert [check["status"] for check in checks.values()] == ["passed"] * 4
    (tmp_path / "detection.py").write_text("import tensorflow\n")
    checks = checked(tmp_path, "detection", "tracker")
    assert [check["status"] for check in checks.values()] == ["error", "passed"]


@pytest.mark.parametrize(
    ("check", "right", "wrong", "hinted"),
    [
        ("kalman", "return F @ x,", "return (F @ x)[:, None],", []),
        ("ncc", "correlation * density", "correlation * density[1:, 1:]", []),
        ("tracker", "bound: dict", "pairs[0]; bound: dict", ["empty"]),
    ],
)
def test_a_crash_gets_a_rules_hint_only_if_it_is_that_rules(check, right, wrong, hinted, tmp_path):
    file = COURSE.check(check).file
    files = assemble() | {file: (ROOT / file).read_text("utf-8").replace(right, wrong)}
    result = motlab.check(check, submission=write_submission(tmp_path, files), course=ROOT)
    failed = [rule for rule in result.results[check].groups if rule.failure]
    assert failed and [rule.name for rule in failed if rule.failure.hint] == hinted
