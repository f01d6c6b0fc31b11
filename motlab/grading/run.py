"""Grading a class, from its download to the marks: what the command `grade` does."""

from collections.abc import Callable, Iterable
from contextlib import closing
from pathlib import Path
from typing import Any

from motlab.authoring.handout import open_book_warnings
from motlab.authoring.hidden import hidden_data
from motlab.authoring.key import private_folder
from motlab.errors import InputError
from motlab.files import refuse_to_overwrite
from motlab.grading.grader import Grader, check_hidden_cases, load_grader, new_launcher, rules_here
from motlab.grading.intake import read_class
from motlab.grading.lms.roster import Roster, fill_roster, read_roster
from motlab.grading.marks import Mark, class_marks
from motlab.grading.publishing import publish
from motlab.grading.similarity import require_copydetect, write_similarity
from motlab.grading.store import ResultStore
from motlab.grading.workers import grade_locally, grade_on_cluster
from motlab.home import course_folder
from motlab.report import terminal
from motlab.report.columns import printable
from motlab.runner.job import Confinement
from motlab.runner.launching import cores
from motlab.runner.probe import probe
from motlab.settings import read_course

UPLOAD = "upload.csv"
LISTED = 20


Say = Callable[[str], None]
Progress = Callable[[Iterable[Any], str, int], Iterable[Any]]


def grade(
    submissions: str | Path,
    out: str | Path = "grades",
    course: str | Path | None = None,
    *,
    roster: str | Path | None = None,
    column: str | None = None,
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
        submissions: an LMS's download, or a folder with a folder or zip for each student.
        out: the results folder. Only what changed since the last run into it is graded.
        course: the folder with course.toml; by default the nearest one.
        say: called with each line that the command would print; `warn`, with its warnings.

    The other arguments are the options of `motlab grade`. Bad input raises InputError.
    """
    say = say or (lambda line: None)
    submissions, out = Path(submissions), Path(out)
    roster, key = (Path(path) if path else None for path in (roster, key))
    settings = read_course(Path(course) if course else course_folder())
    gradebook = read_roster(roster, column) if roster else None
    refuse_to_overwrite(out / UPLOAD, roster)
    refuse_to_overwrite(out, submissions)
    if similarity:
        require_copydetect()
    rules = rules_here(
        settings.folder, submissions, out, private_folder(settings.folder), *([key] if key else [])
    )
    if explain or not scheduler:
        _require_confinement(rules, unconfined, say)
    say(f"Course: {settings.folder}")
    for warning in open_book_warnings(settings):
        (warn or say)(warning)

    points = {name: settings.checks[name].points for name in settings.graded}
    with closing(ResultStore(out)) as store:
        grader = load_grader(settings, hidden_data(settings, key, say))
        handed_in = read_class(submissions, grader.wanted_files, ignore=out)
        for line in store.enrol(submissions, handed_in, replace):
            say(printable(line))
        if explain:
            rows = [row for row, _ in class_marks(store, grader.fingerprints, points, {})]
            _explain(_named(rows, explain), grader, store, rules, points, say)
            return rows
        faults = _grade(grader, store, rules, jobs or cores(), scheduler, unconfined, say, progress)
        has_pairs = similarity or (out / "similarity.html").exists()
        rows = publish(
            out, class_marks(store, grader.fingerprints, points, faults), points, has_pairs
        )
        _sum_up(rows, out, say)
        if similarity:
            pairs = write_similarity(out / "similarity.html", settings.folder, store, rows)
            say(f"Pairs with much code in common: {len(pairs)}, in {out / 'similarity.html'}")
    if gradebook:
        _fill(gradebook, rows, sum(points.values()), out / UPLOAD, say)
    return rows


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
    works = [student.work for student in store.students()]
    unfinished = {
        w for w in works if w and len(store.results(w, grader.fingerprints)) < len(grader.checks)
    }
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


def _sum_up(rows: list[Mark], out: Path, say: Say) -> None:
    flagged = [row for row in rows if row.needs_a_look]
    graded = sum(row.total is not None for row in rows)
    say(f"Graded {graded} of {len(rows)}. To look at: {len(flagged)}")
    for row in flagged[:LISTED]:
        say(printable(f"  {row.student}: {row.status}"))
    say(f"Wrote {out / 'grades.csv'}, the class page {out / 'index.html'}, and {out / 'feedback'}")


def _fill(roster: Roster, rows: list[Mark], possible: float, path: Path, say: Say) -> None:
    filled = fill_roster(roster, rows, possible, path)
    scaled = f", scaled to its maximum of {roster.maximum}" if filled.scale != 1 else ""
    title = roster.table[0][roster.column]
    say(f"Wrote {path} for {roster.lms}: {filled.count} grades in '{title}'{scaled}")
    if not roster.maximum:
        say(f"  The file gives no maximum grade, so these are out of {possible:g}.")
    for heading, names in (
        ("On the roster, but given no grade", filled.without_grade),
        (
            "Handed in, but fits no one on the roster, or the same one as another",
            filled.not_on_roster,
        ),
        ("Grades in the file that this changes", filled.changed),
    ):
        if names:
            say(printable(f"  {heading}: {'; '.join(names)}"))


def _named(rows: list[Mark], name: str) -> Mark:
    for row in rows:
        if name.casefold() in (row.student.casefold(), row.lms_id):
            return row
    raise InputError.unknown("student", name, [row.student for row in rows])


def _explain(
    row: Mark,
    grader: Grader,
    store: ResultStore,
    rules: Confinement,
    points: dict[str, float],
    say: Say,
) -> None:
    if not row.work:
        say(f"{row.student}: {row.status}")
        return
    say(f"{row.student} on the HIDDEN cases. Do not pass this on.")
    with new_launcher() as launcher:
        for result in check_hidden_cases(grader, store.files(row.work), launcher, rules):
            lines = list(terminal.check_lines(result, points.get(result.name, 0), "", True))
            say("\n".join(lines[:1] if result.passed else lines))
