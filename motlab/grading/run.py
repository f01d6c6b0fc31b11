"""Grading a class, from its download to the marks: what the command `grade` does."""

import contextlib
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from dataclasses import replace as changed
from datetime import datetime
from pathlib import Path
from typing import Any

from motlab.authoring.handout import open_book_warnings
from motlab.authoring.hidden import KEY_FILE, hidden_data, private_folder, read_key
from motlab.authoring.stubs import solved_source, stubbed
from motlab.checks.results import CheckResult
from motlab.encoding import decode_text
from motlab.errors import InputError
from motlab.files import refuse_to_overwrite, write_whole
from motlab.grading.grader import Grader, check_hidden_cases, load_grader, new_launcher, rules_here
from motlab.grading.history import History
from motlab.grading.intake.members import open_source
from motlab.grading.lms import ANONYMOUS, CLASSROOM, MOODLE
from motlab.grading.lms.downloads import Attempt, Download, read_download
from motlab.grading.lms.roster import Roster, Upload, read_roster
from motlab.grading.lms.sheets import Sheet, read_sheet
from motlab.grading.marks import (
    Extension,
    LatePolicy,
    Mark,
    Override,
    Timing,
    class_timings,
    read_extensions,
    read_late_policy,
    read_overrides,
    student_mark,
    time_text,
)
from motlab.grading.publishing import ClassResults, write_pages
from motlab.grading.similarity import require_copydetect, write_similarity
from motlab.grading.store import ResultStore
from motlab.grading.students import Directory, Finder, Student, class_students, nicknames
from motlab.grading.workers import grade_locally, grade_on_cluster
from motlab.home import course_folder, is_packaged
from motlab.report import terminal
from motlab.report.tables import BYTE_ORDER_MARK, printable
from motlab.runner.job import Confinement
from motlab.runner.launching import cores
from motlab.runner.probe import probe
from motlab.settings import Course, read_course

UPLOAD = "upload.csv"
LISTED = 20
SHEETS = ("roster", "teams", "overrides", "extensions")

Say = Callable[[str], None]
Progress = Callable[[Iterable[Any], str, int], Iterable[Any]]


def grade(
    submissions: str | Path,
    out: str | Path = "grades",
    course: str | Path | None = None,
    *,
    roster: str | Path | None = None,
    column: str | None = None,
    teams: str | Path | None = None,
    overrides: str | Path | None = None,
    extensions: str | Path | None = None,
    encoding: str | None = None,
    checks: str | Sequence[str] = (),
    overwrite: str | Sequence[str] = (),
    explain: str | None = None,
    similarity: bool = False,
    replace: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    key: str | Path | None = None,
    unconfined: bool = False,
    say: Say | None = None,
    warn: Say | None = None,
    progress: Progress = lambda items, unit, total: items,
) -> list[Mark]:
    """Grade a class on the hidden cases, write the results into `out`, and return the marks.

    Args:
        submissions: an LMS's download, or a folder with a folder or archive for each student.
        out: the results folder. Only what changed since the last run into it is graded.
        course: the folder with course.toml; by default the nearest one.
        roster: the LMS's export of its gradebook, from which `out`/upload.csv is made.
        teams, overrides, extensions: CSV files, which `out` remembers for later runs.
        checks: the names of the checks to grade, as a list or with commas; by default all.
        overwrite: students whose marks changed by hand may be replaced, or "all".
        say: called with each line that the command would print; `warn`, with its warnings.

    Returns:
        A Mark for each row of grades.csv: `student`, `total`, `scores`, `adjustments`, `status`.

    The other arguments are the options of `motlab grade`. Bad input raises InputError.
    """
    lines = say or (lambda line: None)
    say, warn = (_printable(tell) for tell in (lines, warn or lines))
    submissions, out, key = Path(submissions), Path(out), Path(key) if key else None
    named = zip(SHEETS, (roster, teams, overrides, extensions), strict=True)
    paths = {name: Path(path) for name, path in named if path}
    settings = read_course(Path(course) if course else course_folder())
    part = chosen_checks(settings, checks)
    points = {n: settings.checks[n].points for n in settings.graded if n in part or not part}
    policy = read_late_policy(settings, points)
    if extensions and not policy:
        raise InputError(f"{extensions}: extensions need a [late] table in course.toml")
    for written in (UPLOAD, "grades.csv"):
        refuse_to_overwrite(out / written, *paths.values())
    refuse_to_overwrite(out, submissions)
    if similarity:
        require_copydetect()
    secrets = (settings.folder, submissions, out, private_folder(settings.folder), key)
    rules = rules_here(*filter(None, secrets), *paths.values())

    with ExitStack() as stack:
        members = stack.enter_context(ExitStack())
        listing = open_source(submissions, members, ignore=out)
        names = "\n".join({name for member in listing for name in member.parts[:2]})
        given = {name: read_sheet(path, encoding, names) for name, path in paths.items()}
        if explain or not scheduler:
            _require_confinement(rules, unconfined, say)
        is_shipped = is_packaged(settings.folder)
        say(f"Course: {'the one that comes with motlab' if is_shipped else settings.folder}")
        for warning in open_book_warnings(settings):
            warn(warning)

        store = stack.enter_context(closing(ResultStore(out)))
        _require_same_part(store, part, out)
        history = History(out, store, warn)
        sheets = _remembered_sheets(store, given, say, warn) | given
        column = column or store.recall("column")
        gradebook = read_roster(sheets["roster"], column) if "roster" in sheets else None
        directory = Directory(gradebook, sheets.get("teams"))
        grader = load_grader(settings, hidden_data(settings, key, say), part or None)

        is_classroom = bool(gradebook and gradebook.lms == CLASSROOM)
        wanted = grader.wanted_files
        download = read_download(submissions, listing, wanted, members, directory.fit, is_classroom)
        known = [entry.attempt for entry in download.entries] + store.attempts()
        directory.find_moodle_teams(one.name for one in known if one.platform == MOODLE)
        _describe(download, policy, say)
        deadlines = _commit_deadlines(download, directory, policy, sheets.get("extensions"))
        attempts = _without_unentered(download.attempts(wanted, deadlines), settings, grader)
        for line in store.enrol(submissions, attempts, replace):
            say(line)
        members.close()
        del listing, download, attempts

        students = class_students(store.attempts(), directory)
        finder = Finder(students)
        run = _Run(store, grader, points, policy, students, say, warn)
        timings = run.timings(finder, sheets.get("extensions"), "roster" in given)
        replaced = _overwritten(overwrite, students, finder)
        adjusted = run.overrides(finder, sheets.get("overrides"), settings.graded)
        adjusted = history.with_edits(adjusted, students, {student.key for student in replaced})
        if explain:
            _explain(finder.find(explain)[0][0], grader, store, rules, points, lines)
            return run.marks(adjusted, timings, {})
        kept = {
            name: vars(sheet) | {"path": str(paths[name].resolve())}
            for name, sheet in given.items()
        }
        store.remember(**kept, column=column, checks=part)

        faults = _grade(grader, store, rules, jobs or cores(), scheduler, unconfined, say, progress)
        marks = run.marks(adjusted, timings, faults)
        marks = run.with_nicknames(marks, key or private_folder(settings.folder) / KEY_FILE)
        upload = None
        if gradebook and not gradebook.obstacle:
            upload, marks = run.upload(gradebook, marks, replaced)
        has_pairs = similarity or (out / "similarity.html").exists()
        run.publish(out, marks, history, gradebook, has_pairs)
        if similarity:
            pairs = write_similarity(out / "similarity.html", settings.folder, store, marks)
            say(f"Pairs with much code in common: {len(pairs)}, in {out / 'similarity.html'}")
        if gradebook and roster:
            run.write_upload(out / UPLOAD, gradebook, upload, marks)
        elif (out / UPLOAD).exists():
            warn(f"{out / UPLOAD} is from an earlier run. For a new one, give a fresh --roster.")
    return marks


def _printable(tell: Say) -> Say:
    return lambda line: tell(printable(line))


def chosen_checks(course: Course, checks: str | Sequence[str]) -> list[str]:
    """The checks that --checks names, in the course's order; none if that is all of them."""
    text = checks if isinstance(checks, str) else ",".join(checks)
    names = text.replace(",", " ").split()
    known = (
        [n for n in course.checks if n in course.graded or course.check(n).score] if names else []
    )
    for name in names:
        if name not in known:
            raise InputError.unknown("check with points", name, known)
    if names and set(names).isdisjoint(course.graded):
        raise InputError("--checks must name a check with points too")
    return [name for name in known if name in names] if set(names) < set(known) else []


def _require_same_part(store: ResultStore, part: list[str], out: Path) -> None:
    """Each deadline has submissions, ids, overrides and a gradebook column of its own."""
    earlier = store.recall("checks", [] if (out / "grades.json").exists() else part)
    if earlier != part:
        holds = f"--checks {','.join(earlier)}" if earlier else "all checks"
        raise InputError(f"{out}: holds the marks for {holds}; give each part its own --out")


def _remembered_sheets(
    store: ResultStore, given: Mapping[str, Sheet], say: Say, warn: Say
) -> dict[str, Sheet]:
    """The files that earlier runs were given, and this one is not."""
    sheets = {}
    for name in SHEETS:
        if name in given:
            if guess := given[name].guessed:
                say(f"Read {given[name].path} as {guess}. If names look wrong, give --encoding.")
        elif stored := store.recall(name):
            sheets[name] = Sheet(f"{stored['path']} (as an earlier run read it)", stored["text"])
            say(f"Kept from an earlier run: --{name} {stored['path']}")
            with contextlib.suppress(InputError, OSError):
                now = read_sheet(Path(stored["path"]))
                if now.text != stored["text"] and not now.guessed:
                    warn(f"{now.path} has changed since. To use the changes, give --{name} again.")
    return sheets


def _describe(download: Download, policy: LatePolicy | None, say: Say) -> None:
    say(f"Download: {download.platform}. Submissions: {len(download.entries)}")
    if download.left_out:
        say(f"  Left out, as nobody's work: {_some(download.left_out)}")
    if policy:
        say(f"Deadline: {time_text(policy.due)}")
    elif download.platform == CLASSROOM:
        say("  course.toml has no [late] deadline, so the clones are graded as they are now.")


def _some(names: Sequence[str]) -> str:
    more = f"; and {len(names) - LISTED} more" if len(names) > LISTED else ""
    return "; ".join(names[:LISTED]) + more


def _commit_deadlines(
    download: Download, directory: Directory, policy: LatePolicy | None, sheet: Sheet | None
) -> dict[str, datetime]:
    """For each git clone's name, the latest of its owners' deadlines."""
    clones = [entry.attempt for entry in download.entries if entry.repository]
    if not policy or not clones:
        return {}
    students = class_students(clones, directory)
    finder = Finder(students)

    def find(text: str) -> tuple[list[Student], bool]:
        try:
            return finder.find(text)
        except InputError:  # They may be in another download. The whole class is checked later.
            return [], False

    extensions = read_extensions(sheet, find, policy) if sheet else {}
    moments: dict[str, list[datetime]] = {clone.name: [] for clone in clones}
    for student in students:
        if student.attempt:
            moment = policy.last_moment(student, extensions.get(student.key, Extension()))
            moments[student.attempt.name].append(moment)
    return {name: max(found, default=policy.due + policy.grace) for name, found in moments.items()}


def _without_unentered(
    attempts: Iterable[Attempt], course: Course, grader: Grader
) -> Iterator[Attempt]:
    """The file of a contest without points is dropped if it is still as it was handed out."""
    checks = [cases.check for cases in grader.checks.values()]
    needed = {c.file for c in checks if course.checks[c.name].points or not c.score}
    stubs = {
        check.file: stubbed(solved_source(course, check.task), check.file).split()
        for check in checks
        if check.file not in needed
    }
    for attempt in attempts:
        files = attempt.files
        unused = [f for f in stubs if f in files and decode_text(files[f]).split() == stubs[f]]
        if unused and len(unused) < len(attempt.origins):
            origins = {file: path for file, path in attempt.origins.items() if file not in unused}
            files = {file: content for file, content in files.items() if file not in unused}
            attempt = changed(attempt, files=files, origins=origins)
        yield attempt


def _overwritten(
    names: str | Sequence[str], students: list[Student], finder: Finder
) -> list[Student]:
    names = [names] if isinstance(names, str) else names
    return students if "all" in names else [one for name in names for one in finder.find(name)[0]]


def _require_confinement(rules: Confinement, unconfined: bool, say: Say) -> None:
    guards = probe(rules)
    say(f"Confinement: {guards}")
    if not guards.are_enough and not unconfined:
        raise InputError(
            "this machine cannot keep a submission from your files or the network. Grade on Linux "
            "5.13 or later, or give --unconfined if you trust the code or the machine is disposable"
        )


def _grade(
    grader: Grader,
    store: ResultStore,
    rules: Confinement,
    jobs: int,
    scheduler: str | None,
    unconfined: bool,
    say: Say,
    progress: Progress,
) -> dict[str, str]:
    """Returns the grader's own faults, by work."""
    works = [attempt.work for attempt in store.attempts()]
    unfinished = {work for work in works if work and not store.is_graded(work, grader.fingerprints)}
    pending = [work for work in dict.fromkeys(works) if work in unfinished]
    waiting, refused = sum(work in unfinished for work in works), works.count("")
    done = len(works) - waiting - refused
    say(f"Students: {waiting} to grade, {done} done before, {refused} with nothing to grade")
    if scheduler and pending:
        finished = grade_on_cluster(grader, store, pending, scheduler, unconfined, say)
    else:
        finished = grade_locally(grader, store, pending, rules, jobs)
    with closing(finished):
        return dict(progress(finished, "submissions", len(pending)))


@dataclass(frozen=True)
class _Run:
    """The steps from a class's stored results to its marks, pages and upload."""

    store: ResultStore
    grader: Grader
    points: dict[str, float]
    policy: LatePolicy | None
    students: list[Student]
    say: Say
    warn: Say

    def timings(
        self, finder: Finder, sheet: Sheet | None, is_new_roster: bool
    ) -> dict[str, Timing]:
        extensions = {}
        if sheet and self.policy:
            extensions = read_extensions(sheet, finder.find, self.policy)
        times = self.store.recall("worksheet_times", {})
        timings = class_timings(self.students, self.policy, extensions, times, is_new_roster)
        self.store.remember(worksheet_times=times)
        if timings and all(timing.is_unknown for timing in timings.values()):
            self.warn(
                "No submission has a time, so the late policy deducts nothing. Give Moodle's "
                "worksheet as --roster, or the times under `submitted` in --extensions."
            )
            return timings
        doubt = "its time is unknown, so it counts as in time: give `submitted` in --extensions"
        return {k: changed(t, doubts=(doubt,)) if t.is_unknown else t for k, t in timings.items()}

    def overrides(
        self, finder: Finder, sheet: Sheet | None, graded: list[str]
    ) -> Mapping[str, Mapping[str, Override]]:
        if not sheet:
            return {}
        overrides, others = read_overrides(sheet, finder, self.points, graded)
        left_out = f". Rows left out, as their checks are in another part: {others}" * bool(others)
        self.say(f"Students with overrides: {len(overrides)}{left_out}")
        return overrides

    def results(self, work: str) -> list[CheckResult]:
        """Those of the checks with points, and of the other contests that the work entered."""
        stored = self.store.results(work, self.grader.fingerprints)
        if not stored.keys() >= self.points.keys():
            return []
        free = [name for name in self.contests if name in stored and name not in self.points]
        entered = [n for n in free if self.contests[n] in self.store.files(work)]
        return [stored[name] for name in (*self.points, *entered)]

    @property
    def contests(self) -> dict[str, str]:
        """The checks with a score, and their files."""
        return {n: cases.check.file for n, cases in self.grader.checks.items() if cases.check.score}

    def with_nicknames(self, marks: list[Mark], key_file: Path) -> list[Mark]:
        if not self.contests:
            return marks
        sources = {}
        for work in {mark.work for mark in marks}:
            files = self.store.files(work)
            order = sorted(
                files, key=lambda name: name in self.contests.values()
            )  # The last counts.
            code = (decode_text(files[name]) for name in order if name.endswith(".py"))
            sources[work] = "\n".join(re.findall(r"(?m)^NICKNAME.*", "\n".join(code)))
        cases = (case for name in self.contests for case in self.grader.checks[name].hidden)
        rungs = {rung for case in cases for rung in case.notes.get("rungs", ())}
        names = nicknames(self.students, sources, read_key(key_file), rungs)
        return [changed(mark, nickname=names.get(mark.who.key, "")) for mark in marks]

    def marks(
        self,
        overrides: Mapping[str, Mapping[str, Override]],
        timings: Mapping[str, Timing],
        faults: Mapping[str, str],
    ) -> list[Mark]:
        marks, penalty_of = [], self.policy.of if self.policy else "earned"
        for student in self.students:
            if student.attempt or student.key in overrides:
                work = student.attempt.work if student.attempt else ""
                own, timing = overrides.get(student.key, {}), timings.get(student.key, Timing())
                results, fault = self.results(work), faults.get(work, "")
                marks.append(
                    student_mark(student, results, self.points, own, timing, penalty_of, fault)
                )
        return marks

    def upload(
        self, roster: Roster, marks: list[Mark], overwrite: list[Student]
    ) -> tuple[Upload, list[Mark]]:
        """Also returns the marks, flagged where the platform holds one that was set by hand."""
        offered = self.store.recall(f"offered {roster.lms} {roster.title}", {})
        released = self.store.recall("released", {})
        people = {student.person for student in overwrite if student.person}
        upload, checked = Upload(roster, sum(self.points.values()), offered, people), []
        for mark in marks:
            why = ""
            if mark.who.person and mark.total is not None:
                why = upload.offer(mark.who.person, mark.total, released.get(mark.who.key))
            overruled = changed(mark, review=(*mark.review, why), is_overruled=True)
            checked.append(overruled if why else mark)
        return upload, checked

    def publish(
        self, out: Path, marks: list[Mark], history: History, roster: Roster | None, has_pairs: bool
    ) -> None:
        runs = history.publish(marks, self.points, self.grader.fingerprints)
        absent = [student for student in self.students if not student.attempt]
        lms = roster.lms if roster else ""
        whole = ClassResults(marks, absent, self.points, self.results, self.store.files, lms)
        due = time_text(self.policy.due) if self.policy else ""
        reached, unreached = write_pages(out, whole, runs=runs, has_similarity=has_pairs, due=due)

        table, page = out / "grades.csv", out / "index.html"
        flagged = [mark for mark in marks if mark.needs_a_look]
        graded = sum(mark.total is not None for mark in marks)
        if teams := {mark.who.team for mark in marks if mark.who.attempt} - {""}:
            self.say(f"Teams, whose members share their work: {len(teams)}")
        self.say(f"Graded {graded} of {len(marks)}. To look at: {len(flagged)}")
        for mark in flagged[:LISTED]:
            self.say(f"  {mark.student}: {mark.status}")
        if len(flagged) > LISTED:
            self.say(f"  The class page has the other {len(flagged) - LISTED}.")
        if runs and runs[0]["changes"]:
            self.say(f"Changed since the last run: {len(runs[0]['changes'])}")
        self.say(f"Wrote {table}, the class page {page}, and {out / 'feedback'}")
        if self.contests and (out / "leaderboard.html").exists():
            self.say(f"Wrote {out / 'leaderboard.html'} and .csv, which show only nicknames")
        if reached:
            missing = f", without {unreached} whom the platform would not find" * bool(unreached)
            self.say(f"Wrote {out / 'feedback.zip'} for {reached} students{missing}")
        if (
            reached
            and not roster
            and any(s.attempt and s.attempt.platform == MOODLE for s in self.students)
        ):
            self.warn(
                "If the assignment has teams, give Moodle's worksheet as --roster before you "
                "upload feedback.zip: Moodle would take a team's number for a student's."
            )

    def write_upload(
        self, path: Path, roster: Roster, upload: Upload | None, marks: list[Mark]
    ) -> None:
        obstacle = roster.obstacle
        if any(mark.who.attempt and mark.who.attempt.platform == ANONYMOUS for mark in marks):
            obstacle = (
                "the submissions are anonymous. Post the grades in Canvas, and download again"
            )
        if obstacle or not upload:
            path.unlink(missing_ok=True)
            self.warn(f"Wrote no {path}: {obstacle}.")
            return
        self.store.remember(**{f"offered {roster.lms} {roster.title}": upload.offered})
        write_whole(path, BYTE_ORDER_MARK + upload.text())
        scaled = f", scaled to its maximum of {roster.maximum}" if upload.scale != 1 else ""
        count = len(upload.grades)
        self.say(f"Wrote {path} for {roster.lms}: {count} grades in '{roster.title}'{scaled}")
        if not upload.maximum:
            possible = sum(self.points.values())
            self.say(f"  The file gives no maximum grade, so these are out of {possible:g}.")
        marked = {mark.who.key for mark in marks}
        for heading, names in {
            "Handed in nothing": [s.full_name for s in self.students if s.key not in marked],
            "Could not be graded": [m.who.full_name for m in marks if m.total is None],
            "Not matched to the roster": [m.student for m in marks if not m.who.person],
            f"Left as they are in {roster.lms}": [m.who.full_name for m in marks if m.is_overruled],
            "Grades in the file that this changes": upload.changed,
        }.items():
            if names:
                self.say(f"  {heading}: {_some(names)}")


def _explain(
    student: Student,
    grader: Grader,
    store: ResultStore,
    rules: Confinement,
    points: dict[str, float],
    say: Say,
) -> None:
    name, attempt = printable(student.label), student.attempt
    if not attempt or not attempt.work:
        say(f"{name}: not graded: {printable(attempt.refusal) if attempt else 'no submission'}")
        return
    say(f"{name} on the HIDDEN cases. Do not pass this on.")
    with new_launcher() as launcher:
        for result in check_hidden_cases(grader, store.files(attempt.work), launcher, rules):
            lines = list(terminal.check_lines(result, points.get(result.name, 0), "", True))
            say("\n".join(lines[:1] if result.passed else lines))
