"""The commands that the original course's judge calls, with CHECKER set in the environment."""

import json
from pathlib import Path

import click

from motlab.checks.examiner import is_original
from motlab.checks.original_tests import checker_mark, run_test
from motlab.errors import InputError
from motlab.home import course_folder

DATA = click.argument("data", type=click.Path(path_type=Path, exists=True, file_okay=False))
OUT = click.argument("out", type=click.Path())


@click.command("run_single_test")
@DATA
@OUT
def run_single_test(data: Path, out: str) -> int:
    """Run DATA/test.py with pytest, and exit with its code."""
    if not (data / "test.py").is_file():
        raise InputError(f"{data / 'test.py'}: is missing")
    return run_test(data, Path.cwd() if is_original(Path.cwd()) else course_folder())


@click.command("check_test")
@DATA
@OUT
def check_test(data: Path, out: str) -> None:
    """Does nothing: the exit code of run_single_test is the verdict."""


@click.command("grade")
@DATA
@OUT
def grade(data: Path, out: str) -> None:
    """Print the mark for DATA/results.json."""
    path = data / "results.json"
    try:
        statuses = [entry["status"] for entry in json.loads(path.read_bytes())]
    except (ValueError, TypeError, KeyError):
        raise InputError(
            f'{path}: must be a JSON list of entries like {{"status": "Ok"}}'
        ) from None
    click.echo(json.dumps(checker_mark(statuses)))
