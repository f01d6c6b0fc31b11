"""What has happened to the marks since the last run: changes by hand, and changes by regrading.

The store remembers each run's marks under "published", and marks typed into grades.csv under
"edits". Both go by a student's key.
"""

import json
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from motlab.digests import digest
from motlab.errors import InputError
from motlab.files import write_whole
from motlab.grading.lms.sheets import plain_cell, read_number, read_sheet, title, whole_id
from motlab.grading.marks import TOTAL, Mark, Override
from motlab.grading.publishing import LAST_COLUMNS, table_text, write_table
from motlab.grading.store import ResultStore
from motlab.grading.students import Student

BY_HAND = "changed by hand by the instructor"
KEPT_RUNS = 10

Overrides = Mapping[str, Mapping[str, Override]]  # by student's key, and check


class History:
    def __init__(self, folder: Path, store: ResultStore, warn: Callable[[str], None]) -> None:
        """Make it before new submissions enter the store."""
        self._folder, self._store, self._warn = folder, store, warn
        if store.recall("published") is None and (folder / "grades.json").is_file():
            store.remember(**self._from_format_1())
        self._last: dict[str, Any] = store.recall("published", {"students": {}, "points": {}})
        self._edits: dict[str, dict[str, Any]] = store.recall("edits", {})
        self._given: Overrides = {}

    def _from_format_1(self) -> dict[str, Any]:
        """Format 1 kept a run's marks only in grades.json."""
        path, students = self._folder / "grades.json", {}
        works = {one.lms_id or one.name: one.work for one in self._store.attempts()}
        try:
            document = json.loads(path.read_bytes())
            for row in document["students"]:
                scores = {name: row[name] for name in document["points"]}
                name = row["student"].removesuffix(f" ({row['id']})")
                students[f"{row['id']}|{name}"] = {
                    "student": row["student"],
                    "cells": scores | {TOTAL: row[TOTAL]},
                    "words": [row["status"], row["notes"]],
                    "raw": scores,
                    "work": works.get(row["id"] or name, ""),
                }
        except (ValueError, KeyError, TypeError, AttributeError):
            raise InputError(f"{path}: is damaged; move it and grades.csv away") from None
        released = {key: row["cells"][TOTAL] for key, row in students.items()}
        return {
            "published": {"students": students, "points": document["points"]},
            "released": released,
        }

    def with_edits(
        self, overrides: Overrides, students: Sequence[Student], overwrite: Collection[str]
    ) -> Overrides:
        """The overrides, and the marks typed into grades.csv except for the keys in `overwrite`."""
        self._read_edits()
        self._follow_renames(students)
        present = {student.key for student in students}
        merged = {key: dict(own) for key, own in overrides.items()}
        for key, edits in list(self._edits.items()):
            if key not in present:
                name = key.partition("|")[2]
                self._warn(f"{name}: has a mark changed by hand, but is no longer in the class")
                continue
            for check, edit in list(edits.items()):
                given = merged.get(key, {}).get(check)
                # A row of --overrides that is newer than the edit is the later decision.
                if key in overwrite or (given and given.points != edit["override"]):
                    del edits[check]
                else:
                    merged.setdefault(key, {})[check] = Override(edit["points"], BY_HAND)
        self._edits = {key: edits for key, edits in self._edits.items() if edits}
        self._given = overrides
        return merged

    def _read_edits(self) -> None:
        path, rows = self._folder / "grades.csv", self._last["students"]
        if not rows or not path.is_file():
            return
        content = path.read_bytes()
        if digest(content) == self._store.recall("table"):
            return
        sheet, checks = read_sheet(path), [*self._last["points"], TOTAL]
        table = sheet.rows(lambda row: {"student", TOTAL} <= set(map(title, row)))
        if not table:
            raise InputError(f"{path}: has lost its header; restore it, or move the file away")
        header = [title(cell) for cell in table.pop(min(table))]
        by_label = {row["student"].strip(): key for key, row in rows.items()}
        by_number = {read_number(label): key for label, key in by_label.items()}
        ids = Counter(key.partition("|")[0] for key in rows)
        by_id = {i: key for key in rows if (i := key.partition("|")[0]) and ids[i] == 1}
        has_more = not set(header) <= {"", *map(title, ("student", *checks, *LAST_COLUMNS))}
        for line, row in table.items():
            cells = dict(zip(header, map(plain_cell, row), strict=False))
            # A spreadsheet drops the zeros before a number, and letters that its encoding lacks.
            number = read_number(cells["student"])
            key = by_label.get(cells["student"]) or (number and by_number.get(number))
            if not (key := key or by_id.get(whole_id(cells.get("id", "")))):
                cause = f"'{cells['student']}' was not in the last run; remove the row"
                raise sheet.error(line, f"{cause}, and give any mark in --overrides")
            typed = {check: cells[title(check)] for check in checks if title(check) in cells}
            for check, cell in typed.items():
                if cell and ((number := read_number(cell)) is None or number < 0):
                    raise sheet.error(line, f"{check} is '{cell}'; it must be a number, or empty")
            self._note_edits(key, {check: read_number(cell) for check, cell in typed.items()})
            words = [cells.get("status"), cells.get("notes")]
            has_more |= words != [plain_cell(text) for text in rows[key]["words"]]
            has_more |= any(
                cell for name, cell in zip([*header, ""], row, strict=False) if not name
            )
        if has_more:
            copy = path.with_name(f"grades-edited-{digest(content)[:6]}.csv")
            write_whole(copy, content)
            self._warn(f"{path}: only changed marks are taken over; the rest is kept in {copy}")

    def _note_edits(self, key: str, typed: Mapping[str, float | None]) -> None:
        last = self._last["students"][key]
        changed = {check: new for check, new in typed.items() if new != last["cells"][check]}
        # A total that was merely added up again goes on following its checks.
        if len(changed) > 1 and _adds_up(typed) and _adds_up(last["cells"]):
            changed.pop(TOTAL, None)
        edits = self._edits.setdefault(key, {})
        for check, points in changed.items():
            edits.pop(check, None)
            if points is not None:
                edits[check] = {"points": points, "override": last.get("given", {}).get(check)}

    def _follow_renames(self, students: Sequence[Student]) -> None:
        """The same id with the same work is the same student, under whatever name."""
        keys = {(s.lms_id, s.attempt.work): s.key for s in students if s.lms_id and s.attempt}
        rows = self._last["students"]
        for old in list(rows):
            new = keys.get((old.partition("|")[0], rows[old]["work"]))
            if new and new not in rows:
                rows[new] = rows.pop(old)
                self._edits[new] = self._edits.pop(old, {})

    def publish(
        self, marks: Sequence[Mark], points: Mapping[str, float], fingerprints: Mapping[str, str]
    ) -> list[dict[str, Any]]:
        """Write grades.csv and grades.json. Returns the changes of this run and of earlier ones."""
        rows = {mark.who.key: self._row(mark, points) for mark in marks}
        now = {"students": rows, "points": points, "fingerprints": fingerprints}
        runs = [run for run in self._store.recall("runs", []) if run["changes"]][: KEPT_RUNS - 1]
        if self._last["students"]:
            date = f"{datetime.now():%Y-%m-%d %H:%M}"
            runs.insert(0, {"date": date, "changes": _changes(self._last, now)})
        # Remembered first, so that after a kill the new file is not taken for one changed by hand.
        self._store.remember(edits=self._edits, table=digest(table_text(marks, points).encode()))
        write_table(self._folder, marks, points)
        self._store.remember(published=now, runs=runs)
        pages = {row.get("page") for row in self._last["students"].values()}
        for page in pages - {mark.page for mark in marks} - {None}:
            for kind in ("feedback", "code"):
                (self._folder / kind / page).unlink(missing_ok=True)
        return runs

    def _row(self, mark: Mark, points: Mapping[str, float]) -> dict[str, Any]:
        return {
            "student": mark.student,
            "name": mark.who.full_name,
            "page": mark.page,
            "cells": {name: mark.scores.get(name) for name in points} | {TOTAL: mark.total},
            "words": [mark.status, "; ".join(mark.notes)],
            "raw": dict(mark.raw_scores),
            "work": mark.work,
            "adjustments": {one.subject: [one.reason, one.change] for one in mark.adjustments},
            "given": {c: one.points for c, one in self._given.get(mark.who.key, {}).items()},
        }


def _adds_up(cells: Mapping[str, float | None]) -> bool:
    parts = sum(points or 0 for check, points in cells.items() if check != TOTAL)
    return abs(parts - (cells.get(TOTAL) or 0)) < 0.005


def _changes(last: Mapping[str, Any], now: Mapping[str, Any]) -> list[dict[str, Any]]:
    """A row for each student whose mark or work is not what it was."""
    changes = []
    for key in {**now["students"], **last["students"]}:
        old, new = last["students"].get(key), now["students"].get(key)
        if old and new and (old["cells"], old["work"]) == (new["cells"], new["work"]):
            continue
        why = _why(old, new, last, now) if old and new else ["new" if new else "no longer listed"]
        row = new or old
        totals = {"old": old and old["cells"][TOTAL], "new": new and new["cells"][TOTAL]}
        changes.append({"key": key, "name": row.get("name", row["student"]), **totals, "why": why})
    return changes


def _why(
    old: Mapping[str, Any], new: Mapping[str, Any], last: Mapping[str, Any], now: Mapping[str, Any]
) -> list[str]:
    reasons = ["a new submission"] if old["work"] != new["work"] else []
    if old["cells"][TOTAL] is None or new["cells"][TOTAL] is None:
        reasons += [
            f"was {old['words'][0]}" if new["cells"][TOTAL] is not None else new["words"][0]
        ]
    for check, score in new["raw"].items() if not reasons else ():
        before = old["raw"].get(check)
        if before is None:
            reasons.append(f"{check} is a new check")
        elif before != score:
            is_same = last.get("fingerprints", {}).get(check) == now["fingerprints"][check]
            cause = (
                "its points changed" if is_same else "the check, its cases or its limits changed"
            )
            reasons.append(f"{check} from {before:g} to {score:g}: {cause}")
    reasons += [
        f"{name} is no longer graded" for name in last["points"] if name not in now["points"]
    ]
    was, stands = old.get("adjustments", {}), new["adjustments"]
    for subject in {**was, **stands}:
        if subject not in stands:
            reasons.append(f"{subject}: no longer adjusted")
        elif was.get(subject, [""])[0] != stands[subject][0]:
            reasons.append(f"{subject}: {stands[subject][0]}")
        elif old["work"] != new["work"] and subject != "late":
            reasons.append(f"{subject}: the override for the earlier work still stands")
    return reasons or [f"{name}: {one[0]}" for name, one in stands.items() if one != was.get(name)]
