"""`build`: make public_data from the solved files and course.toml."""

import click

from motlab.course.building import build
from motlab.home import own_course
from motlab.settings import read_course


@click.command("build")
@click.help_option("-h", "--help")
def command() -> None:
    """Make the public clips and cases again, from course.toml and the solved files."""
    course = read_course(own_course())
    build(course, course.public_data, None, course.checks, lambda step: click.echo(step, err=True))
    size = sum(path.stat().st_size for path in course.public_data.rglob("*") if path.is_file())
    click.echo(f"Wrote {course.public_data} ({size / 1e6:.1f} MB). Next: `audit`, then `handout`.")
