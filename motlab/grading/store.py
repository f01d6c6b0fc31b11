"""The record of a class: who handed in what, and every result so far.

It is one SQLite file. Each change is a transaction, so a killed run leaves it whole, and an
exclusive lock keeps a second run out.
"""

import contextlib
import json
import os
import sqlite3
import threading
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from motlab.checks.results import CheckResult
from motlab.digests import digest
from motlab.errors import InputError
from motlab.grading.intake import Submission
from motlab.grading.intake.students import spellings

FORMAT = 1
FILE = "results.sqlite"
SCHEMA = f"""
BEGIN;
CREATE TABLE students (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT, lms_id TEXT, source TEXT, work TEXT, late INTEGER, notes TEXT, refusal TEXT);
CREATE TABLE superseded (name TEXT, work TEXT);
CREATE TABLE files (work TEXT, name TEXT, content BLOB, PRIMARY KEY (work, name));
CREATE TABLE results (work TEXT, fingerprint TEXT, result TEXT, PRIMARY KEY (work, fingerprint));
PRAGMA user_version = {FORMAT};
COMMIT;
"""


@dataclass(frozen=True)
class StoredSubmission:
    row: int
    name: str
    lms_id: str
    source: str  # the zip or folder that their work came in
    work: str  # the fingerprint of their files; empty if there is nothing to grade
    late: bool
    notes: tuple[str, ...]
    refusal: str


def _same_student(
    submission: Submission, students: list[StoredSubmission]
) -> StoredSubmission | None:
    """By the LMS's id or, if either side has none, by a name that fits just one."""

    def fits(student: StoredSubmission) -> bool:
        if student.lms_id and submission.lms_id:
            return student.lms_id == submission.lms_id
        return not spellings(student.name).isdisjoint(spellings(submission.name))

    found = [student for student in students if fits(student)]
    found = [student for student in found if student.name == submission.name] or found
    return found[0] if len(found) == 1 else None


class ResultStore:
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

    def enrol(
        self, source: Path, submissions: Iterable[Submission], force: bool = False
    ) -> list[str]:
        """Take in a source's submissions, in place of what it held before. Other students stay.

        Returns a line for each student whose work is replaced, kept back or gone.
        """
        origin, lines = os.fsencode(source.resolve()).decode(errors="replace"), []
        with self._explained(), self._database:
            unclaimed = self.students()
            is_only_source = all(student.source == origin for student in unclaimed)
            for submission in submissions:
                work = digest(sorted(submission.files.items())) if submission.files else ""
                earlier = _same_student(submission, unclaimed)
                if earlier and earlier.work != work and earlier.source != origin:
                    # Grading the first download again must not undo a late submission.
                    if not force and self._was_replaced(earlier.name, work):
                        line = f"{earlier.name}: kept the later work from {earlier.source}"
                        lines.append(f"{line} (--replace takes this one)")
                        continue
                    lines.append(f"{earlier.name}: replaces the work from {earlier.source}")
                    self._rows("INSERT INTO superseded VALUES (?, ?)", earlier.name, earlier.work)
                if earlier:
                    unclaimed.remove(earlier)
                    self._remove(earlier)
                    if earlier.lms_id and not submission.lms_id:
                        submission = replace(submission, name=earlier.name, lms_id=earlier.lms_id)
                self._insert(submission, origin, work)
            for student in (student for student in unclaimed if student.source == origin):
                # A name like late.zip may be used again for other students.
                stays = bool(student.work) and not is_only_source
                if not stays:
                    self._remove(student)
                fate = "keeps their mark" if stays else "is left out"
                lines.append(f"{student.name}: is no longer in {origin}, and {fate}")
        return lines

    def _was_replaced(self, name: str, work: str) -> bool:
        return bool(self._rows("SELECT 1 FROM superseded WHERE name = ? AND work = ?", name, work))

    def _remove(self, student: StoredSubmission) -> None:
        self._rows("DELETE FROM students WHERE number = ?", student.row)

    def _insert(self, submission: Submission, origin: str, work: str) -> None:
        for name, content in submission.files.items():
            self._rows("INSERT OR IGNORE INTO files VALUES (?, ?, ?)", work, name, content)
        who = (submission.name, submission.lms_id, origin, work, submission.late)
        details = (json.dumps(submission.notes), submission.refusal)
        self._rows("INSERT INTO students VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)", *who, *details)

    def students(self) -> list[StoredSubmission]:
        rows = self._rows("SELECT * FROM students")
        students = [
            StoredSubmission(
                row, name, lms_id, source, work, bool(late), tuple(json.loads(notes)), refusal
            )
            for row, name, lms_id, source, work, late, notes, refusal in rows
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
