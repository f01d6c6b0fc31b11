"""Reading a platform's export of its gradebook, and writing the file that it takes back."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

from motlab.errors import InputError
from motlab.grading.lms import BLACKBOARD, BRIGHTSPACE, CANVAS, CLASSROOM, MOODLE
from motlab.grading.lms.sheets import Sheet, read_number, read_time, title, whole_id
from motlab.report.tables import Verbatim, csv_text

TEAM = (
    *("team", "team name", "group", "group name", "gruppe", "groupe", "grupo", "gruppo", "groep"),
    *("grupa", "группа", "グループ", "小组", "群組"),
)
SECTION = ("section", "sections", "child course id")
STATUS = ("status", "statut", "estado", "estatus", "stato", "статус", "ステータス", "状態", "状态")
DRAFT = re.compile(
    r"draft|entwurf|brouillon|borrador|bozza|rascunho|concept|utkast|kladde|robocz|черновик"
    r"|下書き|草稿",
    re.IGNORECASE,
)
LATE = re.compile(
    r"\blate\b|zu spät|verspätet|en retard|in ritardo|te laat|опоздани", re.IGNORECASE
)
NO_GRADE = re.compile(r"-?|n/a|needs grading.*|in progress.*", re.IGNORECASE)
CANVAS_IDENTITY = (
    *("student", "lastname", "firstname", "id", "sis user id", "sis login id", "integration id"),
    *("root account", "section"),
)
# The pattern of each platform's column of grades. Its group is the assignment's name.
ASSIGNMENT = {
    CANVAS: re.compile(r"(.+) \(\d+\)"),
    BLACKBOARD: re.compile(r"(.+?) *(?:\[[^][]*\])? *\|\d+"),
    BRIGHTSPACE: re.compile(r"(.+) Points Grade(?: <.*>)?", re.IGNORECASE),
}
MOODLE_IDENTIFIER = re.compile(r"[^\d#]+(\d+)")


@dataclass(frozen=True)
class Person:
    """A student on the roster."""

    lms_id: str
    name: str  # empty if the file has none
    logins: tuple[str, ...] = ()  # and addresses, student numbers and the like
    section: str = ""
    team: str = ""
    cells: tuple[str, ...] = ()  # their row
    # Only Moodle's worksheet tells these:
    submitted: datetime | None = None
    extended: datetime | None = None
    is_draft: bool = False
    is_late: bool = False


@dataclass(frozen=True)
class Roster:
    lms: str
    head: list[list[str]]  # the header, and Canvas's row of points possible
    people: list[Person]
    column: int  # of the grades
    uploaded: list[int]  # the columns that the importer needs
    maximum: str = ""  # the top grade, as the file spells it; empty if it gives none
    obstacle: str = ""  # why points cannot be uploaded to this column
    team_columns: list[int] = field(default_factory=list)  # those that may name Moodle's teams

    @property
    def title(self) -> str:
        return self.head[0][self.column]


def read_roster(sheet: Sheet, column: str | None) -> Roster:
    """`column` names the assignment, where the file has several."""
    table = list(sheet.rows(lambda row: sum(bool(cell.strip()) for cell in row) > 2).values())
    if not table:
        raise InputError(f"{sheet.path}: has no table in it; --roster takes the LMS's CSV export")
    width = max(index for index, cell in enumerate(table[0]) if cell.strip()) + 1
    table = [row[:width] for row in table]
    header = [title(cell) for cell in table[0]]
    try:
        if "id" in header and not {"student", "lastname"}.isdisjoint(header):
            return _canvas(table, header, column)
        if "github username" in header:
            return _classroom(table, header)
        if {"end-of-line indicator", "orgdefinedid"} & set(header):
            return _brightspace(table, header, column)
        if any(ASSIGNMENT[BLACKBOARD].fullmatch(cell) for cell in header):
            return _blackboard(table, header, column)
        if table[1:] and all(MOODLE_IDENTIFIER.fullmatch(row[0].strip()) for row in table[1:]):
            return _moodle(table, header, column)
        raise InputError(
            "is neither a gradebook of Canvas (Student, ID, ...), Blackboard (Username, ...) or "
            "Brightspace (OrgDefinedId, ...), a Moodle grading worksheet (whose rows start like "
            "'Participant 123'), nor GitHub Classroom's roster (identifier, github_username, ...)"
        )
    except InputError as error:
        raise InputError(f"{sheet.path}: {error}") from None


def _cells(header: list[str], row: list[str], *titles: str) -> tuple[str, ...]:
    """Those that are not blank, without the # that Brightspace puts first."""
    found = (row[header.index(one)].strip().removeprefix("#") for one in titles if one in header)
    return tuple(filter(None, found))


def _person(header: list[str], row: list[str], lms_id: str, name: str, *logins: str) -> Person:
    section, team = ("".join(_cells(header, row, *titles)[:1]) for titles in (SECTION, TEAM))
    return Person(whole_id(lms_id), name, tuple(map(whole_id, logins)), section, team, tuple(row))


def _grade_column(header: list[str], lms: str, wanted: str | None) -> int:
    found = (ASSIGNMENT[lms].fullmatch(" ".join(cell.split())) for cell in header)
    names = {index: match[1] for index, match in enumerate(found) if match}
    if not names:
        raise InputError(f"has no column for an assignment's points; create it in {lms} first")
    if lms == BLACKBOARD and not wanted:  # Every course has these two, which are calculated.
        names = {i: n for i, n in names.items() if n not in ("Total", "Weighted Total")} or names
    return _named_column(header, names, wanted)


def _named_column(header: list[str], names: Mapping[int, str], wanted: str | None) -> int:
    found = [
        index
        for index, name in names.items()
        if not wanted or title(wanted) in (title(header[index]), title(name))
    ]
    if len(found) == 1:
        return found[0]
    listed = ", ".join(f"'{header[index]}'" for index in names or range(len(header)))
    cause = (
        f"has no one column named '{wanted}'" if wanted else "does not show which column to fill"
    )
    raise InputError(f"{cause}; give --column with one of {listed}")


def _canvas(table: list[list[str]], header: list[str], wanted: str | None) -> Roster:
    column = _grade_column(table[0], CANVAS, wanted)
    people, head = [], table[:1]
    for row in table[1:]:
        name = ", ".join(_cells(header, row, "student", "lastname", "firstname"))
        if ids := _cells(header, row, "id"):
            logins = _cells(header, row, "sis user id", "sis login id")
            people.append(_person(header, row, ids[0], name, *logins))
        elif title(name) == "points possible":
            head.append(row)
    uploaded = [i for i, cell in enumerate(header) if cell in CANVAS_IDENTITY or i == column]
    maximum = head[1][column].strip() if head[1:] else ""
    if maximum and read_number(maximum) is None:
        raise InputError(f"the points possible of '{table[0][column]}' are '{maximum}', no number")
    return Roster(CANVAS, head, people, column, uploaded, maximum)


def _blackboard(table: list[list[str]], header: list[str], wanted: str | None) -> Roster:
    """In any language, the first columns are the last name, the first name and the username."""
    column = _grade_column(table[0], BLACKBOARD, wanted)
    if "username" not in header and column > 2:
        header = ["last name", "first name", "username", *header[3:]]
    if "username" not in header:
        raise InputError("has no column Username, by which Blackboard knows its students")
    people = [
        _person(
            header,
            row,
            login,
            ", ".join(_cells(header, row, "last name", "first name")),
            *_cells(header, row, "student id"),
        )
        for row in table[1:]
        for login in _cells(header, row, "username")
    ]
    keys = ("last name", "first name", "username")
    uploaded = [index for index, cell in enumerate(header) if cell in keys or index == column]
    points = re.search(r"\[[^]]*?(\d[\d.,]*) *([^]]*)\] *\|", table[0][column])
    maximum, shown_as = points.groups() if points else ("", "")
    obstacle = ""
    if re.match("percentage|letter|text|complete", shown_as, re.IGNORECASE):
        obstacle = f"the column is shown as {shown_as}. Set its primary display to Score"
    return Roster(BLACKBOARD, table[:1], people, column, uploaded, maximum, obstacle)


def _brightspace(table: list[list[str]], header: list[str], wanted: str | None) -> Roster:
    column, keys = _grade_column(table[0], BRIGHTSPACE, wanted), ("orgdefinedid", "username")
    if set(keys).isdisjoint(header):
        raise InputError("has neither OrgDefinedId nor Username, which Brightspace needs")
    if (end := "end-of-line indicator") not in header:
        table = [[*table[0], "End-of-Line Indicator"], *([*row, "#"] for row in table[1:])]
        header = [*header, end]
    people = [
        _person(
            header,
            row,
            ids[0],
            ", ".join(_cells(header, row, "last name", "first name")),
            *_cells(header, row, "username", "email"),
        )
        for row in table[1:]
        if (ids := _cells(header, row, *keys))
    ]
    uploaded = [i for i, cell in enumerate(header) if cell in (*keys, end) or i == column]
    maximum = "".join(re.findall(r"MaxPoints: ?([\d.,]*\d)", table[0][column])[:1])
    return Roster(BRIGHTSPACE, table[:1], people, column, uploaded, maximum)


def _classroom(table: list[list[str]], header: list[str]) -> Roster:
    """GitHub imports no grades, so the upload is for the LMS that `identifier` comes from."""
    keys = ("identifier", "roster identifier")
    people = []
    for row in table[1:]:
        if ids := _cells(header, row, "github username", *keys):
            name = "".join(_cells(header, row, "name", *keys)[:1])
            people.append(_person(header, [*row, ""], ids[0], name, *ids[1:]))
    uploaded = [i for i, cell in enumerate(header) if cell in (*keys, "github username", "name")]
    column = len(header)
    return Roster(CLASSROOM, [[*table[0], "points_awarded"]], people, column, [*uploaded, column])


def _moodle(table: list[list[str]], header: list[str], wanted: str | None) -> Roster:
    """Its titles are in the teacher's language, so columns are known by their content and order."""
    columns = [[cell.strip() for cell in cells] for cells in zip(*table[1:], strict=True)]
    dates = [
        index
        for index, cells in enumerate(columns)
        if all(
            cell == "-" or re.search(r"20\d\d.*\d[:.h时時]|\d:\d\d", cell[:80]) for cell in cells
        )
    ]
    # The grade stands just before the maximum grade or the scale, the same in every row.
    constant = [
        index
        for index, cells in enumerate(columns[: dates[-1] if dates else None])
        if index > 2 and len(set(cells)) == 1
        if read_number(cells[0]) is not None or "\n" in cells[0] or header[index] == "scale"
    ]
    numbers = [index for index in constant if read_number(columns[index][0]) is not None]
    guesses = [index - 1 for index in numbers[-1:] or constant[:1]]
    guesses = [header.index("grade")] if "grade" in header else guesses
    choices = range(len(header)) if wanted else guesses
    column = _named_column(table[0], dict.fromkeys(choices, ""), wanted)
    top = columns[column + 1][0] if column + 1 in constant else ""
    if not top and {"maximum grade", "scale"} & set(header[column + 1 : column + 2]):
        raise InputError(f"its column '{table[0][column + 1]}' is not the same in every row")
    obstacle = ""
    if top and read_number(top) is None:
        obstacle = (
            f"the assignment is graded on a scale ({', '.join(top.splitlines())}), so Moodle would "
            "ignore numbers. Set its grade type to Point, and download the worksheet again"
        )
    # After the grade come the time of the submission and then that of the grade.
    dates = [index for index in dates if index > column][:2]
    submitted = dates[:1] if len(dates) == 2 else []
    if (english := "last modified (submission)") in header:
        submitted = [header.index(english)]
    has_team = not set(TEAM).isdisjoint(header)
    statuses = [index for index, cell in enumerate(header) if cell in STATUS]
    status = statuses[0] if statuses else column - 1 - has_team

    people = []
    for row in table[1:]:
        name = row[1].strip() if status > 1 else ""  # Anonymous grading leaves the names out.
        logins = (row[0].strip(), *(cell.strip() for cell in row[2:status] if cell.strip()))
        person = _person(header, row, re.findall(r"\d+", row[0])[0], name, *logins)
        first, *rest = row[status].split(" - ")
        person = replace(
            person,
            submitted=read_time(row[submitted[0]]) if submitted else None,
            extended=next(filter(None, map(read_time, rest)), None),
            is_draft=bool(DRAFT.search(first)),
            is_late=bool(LATE.search(row[status])),
        )
        people.append(person)
    uploaded = [0, *([1] if status > 1 else []), column, *dates[-1:]]
    between = [] if has_team else list(range(2, column))
    return Roster(MOODLE, table[:1], people, column, uploaded, top, obstacle, between)


class Upload:
    """The grades that go back to a platform. One that somebody changed there is left alone."""

    def __init__(
        self,
        roster: Roster,
        possible: float,
        offered: dict[str, list[float]],
        overwrite: Collection[Person],
    ) -> None:
        """`offered` has, by id, the grades of earlier uploads that the platform may now hold."""
        self.roster, self.offered, self._overwrite = roster, offered, overwrite
        self.maximum = read_number(roster.maximum)
        self.scale = (self.maximum or possible) / possible
        self.grades: dict[str, float] = {}  # by id
        self.changed: list[str] = []

    def offer(self, person: Person, total: float, released: float | None = None) -> str:
        """Add a mark, or say why not. `released` is the mark in a results folder of format 1."""
        grade, cell = self._scaled(total), person.cells[self.roster.column].strip()
        earlier = self.offered.get(
            person.lms_id, [] if released is None else [self._scaled(released)]
        )
        if cell.upper() == "EX":
            return f"is excused in {self.roster.lms}, and stays so"
        if not NO_GRADE.fullmatch(cell):
            shown = [index for index, one in enumerate(earlier) if self._shows(cell, one)]
            if not (shown or self._shows(cell, grade) or person in self._overwrite):
                return (
                    f"{self.roster.lms} has {cell}, which motlab did not give, so that stays and "
                    f"{grade:g} is not uploaded (--overwrite replaces it)"
                )
            if not self._shows(cell, grade):
                self.changed.append(f"{person.name or person.lms_id} from {cell} to {grade:.2f}")
            # Once a grade has arrived, a return to an older one is somebody's decision.
            number = read_number(cell)
            earlier = earlier[shown[-1] :] if shown else [] if number is None else [number]
        self.offered[person.lms_id] = [*(one for one in earlier if one != grade), grade]
        self.grades[person.lms_id] = grade
        return ""

    def _scaled(self, total: float) -> float:
        grade = round(total * self.scale + 1e-9, 2)
        # Moodle skips a grade above the maximum without a word.
        return min(grade, self.maximum or grade) if self.roster.lms == MOODLE else grade

    def _shows(self, cell: str, grade: float) -> bool:
        """Moodle rounds its export to as many decimals as the maximum has."""
        decimals = len(self.roster.maximum.replace(",", ".").partition(".")[2])
        decimals = min(decimals, 2) if self.roster.lms == MOODLE and self.maximum else 2
        number = read_number(cell)
        return number is not None and abs(number - grade) <= 0.501 / 10**decimals

    def text(self) -> str:
        """A student without a new grade has no row, since a blank cell can erase a grade."""
        roster = self.roster
        rows: list[Sequence[str]] = list(roster.head)
        for person in (person for person in roster.people if person.lms_id in self.grades):
            grade = f"{self.grades[person.lms_id]:.2f}"
            if roster.lms == MOODLE and "," in roster.maximum:
                grade = grade.replace(".", ",")
            rows.append([*person.cells[: roster.column], grade, *person.cells[roster.column + 1 :]])
        return csv_text([_as_written(row[index]) for index in roster.uploaded] for row in rows)


def _as_written(cell: str) -> object:
    """An importer must get its keys back unchanged. Without = ( | or !, no formula can do harm."""
    return cell if re.search(r"[=(|!]", cell) else Verbatim(cell)
