"""`gradescope`: write the autograder bundle."""

from pathlib import Path

import click

from motlab.authoring.handout import open_book_warnings
from motlab.authoring.hidden import hidden_data
from motlab.authoring.packing import write_zip
from motlab.errors import InputError
from motlab.grading.lms.bundle import bundle_files
from motlab.home import course_folder
from motlab.report.feedback import points_text
from motlab.settings import read_course


@click.command("gradescope")
@click.argument("target", metavar="OUT.zip", type=click.Path(path_type=Path))
@click.option(
    "--key", type=click.Path(path_type=Path), metavar="FILE", help="[default: course.key]"
)
@click.help_option("-h", "--help")
def command(target: Path, key: Path | None) -> None:
    """Write the zip that Gradescope builds an autograder from."""
    if target.suffix.lower() != ".zip":
        raise InputError(f"{target}: the bundle's name must end in .zip")
    course = read_course(course_folder())
    write_zip(target, bundle_files(course, hidden_data(course, key, click.echo)))
    for warning in open_book_warnings(course):
        click.echo(warning, err=True)
    total = points_text(sum(check.points for check in course.checks.values()))
    click.echo(
        f"Wrote {target}, for {total} points. It holds the hidden cases, so keep it private."
    )
