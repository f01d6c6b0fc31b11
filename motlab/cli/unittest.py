"""`unittest`: run the public checks."""

import contextlib
import json
import os
import sys
from collections.abc import Iterable
from pathlib import Path

import click

from motlab.checks import original_tests
from motlab.checks.check import load_check
from motlab.checks.practice import Practice
from motlab.cli.screen import Screen
from motlab.errors import InputError
from motlab.home import course_folder, is_packaged, output_folder
from motlab.report import terminal
from motlab.report.feedback import as_json, shell_words
from motlab.settings import Course, read_course

ANY_LAYOUT_FILES = (
    "detection.py",
    "metrics.py",
    "tracking.py",
    "tracker.py",
    "cross_correlation.py",
)


@click.command("unittest")
@click.argument("names", metavar="[NAME]...", nargs=-1)
@click.option(
    "--submission", type=click.Path(path_type=Path), metavar="DIR", help="Check this folder."
)
@click.option("--watch", is_flag=True, help="Run again whenever a file is saved.")
@click.option("--debug", is_flag=True, help="Run the first failing case here, for breakpoint().")
@click.option("--case", type=int, metavar="N", help="Run case N of one check, as --debug does.")
@click.option("--verbose", "-v", is_flag=True, help="Explain every failed rule.")
@click.option("--json", "to_json", is_flag=True, help="Print the results as one JSON object.")
@click.option(
    "--original-tests", "own_tests", is_flag=True, help="Also run DIR's tests/NN_unittest_*."
)
@click.help_option("-h", "--help")
def command(
    names: tuple[str, ...],
    submission: Path | None,
    watch: bool,
    debug: bool,
    case: int | None,
    verbose: bool,
    to_json: bool,
    own_tests: bool,
) -> int:
    """Run the public checks.

    NAME is a check, `all` for the graded ones, or `exercises`. With no name, this shows the
    whole path, what is done, and what comes next.
    """
    debugs = debug or case is not None
    if watch + to_json + debugs > 1:
        raise InputError("--watch, --json and --debug or --case do not go together; choose one")
    course = read_course(course_folder())
    folder = _submission(submission, course)
    tests = original_tests.find_tests(folder if own_tests else course.folder)
    chosen = _chosen(names, course, tests.values())

    if not chosen and (watch or debugs):
        raise InputError("there is no check of that name to run")
    pictures = output_folder() / (folder.name if submission else "")

    with contextlib.closing(
        Practice(course, folder, pictures, skip_breakpoints=debugs)
    ) as practice:
        screen = Screen(course, _own_command(submission), verbose)
        if watch:
            from motlab.cli.watching import watch_checks

            watch_checks(practice, chosen, screen)
        if debugs:
            return _debug(practice, chosen, case)
        results = practice.run(chosen)
        if to_json:
            report = as_json(results, screen.points, screen.command)
            passed = all(check["status"] == "passed" for check in report["checks"])
        elif names:
            passed = all(result.passed for result in screen.show(results).values())
        else:
            screen.show_path(results)

    wanted = [path for path, name in tests.items() if {name, "all"} & set(names)]
    with contextlib.redirect_stdout(sys.stderr if to_json else sys.stdout):
        codes = {path.name: original_tests.run_test(path, folder) for path in wanted}
    if to_json:
        click.echo(json.dumps(report | ({"original_tests": codes} if codes else {}), indent=2))
    return 0 if not names or (passed and not any(codes.values())) else 1


def _submission(given: Path | None, course: Course) -> Path:
    def has_tasks(folder: Path) -> bool:
        return (folder / "exercises").is_dir() or any(
            (folder / f).is_file() for f in ANY_LAYOUT_FILES
        )

    if given and not given.is_dir():
        raise InputError(
            f"{given}: is not a folder; --submission takes the one with your .py files"
        )
    if given and not has_tasks(given):
        raise InputError(f"{given}: holds none of {', '.join(ANY_LAYOUT_FILES)}")
    if given or not is_packaged(course.folder):
        return (given or course.folder).resolve()
    if has_tasks(Path.cwd()):
        return Path.cwd()
    click.echo("There is no handout here, so these are motlab's own solved files.", err=True)
    return course.folder


def _chosen(names: tuple[str, ...], course: Course, others: Iterable[str]) -> list[str]:
    exercises = [name for name in course.checks if name not in course.graded]
    meanings = {name: [name] for name in course.checks}
    meanings |= {"all": course.graded, "exercises": exercises}
    meanings = {name: [] for name in others} | meanings
    for name in names:
        if name not in meanings:
            raise InputError.unknown("check", name, meanings)
    chosen = [check for name in names or ("all", "exercises") for check in meanings[name]]
    return list(dict.fromkeys(chosen))


def _own_command(submission: Path | None) -> str:
    """This command as the student would type it again."""
    program = click.get_current_context().find_root().info_name or "motlab"
    words: list[object] = [program]
    if program == "./run.py" and (os.name == "nt" or Path.cwd() != course_folder()):
        words = [
            "python" if os.name == "nt" else "python3",
            "run.py" if Path.cwd() == course_folder() else course_folder() / "run.py",
        ]
    return shell_words(*words, "unittest", *(["--submission", submission] if submission else []))


def _debug(practice: Practice, names: list[str], number: int | None) -> int:
    from motlab.checks.debugging import first_failing_case, run_case

    if number is not None and len(names) != 1:
        raise InputError("--case needs the name of one check")
    name = names[0]
    if number is None:
        found = ((result.name, first_failing_case(result)) for result in practice.run(names))
        name, number = next(((name, case) for name, case in found if case), (name, None))
    if number is None:
        click.echo("No case fails, so the first one runs. Choose another with --case N.")
    check = load_check(name)
    iou = practice.run(["iou"] if check.uses_iou and "iou" in practice.course.checks else [])
    right_iou = any(not result.passed for result in iou)
    if right_iou:
        click.echo("Your iou_score does not pass `iou`, so a right one stands in for it.")
    verdict = run_case(
        practice.course, practice.folder, check, 1 if number is None else number, right_iou
    )
    problem = f"{verdict.problem} is still a stub" if verdict.status == "todo" else verdict.problem
    click.echo(f"{terminal.mark(verdict.status)} {problem or 'This case passes.'}")
    return 0 if verdict.status == "passed" else 1
