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
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from motlab.checks.results import CheckResult
from motlab.digests import digest
from motlab.errors import InputError
from motlab.grading.lms.downloads import Attempt
from motlab.grading.students import spellings

FORMAT = 2
FILE = "results.sqlite"
WRITTEN = ("grades.csv", "grades.json", "index.html", "feedback", "code", "leaderboard.csv")
# The statements that lead to each format from the one before. A new store goes through them all.
MIGRATIONS = {
    1: """
CREATE TABLE students (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT, lms_id TEXT, source TEXT, work TEXT, late INTEGER, notes TEXT, refusal TEXT);
CREATE TABLE superseded (name TEXT, work TEXT);
CREATE TABLE files (work TEXT, name TEXT, content BLOB, PRIMARY KEY (work, name));
CREATE TABLE results (work TEXT, fingerprint TEXT, result TEXT, PRIMARY KEY (work, fingerprint));
""",
    2: """
ALTER TABLE students ADD COLUMN details TEXT DEFAULT '{}';
CREATE TABLE remembered (name TEXT PRIMARY KEY, value TEXT);
""",
}
IDENTITY = ("name", "lms_id", "platform", "file_id")
DETAILS = ("platform", "time", "file_id", "is_by_hand", "origins", "remarks", "unopened")


def _same_student(attempt: Attempt, stored: list[Attempt]) -> Attempt | None:
    """By the LMS's id or, if either side has none, by a name that fits just one."""

    def fits(other: Attempt) -> bool:
        if other.lms_id and attempt.lms_id:
            return other.lms_id == attempt.lms_id
        return not spellings(other.name).isdisjoint(spellings(attempt.name))

    found = [other for other in stored if fits(other)]
    found = [other for other in found if other.name == attempt.name] or found
    return found[0] if len(found) == 1 else None


def _is_older(attempt: Attempt, other: Attempt) -> bool:
    """As far as the platform tells. Canvas numbers files in the order in which they arrive."""
    if attempt.file_id and other.file_id:
        return int(attempt.file_id) < int(other.file_id)
    return attempt.platform == other.platform and "" < attempt.time < other.time


def _fingerprint(files: Mapping[str, bytes]) -> str:
    return digest(sorted(files.items())) if files else ""


class ResultStore:
    def __init__(self, folder: Path) -> None:
        self._path = folder / FILE
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: is a file; --out takes a folder")
        for name in WRITTEN:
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
            if steps := "".join(MIGRATIONS[step] for step in range(version + 1, FORMAT + 1)):
                self._database.executescript(
                    f"BEGIN; {steps} PRAGMA user_version = {FORMAT}; COMMIT;"
                )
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

    def enrol(self, source: Path, attempts: Iterable[Attempt], force: bool = False) -> list[str]:
        """Take in a source's attempts, in place of what it held before. Other students stay.

        Returns a line for each student whose work is replaced, kept back or gone.
        """
        origin, lines = os.fsencode(source.resolve()).decode(errors="replace"), []
        with self._explained(), self._database:
            unclaimed = self.attempts()
            is_only_source = all(stored.source == origin for stored in unclaimed)
            for attempt in attempts:
                attempt = replace(attempt, source=origin, work=_fingerprint(attempt.files))
                if earlier := _same_student(attempt, unclaimed):
                    unclaimed = [stored for stored in unclaimed if stored is not earlier]
                    if earlier.work != attempt.work and earlier.source != origin:
                        # Grading the first download again must not undo a late submission.
                        if not force and self._is_outdated(attempt, earlier):
                            line = f"{earlier.name}: kept the later work from {earlier.source}"
                            lines.append(f"{line} (--replace takes this one)")
                            continue
                        lines.append(f"{earlier.name}: replaces the work from {earlier.source}")
                        old = (earlier.name, earlier.work)
                        self._rows("INSERT INTO superseded VALUES (?, ?)", *old)
                    self._remove(earlier)
                    if earlier.lms_id and not attempt.lms_id:
                        who = {key: getattr(earlier, key) for key in IDENTITY}
                        attempt = replace(attempt, **who, is_by_hand=True)
                    if earlier.work == attempt.work:  # Rows stay in the order of their arrival.
                        attempt = replace(attempt, row=earlier.row)
                self._insert(attempt)
            for stored in (stored for stored in unclaimed if stored.source == origin):
                # A name like late.zip may be used again for other students.
                stays = bool(stored.work) and not is_only_source
                if not stays:
                    self._remove(stored)
                fate = "keeps their mark" if stays else "is left out"
                lines.append(f"{stored.name}: is no longer in {origin}, and {fate}")
        return lines

    def _is_outdated(self, attempt: Attempt, stored: Attempt) -> bool:
        # Format 1 took no data files, so it knew the same work by its .py files alone.
        code = {name: content for name, content in attempt.files.items() if name.endswith(".py")}
        query = "SELECT 1 FROM superseded WHERE name = ? AND work IN (?, ?)"
        was_replaced = self._rows(query, stored.name, attempt.work, _fingerprint(code))
        return bool(was_replaced) or _is_older(attempt, stored)

    def _remove(self, attempt: Attempt) -> None:
        self._rows("DELETE FROM students WHERE number = ?", attempt.row)

    def _insert(self, one: Attempt) -> None:
        for name, content in one.files.items():
            self._rows("INSERT OR IGNORE INTO files VALUES (?, ?, ?)", one.work, name, content)
        who = (one.row or None, one.name, one.lms_id, one.source, one.work, one.late)
        details = json.dumps({key: getattr(one, key) for key in DETAILS})
        rest = (json.dumps(one.notes), one.refusal, details)
        self._rows("INSERT INTO students VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", *who, *rest)

    def attempts(self) -> list[Attempt]:
        """Each student's or team's present attempt, without its files."""
        attempts = []
        for *row, late, notes, refusal, details in self._rows("SELECT * FROM students"):
            values = dict(zip(("row", "name", "lms_id", "source", "work"), row, strict=True))
            values |= json.loads(details) | {"notes": json.loads(notes), "refusal": refusal}
            values = {k: tuple(v) if isinstance(v, list) else v for k, v in values.items()}
            attempts.append(Attempt(**values, late=bool(late)))
        return sorted(attempts, key=lambda attempt: (attempt.name.casefold(), attempt.lms_id))

    def recall(self, name: str, default: Any = None) -> Any:
        """What `remember` was last given under that name."""
        rows = self._rows("SELECT value FROM remembered WHERE name = ?", name)
        return json.loads(rows[0][0]) if rows else default

    def remember(self, **values: object) -> None:
        """Keep values that JSON can hold for later runs: all of them, or none."""
        with self._explained(), self._database:
            for name, value in values.items():
                self._rows(
                    "INSERT OR REPLACE INTO remembered VALUES (?, ?)", name, json.dumps(value)
                )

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

    def is_graded(self, work: str, fingerprints: Mapping[str, str]) -> bool:
        stored = self._rows("SELECT fingerprint FROM results WHERE work = ?", work)
        return {row[0] for row in stored} >= set(fingerprints.values())

    def store(self, work: str, fingerprint: str, result: CheckResult) -> None:
        with self._explained(), self._database:
            row = (work, fingerprint, json.dumps(asdict(result)))
            self._database.execute("INSERT OR REPLACE INTO results VALUES (?, ?, ?)", row)
