import csv

import pytest

from motlab.errors import InputError
from motlab.grading.lms.roster import fill_roster, read_roster
from motlab.grading.marks import Mark

CANVAS = """Student,ID,SIS User ID,SIS Login ID,Section,Quiz (5),Tracking (77),Current Score
    Points Possible,,,,,5.00,20.00,(read only)
"Doe, Ann",11,a1,ann@uni.example,A,-1.00,,50
"Roe, Bob",12,b2,bob@uni.example,A,4.00,15.00,50
"Poe, Cy",13,c3,cy@uni.example,A,3.00,,50
"=Иванова, Даша",14,d4,dasha@uni.example,A,3.00,,50
"""
MOODLE = """Идентификатор,Полное имя,Статус,Оценка,Максимальная оценка,Можно изменить,Изменено
Участник11,Ann Doe,Сдано,,"10,00",Да,-
Участник12,Bob Roe,Нет,"3,00","10,00",Да,-
"""


def row(name, lms_id, total):
    return Mark(name, name, lms_id, {} if total is None else {"iou": total}, "", (), "", "")


def filled(tmp_path, content, rows, column=None):
    (tmp_path / "in.csv").write_bytes(content)
    result = fill_roster(read_roster(tmp_path / "in.csv", column), rows, 10, tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as file:
        return result, list(csv.reader(file))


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
def test_canvas(tmp_path, content):
    rows = [
        row("doeann", "11", 7.5),
        row("roebob", "12", None),
        row("dasha", "", 10),
        row("eve", "99", 1),
    ]
    result, table = filled(tmp_path, content, rows, "tracking")
    assert [(line[0], line[5], line[6]) for line in table[1:]] == [
        ("    Points Possible", "5.00", "20.00"),
        ("Doe, Ann", "-1.00", "15.00"),
        ("Roe, Bob", "4.00", "15.00"),
        ("'=Иванова, Даша", "3.00", "20.00"),
    ]
    assert result.without_grade == ["Roe, Bob (could not be graded)", "Poe, Cy"]
    assert result.not_on_roster == ["eve"]


def test_moodle_in_another_language(tmp_path):
    result, table = filled(tmp_path, MOODLE.encode(), [row("Ann Doe", "11", 7.5)])
    assert [(line[3], line[6]) for line in table[1:]] == [("7,50", "-"), ("3,00", "-")]
    assert result.without_grade == ["Bob Roe"]


def test_a_name_that_fits_two_people_is_not_guessed(tmp_path):
    content = CANVAS.replace("Poe, Cy", "Doe, Ann").encode()
    result, _ = filled(tmp_path, content, [row("Ann Doe", "", 5)], "Tracking")
    assert (result.count, result.not_on_roster) == (0, ["Ann Doe"])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CANVAS, "--column with one of 'Quiz"),
        ("a,b,c\n1,2,3\n", "neither"),
        ("", "no table"),
        ("PK\3\4", "workbook"),
    ],
)
def test_a_roster_that_cannot_be_filled(tmp_path, content, words):
    with pytest.raises(InputError, match=rf"in\.csv: .*{words}"):
        filled(tmp_path, content.encode(), [])


def test_an_excused_student_stays_so_and_changes_are_listed(tmp_path):
    content = CANVAS.replace("-1.00,,", "-1.00,EX,").encode()
    result, table = filled(tmp_path, content, [row("a", "11", 5), row("b", "12", 5)], "Tracking")
    assert [line[6] for line in table[2:]] == ["EX", "10.00"]
    assert result.changed == ["Roe, Bob from 15.00 to 10.00"]
