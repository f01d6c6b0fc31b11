"""`init`: start an instructor's own course."""

from pathlib import Path

import click

from motlab.authoring.hidden import KEY_FILE
from motlab.authoring.starting import start_course


@click.command("init")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--empty", is_flag=True, help="With none of motlab's tasks, and no clips.")
@click.help_option("-h", "--help")
def command(folder: Path, empty: bool) -> None:
    """Start your own course in a new folder: course.toml, a key, and tasks to edit."""
    start_course(folder, empty)
    first = "`motlab new-task NAME`" if empty else "edit course.toml or run `motlab new-task NAME`"
    click.echo(f"Started a course in {folder}. Keep {KEY_FILE} safe and secret.")
    click.echo(f"Next, in that folder: {first}, then `motlab build` and `motlab handout DIR`.")
