"""`new-task`: write a small task that works, for the instructor to edit."""

import click

from motlab.authoring.starting import start_task
from motlab.cli import announced_folder


@click.command("new-task")
@click.argument("name")
@click.help_option("-h", "--help")
def command(name: str) -> None:
    """Add a task of your own to the course: a working example, to edit."""
    folder = announced_folder(writes=True)
    for path in start_task(folder, name):
        click.echo(f"Wrote {path.relative_to(folder)}")
    click.echo(f"Next: edit those, then `build {name}`, `unittest {name}` and `audit {name}`.")
