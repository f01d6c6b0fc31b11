"""A contest of an instructor's own, without points, beside a check with one."""

from motlab.authoring.hidden import hidden_data
from motlab.authoring.packing import write_folder
from motlab.authoring.stubs import stubbed
from motlab.grading import grader
from motlab.grading.lms import gradescope
from motlab.grading.lms.bundle import bundle_files
from motlab.grading.lms.downloads import Attempt
from motlab.grading.students import Student, nicknames
from motlab.settings import read_course
from tests.grading.hostile import METRICS
from tests.grading.platforms import rows_of, write

SOLVED = "def guess(x):\n    # BEGIN SOLUTION\n    return 0.9\n    # END SOLUTION\n"
COURSE = {
    "course.toml": """[checks]
iou = { points = 1, seconds = 2 }
guess = { points = 0, seconds = 2 }
[limits]
megabytes = 300
[clips]
easy = { seed = 1, difficulty = "easy", frames = 100 }
""",
    "guess.py": SOLVED,
    "tasks/guess/statement.md": "## Guess\n",
    "tasks/guess/task.py": """from motlab.task import Check, Rule, Score, Task, calls
TASK = Task(file="guess.py", checks=[Check(
    name="guess", summary="a high number", run=calls("guess"), judge=lambda case, answer: None,
    rules=[Rule("any", "it gives a number", hint="")], score=Score("height", lambda c, a: a))])
""",
    "tasks/guess/private/cases.py": """from motlab.task import case
def guess(context):
    yield case("any", context.random.random())
""",
    "tasks/guess/private/rungs/half.py": "def guess(x):\n    return 0.5\n",
}


def entry(value, nickname=""):
    return f"NICKNAME = {nickname!r}\ndef guess(x):\n    return {value}\n"


def test_a_leaderboard(cli, course, tmp_path, grades, page, monkeypatch):
    monkeypatch.setattr(grader, "PRELOAD", ())
    write(course, COURSE, "folder")
    entries = {
        "doeann_11": entry(0.75, "=<b>Ace</b>"),
        "roebob_12": entry(0.25),
        "poecy_13": entry(0.75, "I am Roe, Bob"),
        "moedi_14": stubbed(SOLVED, "guess.py"),
    }
    files = {f"{who}_1_guess.py": text for who, text in entries.items()}
    files |= {f"{who}_2_metrics.py": METRICS for who in (*entries, "lowed_15")}
    done = cli("grade", write(tmp_path / "in.zip", files), "--out", tmp_path / "out")
    assert done.code == 0 and "To look at: 0" in done.out, done.out + done.err

    names = {student: row["nickname"] for student, row in grades(tmp_path / "out").items()}
    board = rows_of(tmp_path / "out/leaderboard.csv")
    assert [(row["rank"], row["name"], row["value"]) for row in board] == [
        ("1", "'=<b>Ace</b>", "0.75"),
        ("1", names["poecy"], "0.75"),
        ("", "half", "0.5"),
        ("3", names["roebob"], "0.25"),
    ]
    assert "Bob" not in names["poecy"]
    assert names["roebob"] in (tmp_path / "out/feedback/roebob.html").read_text("utf-8")
    assert "guess.py" not in (tmp_path / "out/code/moedi.html").read_text("utf-8")
    page.goto((tmp_path / "out/leaderboard.html").as_uri())
    assert page.inner_text(".student bdi") == "=<b>Ace</b>"

    settings, root = read_course(course), tmp_path / "autograder"
    write_folder(root / "source", bundle_files(settings, hidden_data(settings, None, print)))
    write(root / "submission", {"guess.py": entry(0.75), "metrics.py": METRICS}, "folder")
    assert gradescope.grade(root)["leaderboard"] == [{"name": "height", "value": 0.75}]


def test_a_nickname_follows_the_key_and_not_the_class():
    ann, bob = (Student(n, n, Attempt(name=n, work=n), label=n) for n in ("ann", "bob"))
    alone = nicknames([ann], {}, "key", ())[ann.key]
    assert alone == nicknames([bob, ann], {}, "key", ())[ann.key]
    assert alone != nicknames([ann], {}, "other", ())[ann.key]
    same = nicknames([ann, bob], dict.fromkeys(("ann", "bob"), entry(1, "half")), "key", ["half"])
    assert len({*same.values(), "half"}) == 3
