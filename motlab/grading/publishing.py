"""Writing a class's results: the table and its JSON twin, the pages and feedback.zip."""

import json
import re
import statistics
import zipfile
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from motlab.checks.results import CheckResult, RuleResult, Standing
from motlab.digests import digest
from motlab.encoding import decode_text
from motlab.files import replacing, write_whole
from motlab.grading.lms import ANONYMOUS, CANVAS, MOODLE
from motlab.grading.marks import Mark, last_line, time_text
from motlab.grading.students import Student
from motlab.report.feedback import by_cause, explanation, points_text, standing_text
from motlab.report.pages import render
from motlab.report.tables import BYTE_ORDER_MARK, csv_text

FORMAT = 1
BINS = 10
MOST_CAUSES = 15
LONGEST_SHOWN = 200_000  # characters of one file
LAST_COLUMNS = (
    *("total", "status", "id", "notes"),
    *("roster_name", "section", "team", "raw_total", "submitted", "nickname"),
)
SIGNATURE = b"feedback by motlab"  # the zip's comment, with which the file ends
LEADERBOARD = ("leaderboard.html", "leaderboard.csv")
OVERRULED = "Your instructor set your mark in the gradebook by hand, and that mark counts."


@dataclass
class Cause:
    """One reason for failing, with the rules that it broke."""

    title: str
    is_named: bool  # it is a known mistake or an error, where others are known by their rule alone
    rules: dict[tuple[str, str], None] = field(default_factory=dict)  # check and rule, in order
    marks: dict[str, Mark] = field(default_factory=dict)

    @property
    def checks(self) -> list[str]:
        return list(dict.fromkeys(check for check, _ in self.rules))


@dataclass(frozen=True)
class ClassResults:
    marks: Sequence[Mark]
    absent: Sequence[Student]
    points: Mapping[str, float]
    results: Callable[[str], list[CheckResult]]  # of a work, read when needed to keep memory flat
    files: Callable[[str], dict[str, bytes]]
    roster_lms: str  # empty without a roster


def write_table(folder: Path, marks: Sequence[Mark], points: Mapping[str, float]) -> None:
    """grades.csv and grades.json."""
    _write_if_changed(folder / "grades.csv", table_text(marks, points))
    students = [
        _cells(mark, points)
        | {"feedback": f"feedback/{mark.page}", "adjustments": list(map(vars, mark.adjustments))}
        for mark in marks
    ]
    document = {"format": FORMAT, "points": points, "students": students}
    _write_if_changed(folder / "grades.json", json.dumps(document, indent=2) + "\n")


def table_text(marks: Sequence[Mark], points: Mapping[str, float]) -> str:
    rows = (_cells(mark, points).values() for mark in marks)
    return BYTE_ORDER_MARK + csv_text([["student", *points, *LAST_COLUMNS], *rows])


def _cells(mark: Mark, points: Mapping[str, float]) -> dict[str, object]:
    person = mark.who.person
    last = (
        *(mark.total, mark.status, mark.lms_id, "; ".join(mark.notes)),
        *((person.name, person.section) if person else ("", "")),
        *(mark.who.team, mark.raw_total, time_text(mark.submitted), mark.nickname),
    )
    scores = {name: mark.scores.get(name) for name in points}
    return {"student": mark.student, **scores, **dict(zip(LAST_COLUMNS, last, strict=True))}


def _write_if_changed(path: Path, text: str) -> None:
    """An unchanged file is left alone, which also spares one that Excel has open."""
    if not path.is_file() or path.read_bytes() != text.encode():
        write_whole(path, text)


def write_pages(folder: Path, whole: ClassResults, **class_page: object) -> tuple[int, int]:
    """Every page, and feedback.zip. Returns how many students that reaches, and how many not."""
    causes: dict[tuple[str, str], Cause] = {}
    recipients: dict[str, list[Mark]] = defaultdict(list)
    standings: dict[str, dict[str, Standing]] = defaultdict(dict)  # by contest and nickname
    for mark in whole.marks:
        recipients[_feedback_name(mark, whole.roster_lms)].append(mark)
    unreached = len(recipients.pop("", ()))
    names = {marks[0].student: name for name, marks in recipients.items()}

    _set_aside_if_foreign(folder / "feedback.zip")
    with replacing(folder / "feedback.zip") as draft, zipfile.ZipFile(draft, "w") as archive:
        archive.comment = SIGNATURE
        for mark in whole.marks:
            results = whole.results(mark.work) if mark.raw_scores else []
            checks = list(_explained(results))
            _count_causes(causes, mark, [one for one in results if one.name in whole.points])
            for result in results:
                if result.standing:
                    standings[result.name][mark.nickname] = result.standing
            shared = {"mark": mark, "points": whole.points, "text": points_text, "when": time_text}
            page = render("feedback.html", checks=checks, overruled=OVERRULED, **shared)
            _write_if_changed(folder / "feedback" / mark.page, page)
            code = render("code.html", files=_shown(mark, whole.files(mark.work)), **shared)
            _write_if_changed(folder / "code" / mark.page, code)
            if name := names.get(mark.student):
                is_page = name.endswith(".html")
                content = page if is_page else _as_text(recipients[name], checks, whole.points)
                archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 1)
    if not recipients:
        (folder / "feedback.zip").unlink()
    if standings:
        _write_leaderboard(folder, standings)
    class_page["has_leaderboard"] = bool(standings)
    _write_if_changed(folder / "index.html", _class_page(whole, _merged(causes), class_page))
    return len(whole.marks) - unreached, unreached


def _set_aside_if_foreign(path: Path) -> None:
    """An instructor may have zipped the pages under this very name."""
    if path.is_file() and not (content := path.read_bytes()).endswith(SIGNATURE):
        path.rename(path.with_stem(f"{path.stem}-earlier-{digest(content)[:6]}"))


def _write_leaderboard(folder: Path, standings: Mapping[str, Mapping[str, Standing]]) -> None:
    """It is for the whole class to see, so nothing in it, not even its order, tells who is who."""
    rows = []
    for contest, entries in standings.items():
        first = next(iter(entries.values()))
        values = sorted((entry.value for entry in entries.values()), reverse=True)
        ladder = [(one.value, name, values.index(one.value) + 1) for name, one in entries.items()]
        rungs = [(value, name, 0) for name, value in first.rungs.items()]
        for value, name, rank in sorted(ladder + rungs, key=lambda row: (-row[0], *row[:0:-1])):
            who = {"rank": rank or None, "name": name, "kind": "student" if rank else "rung"}
            rows.append({"contest": contest, **who, "measure": first.measure, "value": value})
    page, table = (folder / name for name in LEADERBOARD)
    _write_if_changed(page, render("leaderboard.html", rows=rows))
    _write_if_changed(table, BYTE_ORDER_MARK + csv_text([rows[0], *(row.values() for row in rows)]))


def _feedback_name(mark: Mark, roster_lms: str) -> str:
    """The name under which the platform's importer gives a file to this student; empty if none."""
    attempt, person = mark.who.attempt, mark.who.person
    if attempt and attempt.platform in (CANVAS, ANONYMOUS) and attempt.file_id:
        # Canvas takes the first two numbers for the ids, and hands the file to the whole group.
        name = re.sub(r"[\W\d_]", "", attempt.name)
        name = "anon" if attempt.platform == ANONYMOUS else name if name != "anon" else "student"
        return f"{name or 'student'}_{attempt.lms_id}_{attempt.file_id}_feedback.txt"
    if roster_lms == MOODLE:
        lms_id = person.lms_id if person else ""
    else:
        is_own = attempt and attempt.platform == MOODLE and not mark.who.team
        lms_id = mark.lms_id if is_own else ""
    name = " ".join(re.findall(r"[^\W_]+", mark.who.full_name)) or "Participant"
    return lms_id and f"{name}_{lms_id}_assignsubmission_file/feedback.html"


def _shared_cause(rule: RuleResult) -> str:
    """What went wrong, if it can be the same in other rules, checks and students; else empty."""
    if rule.hidden_only:
        return "Passes the public cases, but not the hidden ones"
    if rule.status == "todo":
        return "Not written yet"
    if rule.failure is None:
        return "" if rule.status == "timeout" else last_line(rule.note)
    if rule.status != "failed":
        return last_line(rule.failure.problem)
    return rule.failure.mistake[:1].upper() + rule.failure.mistake[1:]


def _explained(results: Sequence[CheckResult]) -> Iterator[dict[str, Any]]:
    """Each check's failed rules by cause. A cause is explained where it first shows."""
    told: dict[str, str] = {}
    for result in results:
        causes = []
        for rules in by_cause(result):
            first = rules[0]
            cause = _shared_cause(first) if first.failure else ""
            place = told.setdefault(cause, result.name) if cause else result.name
            message = explanation(result.name, first)
            if place != result.name:
                message = f"The same cause as under {place}."
            causes.append({"rules": [rule.rule for rule in rules], "message": message})
        passed = [rule.rule for rule in result.groups if rule.status == "passed"]
        standing = standing_text(result.standing) if result.standing else ""
        yield {"result": result, "causes": causes, "passed": passed, "standing": standing}


def _count_causes(
    causes: dict[tuple[str, str], Cause], mark: Mark, results: Sequence[CheckResult]
) -> None:
    for result in results:
        for rules in by_cause(result):
            first = rules[0]
            if first.failure is None and first.note.startswith("Not run"):
                continue  # The case that stopped the check is counted.
            shared = _shared_cause(first)
            key = ("", shared) if shared else (result.name, first.rule)
            cause = causes.setdefault(key, Cause(key[1], bool(shared)))
            cause.rules |= dict.fromkeys((result.name, rule.rule) for rule in rules)
            cause.marks[mark.student] = mark


def _merged(causes: Mapping[tuple[str, str], Cause]) -> list[Cause]:
    """Commonest first. Rules of a check that just the same students break have one cause."""
    merged: list[Cause] = []
    by_students: dict[frozenset[str], list[Cause]] = defaultdict(list)
    for cause in sorted(causes.values(), key=lambda one: (-len(one.marks), not one.is_named)):
        alike = by_students[frozenset(cause.marks)]
        same = [other for other in alike if cause.checks[0] in other.checks]
        if same and not cause.is_named:
            same[0].rules |= cause.rules
        else:
            alike.append(cause)
            merged.append(cause)
    return merged


def _shown(mark: Mark, files: Mapping[str, bytes]) -> list[dict[str, Any]]:
    """The task files first. Of a data file, only the size."""
    origins = mark.who.attempt.origins if mark.who.attempt else {}
    shown = []
    for name in sorted(files, key=lambda name: (name not in origins, name)):
        text = decode_text(files[name]).rstrip() if name.endswith(".py") else ""
        lines = text.count("\n", 0, LONGEST_SHOWN) + 1
        shown.append(
            {
                "name": name,
                "origin": origins.get(name, name),
                "size": len(files[name]),
                "text": text[:LONGEST_SHOWN],
                "numbers": "\n".join(map(str, range(1, lines + 1))),
                "is_cut": len(text) > LONGEST_SHOWN,
            }
        )
    return shown


def _as_text(
    marks: Sequence[Mark], checks: list[dict[str, Any]], points: Mapping[str, float]
) -> str:
    """For Canvas, which shows it under the name of the student's own file, and to all of a team."""
    mark, possible = marks[0], points_text(sum(points.values()))
    lines = [f"Feedback for {mark.who.team or mark.who.full_name}", ""]
    if mark.raw_total is not None:
        lines.append(f"From the checks: {points_text(mark.raw_total)} / {possible}")
    lines += [str(one) for one in mark.adjustments if all(one in m.adjustments for m in marks)]
    if len({(one.total, one.is_overruled) for one in marks}) > 1:
        lines.append("The members' marks differ. Yours is in the gradebook.")
    elif mark.total is None:
        lines.append(f"Not graded: {mark.refusal}. Please talk to your instructor.")
    else:
        lines.append(OVERRULED if mark.is_overruled else f"Mark: {mark.total:g} / {possible}")
    lines += mark.who.attempt.notes if mark.who.attempt else ()
    for check in checks:
        result = check["result"]
        score, most = mark.raw_scores.get(result.name, 0), points.get(result.name, 0)
        lines += ["", f"{result.name}   {points_text(score)} / {points_text(most)}"]
        lines += [f"  {note}" for note in (*result.notes, *result.review)]
        if check["standing"]:
            lines += [f"  {check['standing']}", f"  On the leaderboard you are {mark.nickname}."]
        for cause in check["causes"]:
            first, *others = cause["rules"]
            lines += [f"  XX {first}", *(f"      {line}" for line in cause["message"].splitlines())]
            lines += [f"  XX {rule} (the same cause)" for rule in others]
    return "\n".join(lines).encode(errors="backslashreplace").decode() + "\n"


def _class_page(whole: ClassResults, causes: list[Cause], more: Mapping[str, object]) -> str:
    possible = sum(whole.points.values())
    totals = [mark.total for mark in whole.marks if mark.total is not None]
    bins = Counter(min(int(round(total / possible * BINS, 6)), BINS) for total in totals)
    sections = defaultdict(list)
    for mark in whole.marks:
        if mark.who.person and mark.who.person.section and mark.total is not None:
            sections[mark.who.person.section].append(mark.total)
    return render(
        "class.html",
        marks=sorted(whole.marks, key=lambda mark: mark.who.full_name.casefold()),
        absent=whole.absent,
        has_roster=bool(whole.roster_lms),
        points=whole.points,
        possible=possible,
        graded=len(totals),
        mean=statistics.fmean(totals or [0]),
        median=statistics.median(totals or [0]),
        bars=[(possible * step / BINS, bins[step]) for step in range(BINS + 1)],
        sections={name: (len(t), statistics.fmean(t)) for name, t in sorted(sections.items())},
        causes=causes[:MOST_CAUSES],
        rarer=len(causes[MOST_CAUSES:]),
        text=points_text,
        when=time_text,
        **more,
    )
