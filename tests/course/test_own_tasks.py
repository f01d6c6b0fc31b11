"""An instructor's own tasks, from the examples of docs/tasks.md to a graded class."""

import json
import re
import shutil
import subprocess
import sys
import zipfile

import pytest

import motlab
from motlab.authoring.leaks import without_checks
from motlab.authoring.solutions import write_submission
from motlab.checks.storage import read_cases
from motlab.task import Malformed, answers
from tests.solutions import ROOT

GUIDE = (ROOT / "docs" / "tasks.md").read_text("utf-8")
# Each example in the guide starts with a comment that names its file.
EXAMPLES = dict(re.findall(r"```\w+\n# ([\w/]+\.(?:py|toml))\b[^\n]*\n(.*?)```", GUIDE, re.S))
GIOU = EXAMPLES["giou.py"]


def edit(path, old, new):
    assert old in path.read_text("utf-8")
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")


def add_example(folder, name):
    files = {
        f: text for f, text in EXAMPLES.items() if f.startswith((f"{name}.", f"tasks/{name}/"))
    }
    write_submission(folder, files | {f"tasks/{name}/statement.md": f"## {name}\n\nWrite it.\n"})
    edit(
        folder / "course.toml", "[checks]\n", f"[checks]\n{name} = {{ points = 1, seconds = 10 }}\n"
    )


@pytest.fixture
def own(cli, tmp_path, monkeypatch):
    """A course of `giou` alone, built."""
    folder = tmp_path / "own"
    assert cli("init", folder, "--empty").code == 0
    monkeypatch.chdir(folder)
    add_example(folder, "giou")
    done = cli("build")
    assert (done.code, "warning" in done.out) == (0, False), done.out + done.err
    return folder


@pytest.fixture
def shipped(small_course, tmp_path, monkeypatch):
    folder = shutil.copytree(small_course, tmp_path / "shipped")
    monkeypatch.chdir(folder)
    return folder


def test_from_init_to_grades(cli, own, tmp_path, run_py):
    for name in ("smoother", "nearest"):
        add_example(own, name)
    assert cli("new-task", "clip_box").code == 0
    assert "warning" not in cli("build").out
    audit = cli("audit", "clip_box", "smoother", "nearest", "--keys", 1, "--jobs", 1)
    assert audit.code == 0, audit.out

    handout = tmp_path / "handout"
    assert cli("handout", handout).code == 0
    assert "torch" not in (handout / "requirements.txt").read_text()
    assert not list(handout.rglob("*.safetensors")) and not list(handout.rglob("*.mp4"))
    assert "## giou" in (handout / "README.md").read_text()
    assert "Write giou in giou.py" in run_py(handout, "unittest", "giou").out
    right = {path.name: path.read_text() for path in own.glob("*.py") if path.name != "run.py"}
    write_submission(handout, right)
    assert "Total   4 / 4" in run_py(handout, "unittest", "all").out

    table = {repr(c.arguments): c.expected for c in read_cases(own / "public_data", "giou")}
    remembers = f"def giou(a, b):\n    return {table}[repr([a, b])]\n"
    plain_iou = GIOU.replace("(hull - union) / hull", "(hull - union) / hull * (shared > 0)")
    for student, source in (("right", GIOU), ("wrong", plain_iou), ("remembers", remembers)):
        write_submission(tmp_path / "class" / student, right | {"giou.py": source})
    assert motlab.check("giou", submission=tmp_path / "class" / "remembers").passed
    (own / "course.key").write_text(f"motlab-key-1 {'1' * 64}\n")
    done = cli("grade", tmp_path / "class", "--out", tmp_path / "grades", "--unconfined")
    assert done.code == 0, done.err
    rows = json.loads((tmp_path / "grades" / "grades.json").read_text())["students"]
    assert {row["student"]: row["total"] for row in rows} == {
        "right": 4,
        "wrong": 3.5,
        "remembers": 3,
    }

    assert cli("gradescope", tmp_path / "bundle.zip").code == 0
    with zipfile.ZipFile(tmp_path / "bundle.zip") as bundle:
        names = bundle.namelist()
    assert "tasks/giou/task.py" in names and not [
        n for n in names if "private" in n or n == "giou.py"
    ]


def test_the_guides_task_on_clips(cli, shipped):
    add_example(shipped, "headcount")
    assert cli("build", "headcount").code == 0
    assert len(read_cases(shipped / "public_data", "headcount")) == 3
    assert motlab.check("headcount").passed


def test_a_judge_accepts_another_right_answer(cli, own, tmp_path):
    add_example(own, "nearest")
    assert cli("build", "nearest").code == 0
    last = EXAMPLES["nearest.py"].replace("range(len(places))", "range(len(places))[::-1]")
    assert motlab.check(
        "nearest", submission=write_submission(tmp_path / "a", {"nearest.py": last})
    ).passed
    first = {"nearest.py": "def nearest(x, places):\n    return 0"}
    assert not motlab.check("nearest", submission=write_submission(tmp_path / "b", first)).passed


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("task.py", "summary=", "sumary=", r"task\.py, line \d+: TypeError: .*sumary"),
        ("task.py", "close_to(1e-6)", "close_to", r"task\.py, line 10: judge must be"),
        ("task.py", "TASK = Task(", "TASK = Task((", r"task\.py, line \d+: SyntaxError"),
        ("task.py", 'file="giou.py"', 'file="gio.py"', r"gio\.py: is missing.*task\.py, line 4"),
        ("private/cases.py", '"apart"', '"appart"', r"cases\.py, line 8: .*Did you mean 'apart'"),
        ("private/cases.py", "def giou", "def make", r"cases\.py: must define giou\(context\)"),
        ("private/cases.py", "(1, 9)", "(1, nine)", r"cases\.py, line 6: NameError"),
        ("private/cases.py", "[x, 2, x + 10, 12]", "object()", r"line 7: a case cannot hold"),
        ("private/cases.py", "[x, 2, x + 10, 12]", "[x]", r"giou\.py: cannot answer .*line \d"),
        (
            "private/mistakes.toml",
            'edits = [["',
            'edits = [["no',
            r"mistakes\.toml, line 2: .*does not hold",
        ),
    ],
)
def test_a_fault_in_a_task_names_its_file_and_line(cli, own, file, old, new, words):
    before = (own / "public_data" / "cases" / "giou.json").read_bytes()
    edit(own / "tasks" / "giou" / file, old, new)
    done = cli("build")
    assert done.code == 2 and re.search(words, done.err.splitlines()[-1]), done.err
    assert (own / "public_data" / "cases" / "giou.json").read_bytes() == before


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"apart"', '"overlap"', "the rule 'apart' has no cases"),
        (
            "[x + 20, 0, x + 30, 10]",
            "[20, 0, 30, 10]",
            "one constant answer passes the rule 'apart'",
        ),
    ],
)
def test_build_warns_of_a_weak_rule(cli, own, old, new, words):
    edit(own / "tasks/giou/private/cases.py", old, new)
    assert words in cli("build").out


@pytest.mark.parametrize(
    ("check", "old", "new"),
    [("motp", "threshold: float = 0.5", "threshold: float = 0.4"), ("iou", "<= 0 or", "<= 0 and")],
)
def test_the_solved_file_is_the_judge(cli, shipped, check, old, new):
    count = len(read_cases(shipped / "public_data", check))
    edit(shipped / "metrics.py", old, new)
    assert "metrics.py disagrees with arrays, heap, loops" in cli("build", check).out
    assert len(read_cases(shipped / "public_data", check)) == count


def test_only_what_is_left_open_is_dropped(cli, own):
    other = GIOU.replace("    return", "    return 0 if b[0] > 25 else")
    write_submission(own, {"tasks/giou/private/right/other.py": other})
    assert "disagrees" in cli("build").out and len(read_cases(own / "public_data", "giou")) == 20
    edit(own / "tasks/giou/task.py", 'hint="IoU is 0 here."', 'left_open="far boxes"')
    assert "The statement leaves open far boxes" in cli("build").out
    kept = [case.arguments[1][0] for case in read_cases(own / "public_data", "giou")]
    assert 20 < max(kept) <= 25


def test_an_edit_reaches_the_next_handout(cli, own, tmp_path):
    edit(own / "giou.py", "    return", "    return 7 +")
    done = cli("handout", tmp_path / "out")
    assert done.code == 0 and "built now" in done.err
    assert min(case.expected for case in read_cases(tmp_path / "out/public_data", "giou")) > 6


def test_a_handout_holds_only_what_is_named(cli, shipped, tmp_path):
    solved = (shipped / "metrics.py").read_text()
    strays = (
        "exercises/old/nms.py",
        "exercises/kcf.py.old",
        "statement/v1.py",
        "tasks/metrics/a.py",
    )
    write_submission(shipped, dict.fromkeys(strays, solved) | {"data/table.csv": "1,2\n"})
    with (shipped / "course.toml").open("a") as file:
        file.write('[handout]\ninclude = ["data"]\n')
    done = cli("handout", tmp_path / "out")
    assert done.code == 0 and "statement/v1.py" in done.err and "warning" not in done.err
    assert [name for name in (*strays, "v1.py") if (tmp_path / "out" / name).exists()] == []
    assert (tmp_path / "out/data/table.csv").exists()
    texts = "".join(path.read_text("utf-8") for path in (tmp_path / "out").glob("tasks/*/*.py"))
    texts += (tmp_path / "out/README.md").read_text("utf-8")
    assert "one id goes to one box" in texts
    for dropped in ("the mapping outlasts a gap", "does not creep", "## The correlation", "priors"):
        assert dropped not in texts


@pytest.mark.parametrize(
    "form", ["copy", "no markers", "notebook", "utf-16", "zip", "key", "private"]
)
def test_the_scan_refuses_a_leak(cli, own, tmp_path, form):
    bare = re.sub(r" *# \w+ SOLUTION\n", "", GIOU).replace("    ", "\t").replace(", ", ",")
    contents = {
        "copy": GIOU,
        "notebook": json.dumps({"source": bare.splitlines(keepends=True)}, indent=1),
        "utf-16": bare.encode("utf-16"),
        "key": (own / "course.key").read_text(),
    }
    write_submission(own, {"extra/notes.txt": contents.get(form, bare)})
    named = {"zip": "extra.zip", "private": "tasks/giou"}.get(form, "extra")
    shutil.make_archive(str(own / "extra"), "zip", own / "extra")
    with (own / "course.toml").open("a") as file:
        file.write(f'[handout]\ninclude = ["{named}"]\n')
    done = cli("handout", tmp_path / "out")
    assert done.code == 2 and "give something away" in done.err and named in done.err
    assert not (tmp_path / "out").exists()


def test_a_dropped_check_takes_its_own_definitions_along():
    source = 'A = 1\nB = 2\nONE = Check("a", A, B)\nTASK = [ONE, Check(name="b", rules=B)]\n'
    assert without_checks(source, ["a"]) == 'B = 2\nTASK = [ Check(name="b", rules=B)]\n'


def test_removing_a_task_is_deleting_it(cli, tmp_path, monkeypatch):
    folder = tmp_path / "course"
    assert cli("init", folder).code == 0
    monkeypatch.chdir(folder)
    for name, file in (("detection", "detection.py"), ("nms", "exercises/nms.py")):
        shutil.rmtree(folder / "tasks" / name)
        (folder / file).unlink()
        edit(folder / "course.toml", f"\n{name} = ", f"\n# {name} = ")
    done = cli("handout", tmp_path / "out")
    assert done.code == 0 and "warning" not in done.err and "built now" not in done.err
    for page in (tmp_path / "out").rglob("*.md"):
        links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
        assert [link for link in links if not (page.parent / link).exists()] == []


def test_a_checkout_does_not_build_from_inside_another_course(run_py, own):
    done = run_py(ROOT, "build", cwd=own)
    assert done.code == 2 and str(own) in done.err and str(ROOT) in done.err


def test_a_check_that_was_added_to_a_fork(shipped, tmp_path):
    fork = tmp_path / "fork"
    shutil.copytree(ROOT / "motlab", fork / "motlab", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.move(shipped / "tasks", fork / "tasks")
    check = """
from motlab.checks import answers, sequences
from motlab.checks.check import Check, Group
CHECK = Check(
    name="area", summary="", file="metrics.py", section="README", driver="metrics:call",
    groups=(Group("sides", "width times height", ""),),
    read=lambda case, answer: answers.number(answer, "the area"),
    judge=lambda case, answer: sequences.difference("area", case.expected, answer),
    show=lambda case: [], call=sequences.call,
)"""
    cases = """
from motlab.checks.check import Case
from motlab.course.cases.origin import Origin
def generate(origin: Origin):
    for side in origin.random("area").sample(range(1, 99), 3):
        yield Case("sides", {"function": "area", "arguments": [[0, 0, 2, side]]})
"""
    write_submission(
        fork / "motlab", {"checks/tasks/area.py": check, "course/cases/area.py": cases}
    )
    edit(shipped / "course.toml", "[checks]\n", "[checks]\narea = { points = 1, seconds = 5 }\n")
    for words in (["build", "area"], ["unittest", "area"], ["handout", str(tmp_path / "out")]):
        command = [sys.executable, "-m", "motlab", *words]
        done = subprocess.run(command, env={"PYTHONPATH": str(fork)}, capture_output=True)
        assert done.returncode == 0, done.stderr
    for case in read_cases(shipped / "public_data", "area"):
        assert case.expected == 2 * case.arguments[0][3]


def test_given_files_go_the_same_way_at_home_and_in_grading(cli, own, tmp_path, run_py):
    edit(own / "tasks/giou/task.py", 'file="giou.py",', 'file="giou.py", given=["tools.py"],')
    source = "import tools\n" + GIOU.replace("    return", "    return tools.ONE *")
    write_submission(own, {"tools.py": "ONE = 1\n", "giou.py": source})
    handout = tmp_path / "handout"
    assert cli("handout", handout).code == 0
    for tools, packed in (("ONE = 1\n", ["giou.py"]), ("ONE = 1.0\n", ["giou.py", "tools.py"])):
        write_submission(handout, {"giou.py": source, "tools.py": tools})
        assert json.loads(run_py(handout, "submit", "--json").out)["files"] == packed

    bare = write_submission(tmp_path / "class/bare", {"giou.py": source})
    write_submission(tmp_path / "class/other", {"giou.py": source, "tools.py": "ONE = 2\n"})
    assert motlab.check(["giou"], submission=bare).passed
    assert cli("grade", tmp_path / "class", "--out", tmp_path / "out", "--unconfined").code == 0
    first, second = json.loads((tmp_path / "out" / "grades.json").read_text())["students"]
    assert (first["total"], second["total"]) == (1, 0.5)  # Boxes that are apart share nothing.
    assert "the student's tools.py, which is not the course's" in str(second)


def test_a_method_without_markers_is_pointed_out(cli, own, tmp_path):
    add_example(own, "smoother")
    edit(own / "smoother.py", "        # BEGIN SOLUTION\n", "")
    edit(own / "smoother.py", "        # END SOLUTION\n", "# BEGIN SOLUTION\n# END SOLUTION\n")
    assert "calls Smoother.update, which has no BEGIN" in cli("handout", tmp_path / "out").err


def test_a_mask_is_read_as_ones_and_zeros():
    assert answers.mask([[True, 0]], "the mask", (1, 2)) == [[1, 0]]
    for wrong in ([[True, 255]], [True, False], None):
        with pytest.raises(Malformed, match="the mask"):
            answers.mask(wrong, "the mask", (1, 2))
