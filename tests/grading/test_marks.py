"""Deadlines, overrides, changes by hand and the pages. The checks are replaced by a stand-in."""

import contextlib
import json
import re
import shutil
import sqlite3
import zipfile
from types import SimpleNamespace

import pytest

from motlab.checks.results import CheckResult, Failure, RuleResult
from motlab.errors import InputError
from motlab.grading import run, workers
from motlab.grading.lms.gradescope import check_tests
from motlab.grading.store import ResultStore
from motlab.settings import read_course
from tests.grading.platforms import csv_of, rows_of, write

POLICY = """
[late]
due = 2026-10-24T23:59:00
timezone = "Europe/Berlin"
grace_minutes = 10
penalty_percent = 10
cap_percent = 25
"""


def pretend(grader, files, known, launcher, rules):
    """A check fails if the file has its name in it. Both of its rules fail, for one mistake."""
    words = files["metrics.py"].decode().split()
    for name in grader.checks:
        failure = Failure(1, "the input", "got 7", mistake="a box is taken for <b>x, y</b>")
        status = ("failed", failure) if name in words else ("passed",)
        review = ("it calls a library's answer",) * ("library" in words)
        rules = tuple(RuleResult(rule, f"{name} rule {rule}", *status) for rule in "ab")
        yield CheckResult(name, rules, review=review)


@pytest.fixture(scope="module")
def shared_grader(keyed_course):
    course = read_course(keyed_course)
    return run.load_grader(course, run.hidden_data(course, None, print))


@pytest.fixture
def term(course, shared_grader, tmp_path, monkeypatch):
    """iou 1, tracker 2 and motp 1. Keywords with a line break are written to a CSV file."""
    monkeypatch.setattr(workers, "grade_submission", pretend)
    monkeypatch.setattr(workers, "new_launcher", lambda: SimpleNamespace(close=lambda: None))
    monkeypatch.setattr(run, "_require_confinement", lambda *arguments: None)
    monkeypatch.setattr(run, "hidden_data", lambda *arguments: None)
    monkeypatch.setattr(run, "load_grader", lambda course, hidden, names: shared_grader)
    state = SimpleNamespace(out=tmp_path / "out", lines=[])

    def grade(files, **options):
        for name, value in options.items():
            if isinstance(value, str) and "\n" in value:
                options[name] = write(tmp_path, {f"{name}.csv": value}, "folder") / f"{name}.csv"
        state.lines.clear()
        source = write(tmp_path / "in.zip", files)
        marks = run.grade(source, state.out, course, say=state.lines.append, **options)
        state.marks = {mark.student: mark for mark in marks}
        return {mark.student: mark.total for mark in marks}

    def configure(text):
        with (course / "course.toml").open("a") as file:
            file.write(text)

    state.grade, state.configure = grade, configure
    return state


def at(**times):
    return {f"HW_{name}_attempt_2026-10-{time}_metrics.py": "" for name, time in times.items()}


PAIR = {"doeann_11_1_metrics.py": "", "roebob_12_2_metrics.py": "tracker"}
ROSTER = 'Student,ID,Section,HW (7)\nPoints Possible,,,8\n"Doe, Ann",11,A,\n"Roe, Bob",12,B,\n"Poe, Cy",13,B,\n'  # noqa: E501
OVERRIDES = "student,check,points,comment\n"


def test_grace_days_cap_and_the_end_of_summer_time(term):
    term.configure(POLICY)  # The clocks go back on 25 October, which has 25 hours.
    files = at(a="25-00-09-59", b="25-00-10-00", c="26-00-09-00", d="26-00-10-00", e="31-00-00-00")
    assert term.grade(files) == {"a": 4, "b": 3.6, "c": 3.6, "d": 3.2, "e": 3}
    extensions = "student,due,comment\nb,2026-10-25,ill\nd,+1 day,\ne,2026-10-30T23:30Z,\n"
    assert term.grade(files, extensions=extensions) == {"a": 4, "b": 4, "c": 3.6, "d": 3.6, "e": 4}
    assert "extended to 2026-10-25 23:59 CET (ill)" in (term.out / "feedback/b.html").read_text(
        "utf-8"
    )


def test_a_penalty_by_the_hour_of_the_points_possible(term):
    term.configure(POLICY + 'per = "hour"\nof = "possible"\n')
    assert term.grade(dict.fromkeys(at(a="25-01-30-00"), "tracker")) == {"a": 2 - 0.8}


def test_lateness_that_is_not_known_is_flagged(term):
    term.configure(POLICY)
    files = {"ann_LATE_11_1_metrics.py": "", "bob_12_2_metrics.py": "", "cy/metrics.py": ""}
    assert term.grade(files) == {"ann": 4, "bob": 4, "cy": 4}
    assert "by how much" in term.marks["ann"].status and "unknown" in term.marks["cy"].status
    assert term.marks["bob"].status == "graded"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('timezone = "Europe/Berlin"', "", "needs the time zone"),
        ("Europe/Berlin", "Berlin", "late.timezone is 'Berlin'"),
        ("penalty_percent = 10", "penalty_percent = 0.1", "10 for a tenth"),
        ("grace_minutes", "grace", "Did you mean 'grace_minutes'"),
        ("25\n", "25\nchecks = { motp = 2026-11-01 }", "--checks iou,tracker and --checks motp"),
    ],
)
def test_a_policy_that_is_refused(term, old, new, words):
    term.configure(POLICY.replace(old, new))
    with pytest.raises(InputError, match=rf"course\.toml: .*{words}"):
        term.grade(PAIR)


def test_overrides_in_their_order_and_in_later_runs(term):
    term.configure(POLICY)
    files = dict.fromkeys(at(a="25-12-00-00", b="25-12-00-00", c="25-12-00-00"), "tracker")
    rows = 'a,tracker,"1,5",appeal\nb,TOTAL,3,\nc,total,+0.5,bonus\n'
    expected = {"a": 3.15, "b": 3, "c": 2.3}
    assert term.grade(files, overrides=OVERRIDES + rows) == expected
    assert term.grade(files) == expected
    assert term.grade(files, overrides=OVERRIDES) == {"a": 1.8, "b": 1.8, "c": 1.8}


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("eve,total,1,", "line 2: no student is named 'eve'"),
        ("11,iuo,1,", "Did you mean 'iou'"),
        ("11,total,8,", "from 0 to 4"),
        ("11,iou,,", "points is ''"),
        ("11,iou,0,5,why", "more cells"),
        ("11,iou,1,\ndoeann,iou,0,", "line 3: repeats line 2"),
    ],
)
def test_an_override_that_is_refused(term, rows, words):
    with pytest.raises(InputError, match=rf"overrides\.csv, .*{words}"):
        term.grade(PAIR, overrides=OVERRIDES + rows)
    assert term.grade(PAIR) == {"doeann": 4, "roebob": 2}


def test_an_override_for_a_student_who_handed_in_nothing(term):
    term.grade(PAIR, roster=ROSTER, overrides=OVERRIDES + "Cy Poe,total,3,oral exam")
    assert [row["HW (7)"] for row in rows_of(term.out / "upload.csv")[1:]] == [
        "8.00",
        "4.00",
        "6.00",
    ]


def edit_table(term, **cells):
    rows = rows_of(term.out / "grades.csv")
    rows[1] |= cells
    text = csv_of([rows[1], *(row.values() for row in rows)]).replace(",", ";")
    (term.out / "grades.csv").write_text(text, "utf-16")


def test_a_mark_typed_into_the_table_stays_until_asked(term):
    term.grade(PAIR)
    edit_table(term, tracker="1.5", total="3.5")
    assert term.grade(PAIR)["roebob"] == term.grade(PAIR)["roebob"] == 3.5
    worse = PAIR | {"roebob_12_2_metrics.py": "tracker iou"}
    assert term.grade(worse)["roebob"] == 2.5
    edit_table(term, total="3", mine="spoke to him")
    assert term.grade(worse)["roebob"] == 3
    assert "spoke to him" in next(term.out.glob("grades-edited-*")).read_text("utf-16")
    assert term.grade(worse, overrides=OVERRIDES + "12,total,2,")["roebob"] == 2
    assert term.grade(worse, overrides=OVERRIDES, overwrite="roebob")["roebob"] == 1
    edit_table(term, total="B+")
    with pytest.raises(InputError, match=r"grades\.csv, line 3: total is 'B\+'"):
        term.grade(worse)


def test_a_mark_changed_in_the_platform_stays_until_asked(term):
    def uploaded(**options):
        term.grade(PAIR, roster=ROSTER.replace("12,B,", "12,B,7"), **options)
        return {row["ID"]: row["HW (7)"] for row in rows_of(term.out / "upload.csv")[1:]}

    assert uploaded() == {"11": "8.00"}
    assert "Canvas has 7" in term.marks["roebob"].status
    assert uploaded(overwrite=["all"]) == uploaded() == {"11": "8.00", "12": "4.00"}


def test_zeros_unopened_archives_and_reviews_are_flagged(term):
    zero = "iou tracker motp"
    files = {"a/metrics.py": zero, "b/metrics.py": zero, "b/hw.rar": "", "c/metrics.py": "library"}
    assert term.grade(files) == {"a": 0, "b": None, "c": 4}
    assert term.marks["a"].status == "review: the mark is 0: no check earns a point"
    assert "hw.rar was not opened" in term.marks["b"].status
    assert term.marks["c"].status == "review: it calls a library's answer"
    for page in ("index.html", "feedback/c.html", "code/c.html"):
        assert "it calls a library" in (term.out / page).read_text("utf-8")


def test_a_folder_holds_one_part(term):
    assert term.grade(PAIR, checks="tracker, iou") == {"doeann": 3, "roebob": 1}
    for other in ("motp", ()):
        with pytest.raises(InputError, match="holds the marks for --checks iou,tracker"):
            term.grade(PAIR, checks=other)


def test_no_upload_for_a_scale_or_for_anonymous_work(term):
    header = "Identifier,Full name,Status,Grade,Scale,Can be changed,Submitted,Graded\n"
    roster = header + 'Participant 1,Ann Doe,Draft (not submitted),,"Fail\nPass",Yes,-,-\n'
    term.grade({"Ann Doe_1_assignsubmission_file/metrics.py": ""}, roster=roster)
    assert "scale (Fail, Pass)" in term.lines[-1] and "a draft" in term.marks["Ann Doe"].status
    term.grade({"anon_aB3xZ_9001_metrics.py": ""}, roster=ROSTER)
    assert "anonymous" in term.lines[-1] and not (term.out / "upload.csv").exists()
    with zipfile.ZipFile(term.out / "feedback.zip") as archive:
        assert archive.namelist() == ["anon_aB3xZ_9001_feedback.txt"]


def test_a_released_results_folder_opens_whole(term, root, tmp_path):
    shutil.unpack_archive(root / "tests/release/stored.zip", tmp_path / "old")
    shutil.copytree(tmp_path / "old/grades", term.out)
    tables = ("students", "files", "results", "superseded")

    def content():
        with contextlib.closing(sqlite3.connect(term.out / "results.sqlite")) as database:
            rows = [[row[:8] for row in database.execute(f"SELECT * FROM {t}")] for t in tables]
            return database.execute("PRAGMA user_version").fetchone()[0], rows

    version, before = content()
    with contextlib.closing(ResultStore(term.out)) as store:
        half = store.attempts()[0]
        assert (half.name, half.lms_id, half.late) == ("half", "4", True)
        fingerprint = next(row[1] for row in before[2] if row[0] == half.work)
        assert store.results(half.work, {"iou": fingerprint})["iou"].passed
    assert (version, content()) == (1, (2, before))

    (term.out / "feedback.zip").write_text("mine")
    # A mark typed into its table stays, and its upload of 3.6 * 2 is known not to be by hand.
    table = term.out / "grades.csv"
    table.write_bytes(table.read_bytes().replace(b"stubs,0,0,0,0", b"stubs,0,0,0,1"))
    roster = "Student,ID,Section,HW (7)\nPoints Possible,,,8\nslip,3,A,7.2\nright,1,A,5\n"
    totals = term.grade({"slip_3_99_metrics.py": ""}, roster=roster)
    assert totals.keys() == {"half", "right", "slip", "stubs"} and totals["stubs"] == 1
    assert next(term.out.glob("feedback-earlier-*.zip")).read_text() == "mine"
    assert [(r["ID"], r["HW (7)"]) for r in rows_of(term.out / "upload.csv")[1:]] == [("3", "8.00")]


def test_gradescope_keeps_hidden_verdicts_until_the_chosen_time():
    def tests(last, when):
        rules = (RuleResult("a", "rule a", "passed"), last)
        return check_tests("iou", 2, CheckResult("iou", rules), when)

    right, coded = (
        RuleResult("b", "rule b", "passed"),
        RuleResult("b", "rule b", "failed", note="on a hidden case", hidden_only=True),
    )
    now, later = tests(coded, "after_published")
    assert now == tests(right, "after_published")[0] and now["visibility"] == "visible"
    assert (now["score"], later["score"], later["visibility"]) == (0, 1, "after_published")
    assert [(test["score"], test["visibility"]) for test in tests(coded, "visible")] == [
        (1, "visible")
    ]


def test_the_pages_of_300_students(term, page):
    names = [f"Student {chr(97 + n // 26)}{chr(97 + n % 26)}" for n in range(300)]
    rows = [[name, n + 1, "AB"[n % 2], ""] for n, name in enumerate(names)]
    roster = csv_of([["Student", "ID", "Section", "HW (7)"], *rows])
    files = {
        f"{re.sub(' ', '', name).lower()}_{n + 1}_{n + 1}_metrics.py": "iou motp <i>" * (n < 40)
        for n, name in enumerate(names[:-2])
    }
    term.grade(files, roster=roster)
    term.grade(files | {"studentaa_1_1_metrics.py": ""}, roster=roster)
    assert len(json.loads((term.out / "grades.json").read_text())["students"]) == 298

    page.goto((term.out / "index.html").as_uri())
    assert page.inner_text("#absent") == "Student lm (A); Student ln (B)"
    assert page.inner_text("#changes tbody").split() == [
        "Student",
        "aa",
        "2",
        "4",
        "a",
        "new",
        "submission",
    ]
    (cause,) = page.locator("#rules tbody tr").all_inner_texts()
    assert "<b>x, y</b>" in cause and cause.split()[-3:] == ["iou,", "motp", "39"]
    page.select_option("#section", "B")
    page.fill("#search", "student a")
    assert page.inner_text("#count") == "13 of 298"
    page.click("#students tr:visible a:text('code')")
    assert page.title() == "The code of Student ab" and "iou motp <i>" in page.inner_text(
        ".listing"
    )
    page.click("a:text('Feedback')")
    assert page.inner_text("body").count("This is the answer you get when") == 1


def test_a_worksheet_gives_each_work_its_own_time(term):
    def grade(work, time):
        header = "Identifier,Full name,Status,Grade,Maximum grade,Handed in,Graded\n"
        roster = f"{header}Participant 1,Ann,Submitted,,4.00,{time} October 2026 12:00,-\n"
        return term.grade({"Ann_1_assignsubmission_file/metrics.py": work}, roster=roster)["Ann"]

    term.configure(POLICY)
    assert grade("first", 20) == grade("first", 25) == 4
    assert "Moodle has a later submission" in term.marks["Ann"].status
    assert (grade("second", 25), term.marks["Ann"].status) == (3.6, "graded")
