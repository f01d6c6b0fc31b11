"""Filling a Canvas gradebook export or a Moodle grading worksheet."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from motlab.errors import InputError
from motlab.files import write_whole
from motlab.grading.intake.students import spellings
from motlab.grading.lms.sheets import read_sheet
from motlab.grading.marks import Mark
from motlab.report.spreadsheet import csv_text

NUMBER = re.compile(r"\s*-?\d+([.,]\d+)?\s*")
CANVAS_ASSIGNMENT = re.compile(r".+ \(\d+\)")
MOODLE_IDENTIFIER = re.compile(r"\D+(\d+)")
CANVAS_NAME = ("student", "lastname", "firstname")
CANVAS_LOGINS = ("sis user id", "sis login id")


@dataclass(frozen=True)
class RosterEntry:
    line: int
    lms_id: str
    names: tuple[str, ...]  # their name first, then logins and addresses


@dataclass(frozen=True)
class Roster:
    lms: str
    table: list[list[str]]
    people: list[RosterEntry]
    column: int
    maximum: str  # the assignment's top grade, as the file spells it; empty if it gives none


@dataclass(frozen=True)
class Filled:
    count: int
    scale: float
    without_grade: list[str]  # on the roster
    not_on_roster: list[str]  # or fitting the same person as another submission
    changed: list[str]  # grades that the file had already


def read_roster(path: Path, column: str | None) -> Roster:
    table = read_sheet(path)
    header = [cell.strip().casefold() for cell in table[0]]
    if "id" in header and not {"student", "lastname"}.isdisjoint(header):
        return _canvas(path, table, header, column)
    if len(table) > 1 and all(MOODLE_IDENTIFIER.fullmatch(row[0].strip()) for row in table[1:]):
        return _moodle(path, table, column)
    raise InputError(
        f"{path}: is neither a Canvas gradebook (Student, ID, ...) nor a Moodle grading worksheet "
        "(whose rows start like 'Participant 123')"
    )


def _canvas(path: Path, table: list[list[str]], header: list[str], wanted: str | None) -> Roster:
    assignments = [i for i, cell in enumerate(header) if CANVAS_ASSIGNMENT.fullmatch(cell)]
    column = _named_column(path, table[0], assignments, wanted)
    people, maximum = [], ""
    for line, row in enumerate(table[1:], start=1):
        cells = {title: cell.strip() for title, cell in zip(header, row, strict=True)}
        name = ", ".join(cells[title] for title in CANVAS_NAME if cells.get(title))
        if cells["id"]:
            logins = (cells.get(title, "") for title in CANVAS_LOGINS)
            people.append(RosterEntry(line, _whole(cells["id"]), (name, *logins)))
        elif name.casefold() == "points possible":
            maximum = row[column]
    return Roster("Canvas", table, people, column, maximum)


def _moodle(path: Path, table: list[list[str]], wanted: str | None) -> Roster:
    """Its headers are in the teacher's language, so columns are known by their content."""
    columns = list(zip(*table[1:], strict=True))
    constant = [
        i for i, cells in enumerate(columns) if len(set(cells)) == 1 and NUMBER.fullmatch(cells[0])
    ]
    # The grade stands just before the maximum grade, which is the same number in every row.
    guesses = [constant[-1] - 1] if constant and constant[-1] > 2 else []
    column = _named_column(path, table[0], range(len(columns)) if wanted else guesses, wanted)
    people = [
        RosterEntry(
            line,
            re.findall(r"\d+", row[0])[0],
            (row[1].strip(), *(c.strip() for c in row if "@" in c)),
        )
        for line, row in enumerate(table)
        if line
    ]
    return Roster(
        "Moodle", table, people, column, columns[column + 1][0] if column + 1 in constant else ""
    )


def _named_column(path: Path, header: list[str], choices: Sequence[int], wanted: str | None) -> int:
    def fits(index: int) -> bool:
        title = header[index].strip().casefold()
        return not wanted or wanted.casefold() in (title, title.rpartition(" (")[0])

    found = [index for index in choices if fits(index)]
    if len(found) == 1:
        return found[0]
    listed = ", ".join(f"'{header[index]}'" for index in choices or range(len(header)))
    cause = (
        f"has no one column named '{wanted}'" if wanted else "does not show which column to fill"
    )
    raise InputError(f"{path}: {cause}; give --column with one of {listed}")


def _whole(cell: str) -> str:
    return re.sub(r"[.,]0+$", "", cell.strip())


def fill_roster(roster: Roster, rows: Sequence[Mark], possible: float, out: Path) -> Filled:
    has_maximum = NUMBER.fullmatch(roster.maximum)
    scale = (float(roster.maximum.replace(",", ".")) if has_maximum else 0) / possible or 1
    matches = _matches(roster.people, rows)
    table: list[list[object]] = [[_as_written(cell) for cell in line] for line in roster.table]
    without_grade, changed, blank = [], [], set()
    for person in roster.people:
        row, old = matches.get(person), roster.table[person.line][roster.column].strip()
        if old.upper() == "EX":
            without_grade.append(f"{person.names[0]} (excused)")
            continue
        if row and row.total is not None:
            grade = f"{row.total * scale:.2f}"
            if old and not (NUMBER.fullmatch(old) and float(old.replace(",", ".")) == float(grade)):
                changed.append(f"{person.names[0]} from {old} to {grade}")
            is_comma = roster.lms == "Moodle" and "," in roster.maximum
            table[person.line][roster.column] = grade.replace(".", ",") if is_comma else grade
            continue
        without_grade.append(person.names[0] + (" (could not be graded)" if row else ""))
        if not old:
            blank.add(person.line)  # Left out, since a blank cell can erase a grade on import.
    write_whole(out, "\ufeff" + csv_text(line for i, line in enumerate(table) if i not in blank))
    placed = {row.student for row in matches.values()}
    strangers = [row.student for row in rows if row.student not in placed]
    return Filled(len(roster.people) - len(without_grade), scale, without_grade, strangers, changed)


class _Literal:
    """A cell that looks like a formula and is none: a negative number, or Moodle's dash."""

    def __init__(self, text: str) -> None:
        self.text = text

    def __str__(self) -> str:
        return self.text


def _as_written(cell: str) -> object:
    return _Literal(cell) if cell == "-" or NUMBER.fullmatch(cell) else cell


def _matches(people: Sequence[RosterEntry], rows: Sequence[Mark]) -> dict[RosterEntry, Mark]:
    """By the LMS's id; or, for a submission without one, by a name that fits just one person."""
    by_id = {person.lms_id: person for person in people}
    by_name = defaultdict(set)
    for person in people:
        for name in (*person.names, *(name.partition("@")[0] for name in person.names)):
            for spelling in spellings(name):
                by_name[spelling].add(person)

    claims = defaultdict(list)
    for row in rows:
        named = set().union(*(by_name[spelling] for spelling in spellings(row.name)))
        if (lms_id := row.lms_id or row.name) in by_id:
            claims[by_id[lms_id]].append(row)
        elif len(named) == 1 and not row.lms_id:
            claims[named.pop()].append(row)
    return {person: found[0] for person, found in claims.items() if len(found) == 1}
