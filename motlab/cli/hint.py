"""`hint`: a deeper hint each time."""

from pathlib import Path

import click

from motlab.cli import PATH, own_command
from motlab.hints import hint


@click.command("hint")
@click.argument("name", required=False)
@click.option("--level", type=int, metavar="N", help="Give hint N, in place of the next.")
@click.option("--submission", type=PATH, metavar="DIR", help="Look at this folder's code.")
@click.help_option("-h", "--help")
def command(name: str | None, level: int | None, submission: Path | None) -> None:
    """Get a hint for the first rule that fails, and a deeper one each time.

    NAME is a check or a function. With no name, it is the next check that does not pass.
    """
    checking = own_command("unittest", *(["--submission", submission] if submission else []))
    click.echo(hint(name, level=level, submission=submission, command=checking))
