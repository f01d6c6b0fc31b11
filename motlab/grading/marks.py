"""Turning stored results into each student's mark."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from motlab.checks.results import CheckResult, tidy
from motlab.digests import digest
from motlab.grading.store import ResultStore, StoredSubmission

# A zero that a small repair by hand might turn into a fair mark.
CANNOT_LOAD = r": (Syntax|Indentation|Tab|ModuleNotFound)Error"


@dataclass(frozen=True)
class Mark:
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
        return tidy(sum(self.scores.values())) if self.scores else None

    @property
    def needs_a_look(self) -> bool:
        return self.status != "graded"


def class_marks(
    store: ResultStore,
    fingerprints: Mapping[str, str],
    points: Mapping[str, float],
    faults: Mapping[str, str],
) -> Iterator[tuple[Mark, list[CheckResult]]]:
    """Each student's row with their results, one at a time to keep memory flat."""
    students = store.students()
    namesakes = Counter(student.name for student in students)
    taken: Counter[str] = Counter()
    for student in students:
        label = student.name
        if namesakes[label] > 1 and student.lms_id:
            label = f"{label} ({student.lms_id})"
        taken[label] += 1
        label += f" ({taken[label]})" if taken[label] > 1 else ""

        stored = store.results(student.work, fingerprints)
        results = [stored[name] for name in points] if stored.keys() >= points.keys() else []
        scores = {result.name: result.score(points[result.name]) for result in results}
        status = _status(student, results, faults.get(student.work, "the run was stopped"))
        notes = (*(["late"] if student.late else []), *student.notes, *_student_errors(results))
        row = Mark(
            label, student.name, student.lms_id, scores, status, notes, _page(label), student.work
        )
        yield row, results


def _status(student: StoredSubmission, results: list[CheckResult], fault: str) -> str:
    if student.refusal:
        return f"not graded: {student.refusal}"
    if not results:
        return f"not graded: a fault of the grader, so run again ({fault})"
    reasons = list(student.notes)
    if suspect := [r.name for r in results if any(group.hidden_only for group in r.groups)]:
        reasons.append(
            f"passes public cases but not hidden ones in {', '.join(suspect)} (hard-coded?)"
        )
    reasons += dict.fromkeys(reason for result in results for reason in result.review)
    reasons += [line for line in _student_errors(results) if re.search(CANNOT_LOAD, line)]
    return f"review: {'; '.join(reasons)}" if reasons else "graded"


def _student_errors(results: list[CheckResult]) -> list[str]:
    """A line for each reason why checks did not simply pass or fail."""
    checks = defaultdict(list)
    for result in results:
        stopped = [
            g for g in result.groups if g.status in ("error", "timeout") and not g.hidden_only
        ]
        for group in stopped[:1]:
            message = group.failure.problem if group.failure else group.note
            checks[message.strip().rpartition("\n")[2][:160].rstrip(".")].append(result.name)
    return [f"{', '.join(names)}: {reason}" for reason, names in checks.items()]


def _page(label: str) -> str:
    """A file name that is safe everywhere. A fingerprint keeps altered names apart."""
    safe = re.sub(r"[^\w -]", "_", label)[:60].strip(" -")
    is_reserved = re.fullmatch(r"con|prn|aux|nul|com\d|lpt\d", safe, re.IGNORECASE)
    return (
        f"{safe}.html" if safe == label and not is_reserved else f"{safe}-{digest(label)[:6]}.html"
    )
