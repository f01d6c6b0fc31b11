"""`build`: make public_data from the solved files and course.toml."""

import click

from motlab.authoring.building import build
from motlab.checks.storage import read_cases
from motlab.home import own_course
from motlab.settings import CLIP_CHECKS, read_course


@click.command("build")
@click.help_option("-h", "--help")
def command() -> None:
    """Make the public clips and cases again, from course.toml and the solved files."""
    course = read_course(own_course())
    build(course, course.public_data, None, course.checks, lambda step: click.echo(step, err=True))
    for name in (name for name in CLIP_CHECKS if name in course.checks):
        for case in read_cases(course.public_data, name):
            motp, mota = case.expected["motp"], case.expected["mota"]
            line = f"{name} on {case.notes['clip']}: reference MOTP {motp:.2f}, MOTA {mota:.2f}"
            if mota <= course.margins[name]["mota"]:
                line = f"warning: {line}, which tests next to nothing. Does the ground truth fit?"
            click.echo(line)
    size = sum(path.stat().st_size for path in course.public_data.rglob("*") if path.is_file())
    click.echo(f"Wrote {course.public_data} ({size / 1e6:.1f} MB). Next: `audit`, then `handout`.")
