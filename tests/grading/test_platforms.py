"""Whose work each file of a download is, and what goes back to the platform."""

import csv
import os
import shutil
import subprocess
from datetime import UTC, datetime

import pytest

from motlab.errors import InputError
from motlab.grading import grader
from motlab.grading.lms.roster import Upload, read_roster
from motlab.grading.lms.sheets import Sheet, read_sheet, read_time
from motlab.grading.run import grade
from motlab.grading.students import Directory, Finder, class_students
from tests.grading.platforms import packed, read_class, write

CANVAS = """Student,ID,SIS User ID,SIS Login ID,Section,Notes,Quiz (5),Tracking (77),Current Score
    Points Possible,,,,,,5.00,20.00,(read only)
"Doe, Ann",11,a1,ann@uni.example,A,+2 days,-1.00,,50
"Roe, Bob",12,b2,bob@uni.example,-B,,4.00,15.00,50
"Poe, Cy",13,c3,cy@uni.example,A,,3.00,,50
"=Иванова, Даша",14,d4,dasha@uni.example,A,,3.00,,50
"""
MOODLE = """ID,Vollständiger Name,Status,Gruppe,Bewertung,Bestwertung,Abgabe,Bewertet,Kommentar
Teilnehmer/in12,Ann Doe,Abgegeben,Red,,"10,00","Donnerstag, 1. Oktober 2026, 12:00",-,- gut
Teilnehmer/in13,Bob Roe,Entwurf (nicht abgegeben),Blue,,"10,00",-,-,
Teilnehmer/in14,Cy Poe,Abgegeben,Red,,"10,00",-,-,
"""
BLACKBOARD = """"Last Name"\t"First Name"\t"Username"\t"Student ID"\t"Total [Total Pts: up to 100 Score] |1"\t"HW_3 [Total Pts: 100 Score] |123456"
"Doe"\t"Ann"\t"s_1"\t"7"\t""\t"Needs Grading"
"Roe"\t"Bob"\t"s_2"\t"8"\t""\t""
"""  # noqa: E501
BRIGHTSPACE = """OrgDefinedId,Username,Last Name,First Name,HW Points Grade <Numeric MaxPoints:20 Weight:5>,End-of-Line Indicator
#007,#ann,Doe,Ann,,#
#501,#bob,Roe,Bob,,#
"""  # noqa: E501
CLASSROOM = """identifier,github_username,github_id,name,group_name
s1,ann-doe,1,Ann Doe,Team Red
s2,bob,2,,Team Red
s3,cy,3,Cy Poe,
"""


def roster_of(text, column=None):
    return read_roster(Sheet("in.csv", text), column)


def matched(tmp_path, files, roster=None, teams=None):
    """The students of a download, each file of which holds the mark that it earns."""
    directory = Directory(roster, teams and Sheet("teams.csv", teams))
    is_classroom = bool(roster and "GitHub" in roster.lms)
    source = write(tmp_path / "in.zip", files)
    attempts = read_class(source, fit=directory.fit, is_classroom=is_classroom)
    attempts = [
        type(a)(**vars(a) | {"work": a.files.get("metrics.py", b"").decode()}) for a in attempts
    ]
    directory.find_moodle_teams(attempt.name for attempt in attempts)
    return class_students(attempts, directory)


def uploaded(tmp_path, files, text, column=None, teams=None):
    roster = roster_of(text, column)
    upload = Upload(roster, 10, {}, ())
    for student in matched(tmp_path, files, roster, teams):
        if student.person and student.attempt:
            upload.offer(student.person, float(student.attempt.work))
    return list(csv.reader(upload.text().splitlines()))


@pytest.mark.parametrize("title", ["Gruppe", "Ryhmä"])
@pytest.mark.parametrize(
    "folders",
    [
        {"Red_13": "7.5", "Blue_12": "2"},
        {"Red-Ann Doe_12": "7.5", "Blue-Bob Roe_13": "2", "Red-Cy Poe_14": "7.5"},
    ],
)
def test_every_member_of_a_moodle_team_gets_its_mark(tmp_path, folders, title):
    files = {f"{name}_assignsubmission_file/metrics.py": mark for name, mark in folders.items()}
    assert uploaded(tmp_path, files, MOODLE.replace("Gruppe", title)) == [
        ["ID", "Vollständiger Name", "Bewertung", "Bewertet"],
        ["Teilnehmer/in12", "Ann Doe", "7,50", "-"],
        ["Teilnehmer/in13", "Bob Roe", "2,00", "-"],
        ["Teilnehmer/in14", "Cy Poe", "7,50", "-"],
    ]


@pytest.mark.parametrize(
    ("name", "text"),
    [("Green_13_assignsubmission_file/metrics.py", MOODLE), ("doeann_13_1_metrics.py", CANVAS)],
)
def test_an_id_whose_name_disagrees_is_not_trusted(tmp_path, name, text):
    first = matched(tmp_path, {name: "1"}, roster_of(text, "Tracking" if "Quiz" in text else None))[
        0
    ]
    assert first.person is None and "on the roster, id 13 is" in first.doubts[0]


@pytest.mark.parametrize(
    ("names", "ids"),
    [
        (["team_2_103_9002_metrics.py"], ["103"]),
        (["team_2_103_9002_metrics.py", "ann_11_1_metrics.py"], ["103", "11"]),
        (["team_2_LATE_3_9_metrics.py", "team_2_LATE_3_10_tracking.py"], ["3"]),
        (["team_12_13_9002_metrics.py", "team_3_4_9003_metrics.py"], ["13", "4"]),
        (["lab_101_7_88_metrics.py", "lab_101_7_89_tracking.py"], ["7"]),
        (["ann_12345_6789012_20261234_metrics.py"], ["12345"]),
        (["ann_11_901_2026_metrics.py", "bob_12_902_metrics.py"], ["11", "12"]),
        (
            ["anon_aB3xZ_1_metrics.py", "anon_aB3xZ_2_a.py", "LATE_anon_12345_3_1_a.py"],
            ["aB3xZ", "12345"],
        ),
    ],
)
def test_canvas_ids(tmp_path, names, ids):
    attempts = read_class(write(tmp_path / "in.zip", dict.fromkeys(names, "")))
    assert [attempt.lms_id for attempt in attempts] == ids


def test_a_canvas_group_and_only_the_columns_that_canvas_needs(tmp_path):
    files = {"team_2_13_9002_metrics.py": "7.5", "иванова_даша_14_9003_metrics.py": "10"}
    teams = "name,canvas_user_id,login_id,group_name\nAnn Doe,11,,Team 2\nCy,13,,Team 2\nBob,12,,\n"
    assert uploaded(tmp_path, files, CANVAS, "tracking", teams) == [
        ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", "Tracking (77)"],
        ["    Points Possible", "", "", "", "", "20.00"],
        ["Doe, Ann", "11", "a1", "ann@uni.example", "A", "15.00"],
        ["Poe, Cy", "13", "c3", "cy@uni.example", "A", "15.00"],
        ["'=Иванова, Даша", "14", "d4", "dasha@uni.example", "A", "20.00"],
    ]


def test_a_team_that_handed_in_twice_is_flagged_and_tutorial_groups_are_no_teams(tmp_path):
    files = {"doeann_11_5_metrics.py": "1", "poecy_13_6_metrics.py": "2"}
    teams = "student,team\nann,A\nCy Poe,a\n"
    ann, cy, *_ = matched(tmp_path, files, roster_of(CANVAS, "Tracking"), teams)
    assert (ann.attempt.work, cy.attempt.work) == ("2", "2") and "more than once" in ann.doubts[0]
    table = uploaded(tmp_path, files, CANVAS.replace("Section", "Group"), "Tracking")
    assert [(row[1], row[-1]) for row in table[2:]] == [("11", "2.00"), ("13", "4.00")]


def test_blackboard(tmp_path):
    names = [f"HW_3_2026123{n}_attempt_2026-10-01-12-00-00_metrics.py" for n in (4, 5, 6)]
    three = read_class(write(tmp_path / "three.zip", dict.fromkeys(names, "")))
    assert [(a.lms_id, a.platform, a.time) for a in three] == [
        (f"2026123{n}", "Blackboard", "2026-10-01T12:00:00") for n in (4, 5, 6)
    ]
    files = {
        "HW_3_s_1_attempt_2026-10-02-09-00-00_metrics.py": "7.5",
        "HW_3_s_1_attempt_2026-10-01-12-00-00_metrics.py": "1",
        "HW_3_s_2_attempt_2026-10-01-12-00-00_hw_1_2.zip": packed({"metrics.py": "2"}),
    }
    assert uploaded(tmp_path, files, BLACKBOARD) == [
        ["Last Name", "First Name", "Username", "HW_3 [Total Pts: 100 Score] |123456"],
        ["Doe", "Ann", "s_1", "75.00"],
        ["Roe", "Bob", "s_2", "20.00"],
    ]
    receipt = {"HW_3_s_1_attempt_2026-10-02-09-00-00.txt": "Name: Ann Doe (s_1)\nAssignment: HW_3"}
    students = matched(tmp_path, files | receipt)
    assert [(s.name, s.lms_id) for s in students] == [("Ann Doe", "s_1"), ("s_2", "s_2")]
    group = {"HW_3_Team A_attempt_2026-10-02-09-00-00_metrics.py": "5"}
    table = uploaded(tmp_path, group, BLACKBOARD, teams="student,team\ns_1,Team A\n8,Team A")
    assert [row[-1] for row in table[1:]] == ["50.00", "50.00"]


@pytest.mark.parametrize("joint", ["/", " - "])
def test_brightspace(tmp_path, joint):
    files = {
        f"501-9 - Ann Doe - Oct 1, 2026 1159 AM{joint}metrics.py": "1",
        f"501-9 - Ann Doe - Oct 1, 2026 105 PM{joint}metrics.py": "7.5",
        f"501-9 - Ann Doe - Sep 30, 2026 1159 PM{joint}tracking.py": "",
        f"502-9 - Bob Roe - Oct 2, 2026 1201 AM{joint}metrics.py": "2",
        "index.html": "",
    }
    ann, bob = (student.attempt for student in matched(tmp_path, files))
    assert (ann.time, bob.time) == ("2026-10-01T13:05:00", "2026-10-02T00:01:00")
    assert "only an earlier attempt holds tracking.py" in ann.notes[0]
    table = uploaded(tmp_path, files, BRIGHTSPACE)
    assert table[0][-1] == "End-of-Line Indicator"
    assert table[1:] == [["#007", "#ann", "15.00", "#"], ["#501", "#bob", "4.00", "#"]]


def test_classroom_teams_and_logins(tmp_path):
    files = {"hw-1-team-red/metrics.py": "7.5", "hw-1-cy/metrics.py": "2"}
    assert uploaded(tmp_path, files, CLASSROOM) == [
        ["identifier", "github_username", "name", "points_awarded"],
        ["s1", "ann-doe", "Ann Doe", "7.50"],
        ["s2", "bob", "", "7.50"],
        ["s3", "cy", "Cy Poe", "2.00"],
    ]


@pytest.mark.parametrize(
    ("names", "words"),
    [
        (["hw_3_1234_metrics.py", "hw_3_1235_metrics.py"], "layout that is not known"),
        (["ann-metrics.py", "bob-metrics.py"], "layout that is not known"),
        (["A_1_assignsubmission_file/a.py", "1-2 - B - Oct 1, 2026 105 PM/a.py"], "mixes names"),
        ([f"{n}_a_attempt_2026-10-01-12-00-00_a.py" for n in "AB"], "several of Blackboard's"),
    ],
)
def test_a_download_that_is_refused(tmp_path, names, words):
    with pytest.raises(InputError, match=rf"in\.zip: .*{words}"):
        read_class(write(tmp_path / "in.zip", dict.fromkeys(names, "")))


def test_one_name_like_canvas_does_not_make_a_canvas_download(tmp_path):
    files = dict.fromkeys(["ann_1_2_final.zip", "bob.zip", "cy.zip"], packed({"metrics.py": ""}))
    assert [a.name for a in read_class(write(tmp_path / "in.zip", files))] == [
        *("ann_1_2_final", "bob", "cy")
    ]


@pytest.fixture
def clone(tmp_path):
    pytest.importorskip("dulwich")
    if not shutil.which("git"):
        pytest.skip("git makes the repository for this test")
    folder = tmp_path / "hw-1-submissions" / "hw-1-ann-doe"
    folder.mkdir(parents=True)

    def git(*words, day=1):
        who = {
            f"GIT_{role}_{k}": "a" for role in ("AUTHOR", "COMMITTER") for k in ("NAME", "EMAIL")
        }
        when = {"GIT_COMMITTER_DATE": f"2026-10-0{day}T12:00:00+02:00"}
        variables = {"PATH": os.environ["PATH"], "HOME": str(tmp_path), **who, **when}
        subprocess.run(["git", *words], cwd=folder, env=variables, check=True, capture_output=True)

    git("init")
    for day in (2, 3, 4):
        write(folder, {"metrics.py": f"day {day}", ".gitattributes": "* filter=mine"}, "folder")
        git("add", ".")
        git("commit", "-m", "work", day=day)
        if day == 3:
            git("gc")
    return folder


def by(clone, day):
    (ann,) = read_class(clone.parent, {"ann-doe": datetime(2026, 10, day, 23, tzinfo=UTC)})
    return ann


def test_the_last_commit_before_the_deadline_with_nothing_run(clone, tmp_path, monkeypatch):
    touch = f"touch {tmp_path / 'ran'}"
    settings = f'[core]\nfsmonitor = {touch}\n[filter "mine"]\nsmudge = {touch}\n[not even valid'
    (clone / ".git/config").write_text(settings)
    monkeypatch.setattr(subprocess, "Popen", None)
    ann = by(clone, 3)
    assert (ann.name, ann.files, ann.time) == (
        "ann-doe",
        {"metrics.py": b"day 3"},
        "2026-10-03T10:00:00+00:00",
    )
    assert "commits after the deadline, not graded: 1" in ann.remarks
    assert by(clone, 5).files == {"metrics.py": b"day 4"}
    assert "no commit from before" in by(clone, 1).refusal
    assert not (tmp_path / "ran").exists()


def test_an_extension_moves_the_commit_that_counts(clone, course, tmp_path, monkeypatch):
    monkeypatch.setattr(grader, "PRELOAD", ())
    late = "[late]\ndue = 2026-10-02T23:59:00+02:00\npenalty_percent = 10\n"
    (course / "course.toml").write_text((course / "course.toml").read_text() + late)
    write(tmp_path, {"roster.csv": CLASSROOM, "more.csv": "student,days\nAnn Doe,1"}, "folder")
    options = {"roster": tmp_path / "roster.csv", "extensions": tmp_path / "more.csv"}
    ann, bob = grade(clone.parent, tmp_path / "out", course, checks="iou", **options)
    assert (ann.student, ann.submitted.day, bob.who.team) == ("Ann Doe", 3, "Team Red")
    assert ("late" in ann.notes, "late" in bob.notes) == (False, True)
    assert "members have different deadlines" in bob.status


@pytest.mark.parametrize(
    ("file", "words"), [("objects/info/alternates", "outside"), ("HEAD", "damaged")]
)
def test_a_repository_that_is_refused(clone, file, words):
    (clone / ".git" / file).write_text("elsewhere")
    assert words in by(clone, 3).refusal


def with_semicolons(text):
    return "\n".join(";".join(cells) for cells in csv.reader(text.splitlines()))


@pytest.mark.parametrize(
    "content",
    [
        *(CANVAS.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "cp1251")),
        ("sep=;\n" + with_semicolons(CANVAS)).encode(),
        ("Grades\r\n\r\n" + CANVAS.replace("\n", "\r\n")).encode(),
    ],
)
def test_a_roster_as_it_is_saved(tmp_path, content):
    (tmp_path / "in.csv").write_bytes(content)
    assert read_roster(read_sheet(tmp_path / "in.csv"), "Quiz") == roster_of(CANVAS, "Quiz")


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("shift_jis", ["山田 太郎", "佐藤 さくら"]),
        ("gbk", ["张伟", "王芳"]),
        ("big5", ["陳怡君", "林志豪"]),
        ("euc_kr", ["김민준", "이서연"]),
    ],
)
def test_a_roster_in_an_asian_code_page(tmp_path, encoding, names):
    rows = "".join(f"{name},{number},A,\n" for number, name in enumerate(names))
    (tmp_path / "in.csv").write_bytes(f"Student,ID,Section,HW (1)\n{rows}".encode(encoding))
    sheet = read_sheet(tmp_path / "in.csv")
    assert sheet.guessed and [person.name for person in read_roster(sheet, None).people] == names


def test_the_download_or_an_option_settles_an_encoding(tmp_path):
    (tmp_path / "in.csv").write_bytes("高峰,何丽,李娜,郭静".encode("gbk"))
    assert "高峰" in read_sheet(tmp_path / "in.csv", names="高峰_11_1_metrics.py").text
    assert "高峰" in read_sheet(tmp_path / "in.csv", "gb18030").text


def test_moodles_status_and_scale():
    text = MOODLE.replace("Abgegeben", '"Abgegeben - Verlängert bis: 5. Oktober 2026, 08:00"', 1)
    ann, bob, _ = roster_of(text).people
    assert (ann.submitted, ann.extended) == (datetime(2026, 10, 1, 12), datetime(2026, 10, 5, 8))
    assert (ann.is_draft, bob.is_draft) == (False, True)
    assert "scale (Nein, Ja)" in roster_of(MOODLE.replace("10,00", "Nein\nJa")).obstacle


def test_a_name_that_fits_two_people_is_not_guessed(tmp_path):
    roster = roster_of(CANVAS.replace("Poe, Cy", "Doe, Ann"), "Tracking")
    students = matched(tmp_path, {"Ann Doe/metrics.py": "1"}, roster)
    assert students[0].person is None and "several" in students[0].doubts[0]
    with pytest.raises(InputError, match="give an id"):
        Finder(students).find("Doe, Ann")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Student,ID,HW (1)\nPoints\xa0Possible,,?\n", "no number"),
        (CANVAS, "--column with one of 'Quiz"),
        ("a,b,c\n1,2,3\n", "neither"),
        ("", "no table"),
        ("PK\3\4", "workbook"),
    ],
)
def test_a_roster_that_cannot_be_filled(tmp_path, content, words):
    (tmp_path / "in.csv").write_text(content, "utf-8")
    with pytest.raises(InputError, match=rf"in\.csv: .*{words}"):
        read_roster(read_sheet(tmp_path / "in.csv"), None)


def test_which_grades_in_the_platform_are_replaced():
    offered = {}

    def replaced(cell, total):
        roster = roster_of(CANVAS.replace("15.00", cell), "Tracking")
        return not Upload(roster, 10, offered, ()).offer(roster.people[1], total)

    assert not replaced("EX", 5) and not replaced("15", 5)
    assert replaced("", 5) and replaced("10.00", 6) and replaced("10", 7) and replaced("14", 8)
    assert not replaced("10", 8)  # 14 had arrived, so somebody went back to 10.


@pytest.mark.parametrize(
    "text",
    [
        *("2026-03-03 14:05", "2026-03-03T14:05:00", "3.3.2026 14:05", "3/3/2026 2:05 PM"),
        *("Tuesday, 3 March 2026, 2:05 PM", "Tuesday, March 3, 2026, 2:05 PM", "Mar 3, 2026 1405"),
        *("mardi 3 mars 2026, 14:05", "martes, 3 de marzo de 2026, 14:05"),
        *("вторник, 3 марта 2026, 14:05", "2026年 03月 3日(火曜日) 14:05", "2026年3月3日 下午2:05"),
    ],
)
def test_times(text):
    assert read_time(text) == datetime(2026, 3, 3, 14, 5)


@pytest.mark.parametrize("text", ["01/02/2026", "2026-02-30", "3 March", "2026-03-03 14:05 CST"])
def test_a_time_that_is_not_clear(text):
    assert read_time(text) is None
