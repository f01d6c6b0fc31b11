"""`grade`: grade a class on the hidden cases."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from motlab.cli import PATH
from motlab.cli.progress import with_progress
from motlab.grading.run import grade


@click.command("grade")
@click.argument("submissions", type=click.Path(path_type=Path, exists=True))
@click.option("--out", type=PATH, default="grades", metavar="DIR", help="[default: grades]")
@click.option(
    "--roster", type=PATH, metavar="FILE", help="The LMS's export: names, and upload.csv."
)
@click.option("--column", metavar="NAME", help="The roster's column, if it has several.")
@click.option("--teams", type=PATH, metavar="FILE", help="A CSV file: student,team.")
@click.option("--overrides", type=PATH, metavar="FILE", help="student,check,points,comment.")
@click.option("--extensions", type=PATH, metavar="FILE", help="student,due,submitted,comment.")
@click.option("--encoding", metavar="NAME", help="Of those files, if the guess is wrong.")
@click.option("--checks", multiple=True, metavar="A,B", help="Grade only this part of the course.")
@click.option(
    "--overwrite", multiple=True, metavar="STUDENT", help="Replace a mark changed by hand; or all."
)
@click.option("--explain", metavar="STUDENT", help="Show the hidden cases that they failed.")
@click.option("--similarity", is_flag=True, help="List pairs with much code in common.")
@click.option("--replace", is_flag=True, help="Take even work that later work has replaced.")
@click.option("--jobs", type=click.IntRange(1, 1024), metavar="N", help="[default: all cores]")
@click.option("--scheduler", metavar="ADDRESS", help="Grade on this Dask cluster.")
@click.option("--key", type=PATH, metavar="FILE", help="[default: course.key, made on first use]")
@click.option("--unconfined", is_flag=True, help="Go on even if files or the network stay open.")
@click.help_option("-h", "--help")
def command(**options: Any) -> None:
    """Grade a class: an LMS's zip, or a folder with a folder or archive for each student.

    Run it again to go on after a stop, or after a change. Only what changed is graded.
    """
    warn = partial(click.echo, err=True)
    grade(**options, say=click.echo, warn=warn, progress=with_progress)
