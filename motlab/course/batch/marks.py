"""Turning stored results into each student's row."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from motlab.checks.results import CheckResult
from motlab.course.batch.ledger import Ledger, Student
from motlab.course.digests import digest


@dataclass(frozen=True)
class Row:
    student: str  # the name, with the id added if two students share it
    name: str
    lms_id: str
    scores: Mapping[str, float]  # empty if the student could not be graded
    status: str
    notes: tuple[str, ...]
    page: str  # the name of their feedback page
    work: str

    @property
    def total(self) -> float | None:
        return round(sum(self.scores.values()), 2) if self.scores else None

    @property
    def needs_a_look(self) -> bool:
        return self.status != "graded"


def class_rows(
    ledger: Ledger,
    fingerprints: Mapping[str, str],
    points: Mapping[str, float],
    faults: Mapping[str, str],
) -> Iterator[tuple[Row, list[CheckResult]]]:
    """Each student's row with their results, one at a time to keep memory flat."""
    students = ledger.students()
    namesakes = Counter(student.name for student in students)
    taken: Counter[str] = Counter()
    for student in students:
        label = student.name
        if namesakes[label] > 1 and student.lms_id:
            label = f"{label} ({student.lms_id})"
        taken[label] += 1
        label += f" ({taken[label]})" if taken[label] > 1 else ""

        stored = ledger.results(student.work, fingerprints)
        results = [stored[name] for name in points] if stored.keys() >= points.keys() else []
        scores = {result.name: result.score(points[result.name]) for result in results}
        status = _status(student, results, faults.get(student.work, "the run was stopped"))
        notes = (*(["late"] if student.late else []), *student.notes, *_mishaps(results))
        row = Row(
            label, student.name, student.lms_id, scores, status, notes, _page(label), student.work
        )
        yield row, results


def _status(student: Student, results: list[CheckResult], fault: str) -> str:
    if student.refusal:
        return f"not graded: {student.refusal}"
    if not results:
        return f"not graded: a fault of the grader, so run again ({fault})"
    reasons = list(student.notes)
    if suspect := [r.name for r in results if any(group.hidden_only for group in r.groups)]:
        reasons.append(
            f"passes public cases but not hidden ones in {', '.join(suspect)} (hard-coded?)"
        )
    return f"review: {'; '.join(reasons)}" if reasons else "graded"


def _mishaps(results: list[CheckResult]) -> Iterator[str]:
    """A line for each check that did not simply pass or fail."""
    for result in results:
        for group in result.groups:
            if group.status in ("error", "timeout") and not group.hidden_only:
                message = group.failure.problem if group.failure else group.note
                yield f"{result.name}: {message.strip().rpartition(chr(10))[2][:160]}"
                break


def _page(label: str) -> str:
    """A file name that is safe everywhere. A fingerprint keeps altered names apart."""
    safe = re.sub(r"[^\w -]", "_", label)[:60].strip(" -")
    is_reserved = re.fullmatch(r"con|prn|aux|nul|com\d|lpt\d", safe, re.IGNORECASE)
    return (
        f"{safe}.html" if safe == label and not is_reserved else f"{safe}-{digest(label)[:6]}.html"
    )
