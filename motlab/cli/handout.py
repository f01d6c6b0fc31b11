"""`handout`: write the student's copy."""

from pathlib import Path

import click

from motlab.authoring.handout import handout_files, open_book_warnings
from motlab.authoring.notebook import NOTEBOOK
from motlab.authoring.packing import write_folder
from motlab.cli import announced_folder, say
from motlab.files import write_zip
from motlab.settings import read_course


@click.command("handout")
@click.argument("target", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--notebook", is_flag=True, help="Add a notebook, for Jupyter and Colab.")
@click.help_option("-h", "--help")
def command(target: Path, notebook: bool) -> None:
    """Write the student's copy to a new folder, or to a file that ends in .zip."""
    course = read_course(announced_folder())
    files = handout_files(course, say, notebook)
    if target.suffix.lower() == ".zip":
        write_zip(target, files, under=f"{target.stem}/")
    else:
        write_folder(target, files)
    for warning in open_book_warnings(course):
        say(warning)
    also = f" or {NOTEBOOK}" if notebook else ""
    click.echo(f"Wrote {target}. Students start with its README.md{also}.")
