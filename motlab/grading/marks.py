"""From results to marks: overrides of checks, then the late policy, then overrides of the total."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from motlab.checks.results import CheckResult, tidy
from motlab.digests import digest
from motlab.errors import InputError
from motlab.grading.lms import ANONYMOUS, CANVAS, MOODLE
from motlab.grading.lms.sheets import Sheet, read_number, read_time
from motlab.grading.students import Finder, Student
from motlab.settings import Course, Table

TOTAL = "total"
# A zero that a small repair by hand might turn into a fair mark.
CANNOT_LOAD = r": (Syntax|Indentation|Tab|ModuleNotFound|FileNotFound)Error"
LATE_KEYS = ("due", "timezone", "grace_minutes", "penalty_percent", "per", "cap_percent", "of")
STUDENT = {"student": ("student",)}
COMMENT = {"comment": ("comment", "comments", "reason", "note")}
EXTENSION_COLUMNS = {
    "due": ("due", "due date", "deadline", "until", "extension"),
    "days": ("days",),
    "submitted": ("submitted", "handed in"),
    **COMMENT,
}
DURATION = re.compile(r"\+? ?(\d{1,4}(?:[.,]\d+)?) ?(d|days?|h|hours?)", re.IGNORECASE)


@dataclass(frozen=True)
class Override:
    points: float
    reason: str
    is_added: bool = False  # the points have a sign, so they change the mark instead of setting it


@dataclass(frozen=True)
class Extension:
    due: datetime | None = None
    submitted: datetime | None = None  # in place of the platform's time, or where it has none
    reason: str = ""


@dataclass(frozen=True)
class Timing:
    """When a student's work came, and what that costs."""

    submitted: datetime | None = None
    is_late: bool = False
    percent: float = 0
    reason: str = ""  # for the penalty; or, if there is none, the extension that spared them
    doubts: tuple[str, ...] = ()
    is_unknown: bool = False  # nothing tells whether it was in time


@dataclass(frozen=True)
class LatePolicy:
    due: datetime  # in the course's time zone
    grace: timedelta
    penalty: float  # percent for each `per` that has begun
    per: str  # "day" or "hour"
    cap: float  # percent
    of: str  # "earned" or "possible"

    def local(self, moment: datetime) -> datetime:
        """A time without a zone is taken to be in the course's."""
        zone = self.due.tzinfo
        return moment.astimezone(zone) if moment.tzinfo else moment.replace(tzinfo=zone)

    def due_for(self, student: Student, extension: Extension) -> datetime:
        granted = student.person.extended if student.person else None
        return extension.due or (self.local(granted) if granted else self.due)

    def last_moment(self, student: Student, extension: Extension) -> datetime:
        """Which commit of a repository counts. Seconds never make work late."""
        moment = extension.submitted or self.due_for(student, extension) + self.grace
        return moment.replace(second=59)

    def timing(self, student: Student, extension: Extension, told: datetime | None) -> Timing:
        """`told` is the time of the submission according to the platform."""
        assert student.attempt
        attempt, due = student.attempt, self.due_for(student, extension)
        extended = f"extended to {time_text(due)}" if due != self.due else ""
        extended += f" ({extension.reason})" if extended and extension.reason else ""
        if not (submitted := extension.submitted or (told and self.local(told))):
            if attempt.late and not extended and not self.grace and self.penalty >= self.cap:
                return Timing(
                    None, True, self.cap, f"late according to Canvas: {self._cost(self.cap)}"
                )
            if attempt.late or (student.person and student.person.is_late):
                doubt = "late, but the platform does not say by how much, so nothing was deducted"
                hint = "give the time under `submitted` in --extensions"
                return Timing(None, True, reason=extended, doubts=(f"{doubt}: {hint}",))
            is_in_time = attempt.platform in (CANVAS, ANONYMOUS) and not attempt.is_by_hand
            return Timing(reason=extended, is_unknown=not is_in_time)

        # Days go by the clock on the wall, so that the end of summer time costs nobody a day.
        start, end = due + self.grace, submitted.replace(second=0, microsecond=0)
        over = end - start if self.per == "day" else end.astimezone(UTC) - start.astimezone(UTC)
        if over <= timedelta(0):
            return Timing(submitted, reason=extended and f"the deadline was {extended}")
        count = math.ceil(over / timedelta(**{f"{self.per}s": 1}))
        percent = min(count * self.penalty, self.cap)
        reason = (
            f"{count} {self.per}{'s' * (count > 1)} late (handed in {time_text(submitted)}, "
            f"{extended or f'due {time_text(due)}'}): {self._cost(percent)}"
        )
        return Timing(submitted, True, percent, reason)

    def _cost(self, percent: float) -> str:
        return f"{percent:g}% of the points {self.of}"


def time_text(moment: datetime | None) -> str:
    return f"{moment:%Y-%m-%d %H:%M %Z}".strip() if moment else ""


def read_late_policy(course: Course, checks: Collection[str]) -> LatePolicy | None:
    """The `[late]` table of course.toml, with the deadline of `checks`; None if there is none."""
    with course.table("late", (*LATE_KEYS, "checks")) as table:
        if not table.values:
            return None
        given, zone = table.values, _zone(table)
        dues = dict.fromkeys(checks, _due(table, "due", zone))
        if "checks" in given:
            own = table.table("checks", course.checks)
            dues |= {n: due for n in own.values if (due := _due(own, n, zone)) and n in dues}
        parts = {due: [name for name in dues if dues[name] == due] for due in dues.values()}
        if len(parts) > 1:
            options = " and ".join(f"--checks {','.join(names)}" for names in parts.values())
            raise InputError(
                f"[late] has several deadlines; grade {options}, each into its own --out"
            )
        grace = table.number("grace_minutes", 0, 10**5) if "grace_minutes" in given else 0
        penalty = table.number("penalty_percent", 0, 100)
        table.require(
            "penalty_percent", not 0 < penalty < 1 or "per" in given, "a percentage: 10 for a tenth"
        )
        return LatePolicy(
            next(iter(parts)),
            timedelta(minutes=grace),
            penalty,
            table.text("per", ("day", "hour")) if "per" in given else "day",
            table.number("cap_percent", 0, 100) if "cap_percent" in given else 100,
            table.text("of", ("earned", "possible")) if "of" in given else "earned",
        )


def _zone(table: Table) -> tzinfo | None:
    if "timezone" not in table.values:
        return None
    try:
        return ZoneInfo(table.text("timezone"))
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return table.require("timezone", False, 'the name of a time zone, such as "Europe/Berlin"')


def _due(table: Table, key: str, zone: tzinfo | None) -> datetime:
    due = table.values.get(key)
    if isinstance(due, str):
        due = read_time(due)
    elif type(due) is date:
        due = datetime.combine(due, time(23, 59))
    table.require(key, isinstance(due, datetime), "a date and time, such as 2026-10-01T23:59:00")
    assert isinstance(due, datetime)
    if not zone and not due.tzinfo:
        raise InputError('[late] needs the time zone of its dates: timezone = "Europe/Berlin", say')
    return due.astimezone(zone or due.tzinfo) if due.tzinfo else due.replace(tzinfo=zone)


def _rows_by_student(
    sheet: Sheet,
    rows: Mapping[int, dict[str, str]],
    find: Callable[[str], tuple[list[Student], bool]],
) -> Iterator[tuple[int, dict[str, str], Student]]:
    """The rows for teams come first, so that a member's own row takes their place."""
    found = []
    seen: dict[tuple[str, bool, str], int] = {}
    for line, row in rows.items():
        try:
            students, is_team = find(row["student"])
        except InputError as error:
            raise sheet.error(line, error) from None
        for student in students:
            subject = (student.key, is_team, row.get("check", "").casefold())
            if seen.setdefault(subject, line) != line:
                raise sheet.error(line, f"repeats line {seen[subject]}; keep one of the two")
            found.append((not is_team, line, student))
    return ((line, rows[line], student) for _, line, student in sorted(found, key=lambda f: f[:2]))


def read_overrides(
    sheet: Sheet, finder: Finder, points: Mapping[str, float], other_checks: Collection[str]
) -> tuple[dict[str, dict[str, Override]], int]:
    """By student's key and check; and the number of rows for `other_checks`, which are left out."""
    rows = sheet.records(STUDENT | {"check": ("check",), "points": ("points",)}, COMMENT)
    most = {**points, TOTAL: sum(points.values())}
    names = {name.casefold(): name for name in (*other_checks, *most)}
    own = {n: row for n, row in rows.items() if names.get(row["check"].casefold(), TOTAL) in most}
    overrides: dict[str, dict[str, Override]] = {}
    for line, row, student in _rows_by_student(sheet, own, finder.find):
        if not (check := names.get(row["check"].casefold())):
            raise sheet.error(line, InputError.unknown("check", row["check"], most))
        number, is_added = read_number(row["points"]), row["points"].startswith(("+", "-", "−"))
        if number is None or abs(number) > most[check] + 1e-9:
            raise sheet.error(
                line,
                f"points is '{row['points']}'; it must be a number from 0 to {most[check]:g}, in "
                "the points of course.toml, or a change such as +0.5",
            )
        reason = row["comment"] or "set by the instructor"
        overrides.setdefault(student.key, {})[check] = Override(number, reason, is_added)
    return overrides, len(rows) - len(own)


def read_extensions(
    sheet: Sheet, find: Callable[[str], tuple[list[Student], bool]], policy: LatePolicy
) -> dict[str, Extension]:
    """By student's key."""
    rows = sheet.records(STUDENT, EXTENSION_COLUMNS)
    extensions: dict[str, Extension] = {}
    for line, row, student in _rows_by_student(sheet, rows, find):
        cells = {"due": row["due"] or (row["days"] and f"{row['days']} days")}
        if not cells["due"] and not row["submitted"]:
            raise sheet.error(line, "needs a value in one of the columns due, days and submitted")
        times = {}
        for column, cell in (cells | {"submitted": row["submitted"]}).items():
            if found := DURATION.fullmatch(cell):
                unit = "days" if found[2][0] in "dD" else "hours"
                times[column] = policy.due + timedelta(**{unit: read_number(found[1]) or 0})
            elif moment := read_time(cell):
                times[column] = policy.local(moment)
            elif cell:
                raise sheet.error(line, f"{column} is '{cell}'; write 2026-10-03 23:59, or +2 days")
        if times.get("due", policy.due) < policy.due:
            raise sheet.error(line, f"due is before the deadline itself, {time_text(policy.due)}")
        team = extensions.get(student.key, Extension())
        due, submitted = times.get("due", team.due), times.get("submitted", team.submitted)
        extensions[student.key] = Extension(due, submitted, row["comment"] or team.reason)
    return extensions


def class_timings(
    students: Sequence[Student],
    policy: LatePolicy | None,
    extensions: Mapping[str, Extension],
    worksheet_times: dict[str, dict[str, str]],
    is_new_worksheet: bool,
) -> dict[str, Timing]:
    """By student's key. Adds to `worksheet_times`, which has Moodle's time for each one's works."""
    timings = {}
    for student in students:
        if not (attempt := student.attempt):
            continue
        extension, doubt = extensions.get(student.key, Extension()), ""
        told = datetime.fromisoformat(attempt.time) if attempt.time else None
        if attempt.platform in (MOODLE, "") and not attempt.is_by_hand and student.person:
            known = worksheet_times.setdefault(student.key, {})
            now = student.person.submitted if is_new_worksheet else None
            told, doubt = _worksheet_time(known, attempt.work, now)
        if policy:
            timing = policy.timing(student, extension, told)
        else:
            timing = Timing(told, attempt.late or bool(student.person and student.person.is_late))
        doubts = timing.doubts + (doubt,) * bool(doubt and not extension.submitted)
        timings[student.key] = replace(timing, doubts=doubts)
    # An extension for one member may have been meant for the team.
    teams = {one.key: one.team for one in students if one.team and one.attempt}
    spared = {team for key, team in teams.items() if not timings[key].is_late}
    for key in (key for key, team in teams.items() if team in spared and timings[key].is_late):
        doubt = "is late, while a teammate is not: the members have different deadlines"
        timings[key] = replace(timings[key], doubts=timings[key].doubts or (doubt,))
    return timings


def _worksheet_time(
    known: dict[str, str], work: str, now: datetime | None
) -> tuple[datetime | None, str]:
    """A worksheet has only the latest submission's time, so each work keeps its first one."""
    if work in known:
        first = datetime.fromisoformat(known[work])
        if now and now.isoformat() > known[work]:
            return first, f"Moodle has a later submission ({time_text(now)}) than the one graded"
        return first, ""
    if now and now.isoformat() <= max(known.values(), default=""):
        return now, "the work has changed, but its time in the worksheet has not: is that old?"
    if now:
        known[work] = now.isoformat()
    return now, ""


@dataclass(frozen=True)
class Adjustment:
    subject: str  # a check's name, "late" or "total"
    change: float  # in points
    reason: str

    def __str__(self) -> str:
        return f"{self.subject} {self.change:+g}: {self.reason}" if self.change else self.reason


@dataclass(frozen=True)
class Mark:
    """One student's row of grades.csv. Points are those of course.toml."""

    who: Student
    scores: Mapping[str, float]  # by check, with overrides; empty if nothing could be graded
    total: float | None
    raw_scores: Mapping[str, float]  # what the checks gave
    adjustments: tuple[Adjustment, ...]  # from the raw total to the total
    notes: tuple[str, ...]
    review: tuple[str, ...]  # why a person should look
    refusal: str  # why there is no total
    submitted: datetime | None = None
    nickname: str = ""  # on the leaderboard, if the course has a contest
    is_overruled: bool = False  # the platform holds a mark set by hand, which stands

    @property
    def student(self) -> str:
        return self.who.label

    @property
    def name(self) -> str:
        return self.who.name

    @property
    def lms_id(self) -> str:
        return self.who.lms_id

    @property
    def work(self) -> str:
        return self.who.attempt.work if self.who.attempt else ""

    @property
    def raw_total(self) -> float | None:
        return tidy(sum(self.raw_scores.values())) if self.raw_scores else None

    @property
    def status(self) -> str:
        if self.total is None:
            return f"not graded: {'; '.join((self.refusal, *self.review))}"
        return f"review: {'; '.join(self.review)}" if self.review else "graded"

    @property
    def needs_a_look(self) -> bool:
        return self.status != "graded"

    @property
    def page(self) -> str:
        """The name of their pages, safe on any disk. A fingerprint keeps altered names apart."""
        safe = re.sub(r"[^\w -]", "_", self.student)[:60].strip(" -")
        is_reserved = re.fullmatch(r"con|prn|aux|nul|com\d|lpt\d", safe, re.IGNORECASE)
        if safe == self.student and not is_reserved:
            return f"{safe}.html"
        return f"{safe}-{digest(self.student)[:6]}.html"


def student_mark(
    student: Student,
    results: Sequence[CheckResult],
    points: Mapping[str, float],
    overrides: Mapping[str, Override],
    timing: Timing,
    penalty_of: str = "earned",
    fault: str = "",
) -> Mark:
    """`results` are those of the checks with `points`, and of contests without any.

    They are empty if there is nothing to grade, or after a `fault` of the grader.
    """
    attempt, person = student.attempt, student.person
    contests = [result for result in results if result.name not in points]
    results = [result for result in results if result.name in points]
    raw = {result.name: result.score(points[result.name]) for result in results}
    refusal = attempt.refusal if attempt else "nothing was handed in"
    if attempt and attempt.unopened and raw and not any(raw.values()):
        raw, refusal = {}, "what could be opened earns nothing"
    is_fault = not raw and not refusal
    if is_fault:
        refusal = f"a fault of the grader, so run again ({fault or 'the run was stopped'})"

    final = overrides.get(TOTAL)
    is_settled = final is not None and not final.is_added
    scores: dict[str, float] = {}
    adjustments: list[Adjustment] = []
    total = None
    if raw or (overrides.keys() - {TOTAL} and not is_fault):
        scores = dict.fromkeys(points, 0) | raw
        for check in (check for check in points if check in overrides):
            scores[check] = _overridden(check, scores[check], overrides[check], adjustments)
        total = tidy(sum(scores.values()))
        base = total if penalty_of == "earned" else sum(points.values())
        lost = min(total, tidy(base * timing.percent / 100 - 1e-9))  # A half cent is theirs.
        if timing.reason:
            adjustments.append(Adjustment("late", -lost or 0, timing.reason))
        total = tidy(total - lost)
    if final and (total is not None or is_settled):
        total = _overridden(TOTAL, total or 0, final, adjustments)

    errors = _student_errors(results)
    facts = ["late"] * timing.is_late + [*(attempt.notes + attempt.remarks if attempt else ())]
    review = [*timing.doubts, *(attempt.notes if attempt else ()), *_code_reasons(results, errors)]
    review += [reason for result in contests for reason in result.review]
    if person and person.is_draft and attempt:
        facts.append("a draft in Moodle, never submitted")
        review.append(facts[-1])
    if refusal and total is not None:
        review.append(f"{refusal}, so checks without an override score 0")
    elif total == 0 and not review:
        review.append(f"the mark is 0: {_why_nothing(results, errors, adjustments)}")
    if is_settled:  # Whoever set the total has looked.
        review = []
    if total is not None and total > sum(points.values()) + 1e-9:
        review.append(f"the mark is above the {sum(points.values()):g} points possible")
    notes = (*facts, *errors, *map(str, adjustments))
    return Mark(
        student,
        scores,
        total,
        raw,
        tuple(adjustments),
        notes,
        (*student.doubts, *review),
        refusal,
        timing.submitted,
    )


def _overridden(subject: str, old: float, override: Override, made: list[Adjustment]) -> float:
    new = tidy(max(0, override.points + old * override.is_added))
    made.append(Adjustment(subject, tidy(new - old), override.reason))
    return new


def _code_reasons(results: Sequence[CheckResult], errors: list[str]) -> list[str]:
    reasons = []
    if suspect := [r.name for r in results if any(group.hidden_only for group in r.groups)]:
        reasons.append(
            f"passes public cases but not hidden ones in {', '.join(suspect)} (hard-coded?)"
        )
    reasons += dict.fromkeys(reason for result in results for reason in result.review)
    return reasons + [line for line in errors if re.search(CANNOT_LOAD, line)]


def _why_nothing(
    results: Sequence[CheckResult], errors: list[str], adjustments: list[Adjustment]
) -> str:
    if taken := [adjustment for adjustment in adjustments if adjustment.change < 0]:
        return taken[-1].reason
    if all(result.status == "todo" for result in results):
        return "the files are still stubs"
    return errors[0] if errors else "no check earns a point"


def _student_errors(results: Sequence[CheckResult]) -> list[str]:
    """A line for each reason why checks did not simply pass or fail."""
    checks = defaultdict(list)
    for result in results:
        stopped = [
            g for g in result.groups if g.status in ("error", "timeout") and not g.hidden_only
        ]
        for group in stopped[:1]:
            checks[last_line(group.failure.problem if group.failure else group.note)].append(
                result.name
            )
    return [f"{', '.join(names)}: {reason}" for reason, names in checks.items()]


def last_line(message: str) -> str:
    """Of a traceback, the line with the error itself."""
    return message.strip().rpartition("\n")[2][:160].rstrip(".")
