"""`submit`: write the zip to hand in, and check it as grading will."""

import json
from pathlib import Path

import click

from motlab.cli import PATH, say
from motlab.submitting import submit


@click.command("submit")
@click.argument("target", metavar="[ZIP]", type=PATH, required=False)
@click.option("--add", type=PATH, multiple=True, help="Also pack this file or folder.")
@click.option("--submission", type=PATH, metavar="DIR", help="Pack this folder's files.")
@click.option("--json", "to_json", is_flag=True, help="Print the results as one JSON object.")
@click.help_option("-h", "--help")
def command(
    target: Path | None, add: tuple[Path, ...], submission: Path | None, to_json: bool
) -> int:
    """Write the zip to hand in, and check it as grading will.

    ZIP is submission.zip by default. Nothing is sent anywhere: you hand the zip in yourself.
    """
    say("Checking your files at home, and then as grading will...")
    report = submit(target, add=add, submission=submission)
    click.echo(json.dumps(report.as_json(), indent=2) if to_json else repr(report))
    return 0 if report.score == report.max_score else 1
