"""`gradescope`: write the autograder bundle."""

from pathlib import Path

import click

from motlab.authoring.handout import open_book_warnings
from motlab.authoring.hidden import hidden_data
from motlab.cli import announced_folder
from motlab.errors import InputError
from motlab.files import write_zip
from motlab.grading.lms.bundle import bundle_files
from motlab.grading.lms.gradescope import PART_FILE, hidden_results
from motlab.grading.run import chosen_checks
from motlab.report.feedback import points_text
from motlab.settings import read_course


@click.command("gradescope")
@click.argument("target", metavar="OUT.zip", type=click.Path(path_type=Path))
@click.option(
    "--key", type=click.Path(path_type=Path), metavar="FILE", help="[default: course.key]"
)
@click.option("--checks", multiple=True, metavar="A,B", help="Grade only this part of the course.")
@click.help_option("-h", "--help")
def command(target: Path, key: Path | None, checks: tuple[str, ...]) -> None:
    """Write the zip that Gradescope builds an autograder from."""
    if target.suffix.lower() != ".zip":
        raise InputError(f"{target}: the bundle's name must end in .zip")
    course = read_course(announced_folder())
    part, when = chosen_checks(course, checks), hidden_results(course)
    files = bundle_files(course, hidden_data(course, key, click.echo))
    write_zip(target, files | ({PART_FILE: "\n".join(part).encode()} if part else {}))
    for warning in open_book_warnings(course):
        click.echo(warning, err=True)
    total = points_text(sum(course.checks[name].points for name in part or course.graded))
    click.echo(
        f"Wrote {target}, for {total} points. It holds the hidden cases, so keep it private."
    )
    if when == "visible":
        click.echo(
            "Students see at once whether they pass them, and can resubmit until they do. To stop "
            'that, set hidden_results = "after_published" under [gradescope] in course.toml.'
        )
    if "late" in course.values:
        click.echo("The bundle does not apply [late]. Set the due date in Gradescope.", err=True)
