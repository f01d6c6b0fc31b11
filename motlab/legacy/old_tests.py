"""The original course's own tests, `tests/NN_unittest_NAME_input/test.py`, and its judge."""

import contextlib
import json
import re
import sys
from pathlib import Path

import click

from motlab.errors import InputError
from motlab.home import course_folder
from motlab.legacy.layout import is_original
from motlab.runner.loading import Submission
from motlab.settings import Course, read_course

WEIGHTS = (1, 1, 2, 1, 1, 2, 2)
FOLDER = re.compile(r"\d+_unittest_(.+)_input")
DATA = click.argument("data", type=click.Path(path_type=Path, exists=True, file_okay=False))
OUT = click.argument("out", type=click.Path())


def find_tests(folder: Path) -> dict[Path, str]:
    """Each test folder, in order, with the NAME that runs it."""
    paths = sorted(path.parent for path in folder.glob("tests/*_input/test.py"))
    return {path: found[1] for path in paths if (found := FOLDER.fullmatch(path.name))}


def chosen_model(course: Course) -> tuple[str, Path | None]:
    """The detector that course.toml gives these tests as `config.model`, and its weights."""
    with course.table("original", ("model", "weights")) as table:
        name = table.text("model") if "model" in table.values else "motlab"
        weights = course.folder / table.text("weights") if "weights" in table.values else None
        if weights:
            table.require("weights", weights.is_file(), "a file of the course")
    return name, weights


def run_test(course: Course, test: Path, solution: Path) -> int:
    """Pytest's exit code for `test`/test.py, with the solution's modules importable."""
    import pytest

    from motlab.legacy.modules import offer_course_modules

    submission = Submission(solution.resolve())
    offer_course_modules(submission, *chosen_model(course))
    if not is_original(solution):
        submission.alias("tracker", "tracking")
        submission.alias("cross_correlation", "tracking")
    options = ["-q", "--capture=sys", "--import-mode=importlib", "-p", "no:cacheprovider"]
    path = test.resolve() / "test.py"
    sys.path.append(str(path.parent))
    with contextlib.chdir(solution):
        return int(pytest.main([*options, "--noconftest", "--tb=short", str(path)]))


@click.command("run_single_test")
@DATA
@OUT
def run_single_test(data: Path, out: str) -> int:
    """Run DATA/test.py with pytest, and exit with its code."""
    if not (data / "test.py").is_file():
        raise InputError(f"{data / 'test.py'}: is missing")
    course = read_course(course_folder())
    return run_test(course, data, Path.cwd() if is_original(Path.cwd()) else course.folder)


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
        passed = [entry["status"] == "Ok" for entry in json.loads(path.read_bytes())]
    except (ValueError, TypeError, KeyError):
        raise InputError(
            f'{path}: must be a JSON list of entries like {{"status": "Ok"}}'
        ) from None
    earned = sum(weight for weight, ok in zip(WEIGHTS, passed, strict=False) if ok)
    summary = f"{sum(passed):02}/{len(passed):02}"
    click.echo(json.dumps({"description": summary, "mark": 10 * earned / sum(WEIGHTS)}))


# What the judge calls, with CHECKER set in the environment.
JUDGE_COMMANDS = {"run_single_test": run_single_test, "check_test": check_test, "grade": grade}
