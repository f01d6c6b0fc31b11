"""The record of a class: who handed in what, and every result so far.

It is one SQLite file. Each change is a transaction, so a killed run leaves it whole, and an
exclusive lock keeps a second run out.
"""

import contextlib
import json
import sqlite3
import threading
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from motlab.checks.results import CheckResult
from motlab.course.digests import digest
from motlab.course.intake import Arrival
from motlab.errors import InputError

FORMAT = 1
FILE = "results.sqlite"
SCHEMA = f"""
BEGIN;
CREATE TABLE students (
    name TEXT, lms_id TEXT, source TEXT, work TEXT, late INTEGER, notes TEXT, refusal TEXT);
CREATE TABLE superseded (name TEXT, lms_id TEXT, source TEXT, work TEXT);
CREATE TABLE files (work TEXT, name TEXT, content BLOB, PRIMARY KEY (work, name));
CREATE TABLE results (work TEXT, fingerprint TEXT, result TEXT, PRIMARY KEY (work, fingerprint));
PRAGMA user_version = {FORMAT};
COMMIT;
"""


@dataclass(frozen=True)
class Student:
    name: str
    lms_id: str
    source: str  # the zip or folder that their work came in
    work: str  # the fingerprint of their files; empty if there is nothing to grade
    late: bool
    notes: tuple[str, ...]
    refusal: str


class Ledger:
    def __init__(self, folder: Path) -> None:
        self._path = folder / FILE
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: is a file; --out takes a folder")
        for name in ("grades.csv", "grades.json", "index.html", "feedback"):
            if (folder / name).exists() and not self._path.exists():
                raise InputError(f"{folder / name}: would be overwritten; choose another --out")
        folder.mkdir(parents=True, exist_ok=True)
        self._lock = threading.RLock()
        with self._explained():
            self._database = sqlite3.connect(self._path, timeout=0.5, check_same_thread=False)
            self._database.executescript(
                "PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT;"
            )
            version = self._database.execute("PRAGMA user_version").fetchone()[0]
            if version == 0:
                self._database.executescript(SCHEMA)
        if version > FORMAT:
            self.close()
            raise InputError(f"{self._path}: has format {version}, from a newer motlab; upgrade")

    def close(self) -> None:
        with self._lock:
            self._database.close()

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            with self._lock:
                yield
        except sqlite3.Error as error:
            if "locked" in str(error):
                raise InputError(f"{self._path.parent}: another run is grading into it") from None
            remedy = "Move it away to grade afresh"
            if isinstance(error, sqlite3.OperationalError):
                remedy = "If the disk is full, make room, and the same command goes on from here"
            raise InputError(f"{self._path}: {error}. {remedy}") from None

    def _rows(self, query: str, *values: object) -> list[Any]:
        with self._explained():
            return self._database.execute(query, values).fetchall()

    def enrol(self, source: Path, arrivals: Iterable[Arrival]) -> None:
        """Replace what came from this source before. Students from other sources stay."""
        origin, run = ascii(str(source.resolve())), self._database.execute
        with self._explained(), self._database:
            run("DELETE FROM students WHERE source = ?", [origin])
            for arrival in arrivals:
                work = digest(sorted(arrival.files.items())) if arrival.files else ""
                for name, content in arrival.files.items():
                    run("INSERT OR IGNORE INTO files VALUES (?, ?, ?)", [work, name, content])
                self._enrol_one(origin, arrival, work)

    def _enrol_one(self, origin: str, arrival: Arrival, work: str) -> None:
        this = (arrival.name, arrival.lms_id, origin, work)
        # The same id is the same student. So is the same name, if either side has no id.
        earlier = self._rows(
            "SELECT rowid, name, lms_id, source, work FROM students WHERE source != ?"
            " AND (lms_id != '' AND lms_id = ? OR name = ? AND '' IN (lms_id, ?))",
            *(origin, arrival.lms_id, arrival.name, arrival.lms_id),
        )
        lms_id = arrival.lms_id
        if len(earlier) == 1:
            # Grading the first download again must not undo a late submission.
            if self._rows(
                "SELECT 1 FROM superseded WHERE (name, lms_id, source, work) = (?, ?, ?, ?)", *this
            ):
                return
            row, *theirs = earlier[0]
            self._rows("INSERT INTO superseded VALUES (?, ?, ?, ?)", *theirs)
            self._rows("DELETE FROM students WHERE rowid = ?", row)
            lms_id = lms_id or theirs[1]
        details = (arrival.late, json.dumps(arrival.notes), arrival.refusal)
        self._rows(
            "INSERT INTO students VALUES (?, ?, ?, ?, ?, ?, ?)",
            arrival.name,
            lms_id,
            origin,
            work,
            *details,
        )

    def students(self) -> list[Student]:
        students = [
            Student(name, lms_id, source, work, bool(late), tuple(json.loads(notes)), refusal)
            for name, lms_id, source, work, late, notes, refusal in self._rows(
                "SELECT * FROM students"
            )
        ]
        return sorted(students, key=lambda student: (student.name.casefold(), student.lms_id))

    def files(self, work: str) -> dict[str, bytes]:
        return dict(self._rows("SELECT name, content FROM files WHERE work = ?", work))

    def results(self, work: str, fingerprints: Mapping[str, str]) -> dict[str, CheckResult]:
        """The stored results that still hold, given each check's present fingerprint."""
        stored = dict(self._rows("SELECT fingerprint, result FROM results WHERE work = ?", work))
        return {
            name: CheckResult.from_dict(json.loads(stored[fingerprint]))
            for name, fingerprint in fingerprints.items()
            if fingerprint in stored
        }

    def store(self, work: str, fingerprint: str, result: CheckResult) -> None:
        with self._explained(), self._database:
            row = (work, fingerprint, json.dumps(asdict(result)))
            self._database.execute("INSERT OR REPLACE INTO results VALUES (?, ?, ?)", row)
