"""`grade`: grade a class on the hidden cases."""

from contextlib import closing
from pathlib import Path

import click

from motlab.authoring.handout import open_book_warnings
from motlab.authoring.hidden import hidden_data
from motlab.authoring.key import private_folder
from motlab.cli import PATH
from motlab.cli.progress import with_progress
from motlab.errors import InputError
from motlab.files import refuse_to_overwrite
from motlab.grading import similarity
from motlab.grading.grader import Grader, check_hidden_cases, load_grader, new_launcher, rules_here
from motlab.grading.intake import read_class
from motlab.grading.ledger import Ledger
from motlab.grading.lms.roster import Roster, fill_roster, read_roster
from motlab.grading.local import grade_locally
from motlab.grading.marks import Row, class_rows
from motlab.grading.publishing import publish
from motlab.home import course_folder
from motlab.report import terminal
from motlab.report.columns import printable
from motlab.runner.job import Confinement
from motlab.runner.launching import cores
from motlab.runner.probe import probe
from motlab.settings import read_course

UPLOAD = "upload.csv"
LISTED = 20


@click.command("grade")
@click.argument("submissions", type=click.Path(path_type=Path, exists=True))
@click.option("--out", type=PATH, default="grades", metavar="DIR", help="[default: grades]")
@click.option("--roster", type=PATH, metavar="FILE", help="Fill this Canvas or Moodle export.")
@click.option("--column", metavar="NAME", help="The roster's column, if it has several.")
@click.option("--explain", metavar="STUDENT", help="Show the hidden cases that they failed.")
@click.option("--similarity", "compare", is_flag=True, help="List pairs with much code in common.")
@click.option("--replace", is_flag=True, help="Take even work that later work has replaced.")
@click.option("--jobs", type=click.IntRange(1, 1024), metavar="N", help="[default: all cores]")
@click.option("--scheduler", metavar="ADDRESS", help="Grade on this Dask cluster.")
@click.option("--key", type=PATH, metavar="FILE", help="[default: course.key, made on first use]")
@click.option("--unconfined", is_flag=True, help="Go on even if files or the network stay open.")
@click.help_option("-h", "--help")
def command(
    submissions: Path,
    out: Path,
    roster: Path | None,
    column: str | None,
    explain: str | None,
    compare: bool,
    replace: bool,
    jobs: int | None,
    scheduler: str | None,
    key: Path | None,
    unconfined: bool,
) -> int:
    """Grade a class: an LMS's zip, or a folder with a folder or zip for each student.

    Run it again to go on after a stop, or after a change. Only what changed is graded.
    """
    course = read_course(course_folder())
    gradebook = read_roster(roster, column) if roster else None
    refuse_to_overwrite(out / UPLOAD, roster)
    refuse_to_overwrite(out, submissions)
    if compare:
        similarity.require_copydetect()
    rules = rules_here(submissions, out, private_folder(course.folder), *([key] if key else []))
    if explain or not scheduler:
        _require_confinement(rules, unconfined)
    for warning in open_book_warnings(course):
        click.echo(warning, err=True)

    points = {name: course.checks[name].points for name in course.graded}
    with closing(Ledger(out)) as ledger:
        grader = load_grader(course, hidden_data(course, key, click.echo))
        arrivals = read_class(submissions, grader.wanted_files, ignore=out)
        for line in ledger.enrol(submissions, arrivals, replace):
            click.echo(printable(line))
        if explain:
            rows = [row for row, _ in class_rows(ledger, grader.fingerprints, points, {})]
            _explain(_named(rows, explain), grader, ledger, rules, points)
            return 0
        faults = _grade(grader, ledger, rules, jobs or cores(), scheduler, unconfined)
        has_pairs = compare or (out / "similarity.html").exists()
        rows = publish(
            out, class_rows(ledger, grader.fingerprints, points, faults), points, has_pairs
        )
        _sum_up(rows, out)
        if compare:
            pairs = similarity.write_similarity(
                out / "similarity.html", course.folder, ledger, rows
            )
            click.echo(
                f"Pairs with much code in common: {len(pairs)}, in {out / 'similarity.html'}"
            )
    if gradebook:
        _fill(gradebook, rows, sum(points.values()), out / UPLOAD)
    return 0


def _require_confinement(rules: Confinement, unconfined: bool) -> None:
    guards = probe(rules)
    click.echo(f"Confinement: {guards}")
    if not guards.are_enough and not unconfined:
        raise InputError(
            "this machine cannot keep a submission from your files or the network. Grade on Linux "
            "5.13 or later, or give --unconfined if you trust the code or the machine is disposable"
        )


def _grade(
    grader: Grader,
    ledger: Ledger,
    rules: Confinement,
    jobs: int,
    scheduler: str | None,
    unconfined: bool,
) -> dict[str, str]:
    """Returns the grader's own faults, by work."""
    works = [student.work for student in ledger.students()]
    unfinished = {
        w for w in works if w and len(ledger.results(w, grader.fingerprints)) < len(grader.checks)
    }
    pending = [work for work in dict.fromkeys(works) if work in unfinished]
    waiting, refused = sum(work in unfinished for work in works), works.count("")
    done = len(works) - waiting - refused
    click.echo(f"Students: {waiting} to grade, {done} done before, {refused} with nothing to grade")
    if scheduler and pending:
        from motlab.grading.cluster import grade_on_cluster

        finished = grade_on_cluster(grader, ledger, pending, scheduler, unconfined, click.echo)
    else:
        finished = grade_locally(grader, ledger, pending, rules, jobs)
    with closing(finished):
        return dict(with_progress(finished, "submissions", len(pending)))


def _sum_up(rows: list[Row], out: Path) -> None:
    flagged = [row for row in rows if row.needs_a_look]
    graded = sum(row.total is not None for row in rows)
    click.echo(f"Graded {graded} of {len(rows)}. To look at: {len(flagged)}")
    for row in flagged[:LISTED]:
        click.echo(printable(f"  {row.student}: {row.status}"))
    click.echo(
        f"Wrote {out / 'grades.csv'}, the class page {out / 'index.html'}, and {out / 'feedback'}"
    )


def _fill(roster: Roster, rows: list[Row], possible: float, path: Path) -> None:
    filled = fill_roster(roster, rows, possible, path)
    scaled = f", scaled to its maximum of {roster.maximum}" if filled.scale != 1 else ""
    title = roster.table[0][roster.column]
    click.echo(f"Wrote {path} for {roster.lms}: {filled.count} grades in '{title}'{scaled}")
    if not roster.maximum:
        click.echo(f"  The file gives no maximum grade, so these are out of {possible:g}.")
    for heading, names in (
        ("On the roster, but given no grade", filled.without_grade),
        (
            "Handed in, but fits no one on the roster, or the same one as another",
            filled.not_on_roster,
        ),
        ("Grades in the file that this changes", filled.changed),
    ):
        if names:
            click.echo(printable(f"  {heading}: {'; '.join(names)}"))


def _named(rows: list[Row], name: str) -> Row:
    for row in rows:
        if name.casefold() in (row.student.casefold(), row.lms_id):
            return row
    raise InputError.unknown("student", name, [row.student for row in rows])


def _explain(
    row: Row, grader: Grader, ledger: Ledger, rules: Confinement, points: dict[str, float]
) -> None:
    if not row.work:
        click.echo(f"{row.student}: {row.status}")
        return
    click.echo(f"{row.student} on the HIDDEN cases. Do not pass this on.")
    with new_launcher() as launcher:
        for result in check_hidden_cases(grader, ledger.files(row.work), launcher, rules):
            lines = list(terminal.check_lines(result, points.get(result.name, 0), "", True))
            click.echo("\n".join(lines[:1] if result.passed else lines))
