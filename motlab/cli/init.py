"""`init`: start an instructor's own course."""

from pathlib import Path

import click

from motlab.authoring.key import KEY_FILE, make_key
from motlab.authoring.packing import tree, write_folder
from motlab.authoring.stubs import TASK_FILES
from motlab.home import default_course

IGNORED = f"{KEY_FILE}\n.motlab/\n.venv/\n__pycache__/\ngrades/\noutput/\n"


@click.command("init")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.help_option("-h", "--help")
def command(folder: Path) -> None:
    """Start your own course in a new folder: course.toml, a key, and solved files to edit."""
    source = default_course()
    names = ("course.toml", "run.py", "requirements.txt", *TASK_FILES)
    files = {name: (source / name).read_bytes() for name in names}
    for name in ("exercises", "public_data", "statement"):
        files |= tree(source / name, name)
    write_folder(folder, files | {".gitignore": IGNORED.encode()})
    make_key(folder / KEY_FILE)
    click.echo(f"Started a course in {folder}. Keep {KEY_FILE} safe and secret.")
    click.echo("Next, in that folder: edit course.toml, then `motlab build` and `motlab handout`.")
