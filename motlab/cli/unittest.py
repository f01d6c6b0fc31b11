"""`unittest`: run the public checks."""

import contextlib
import json
import sys
from pathlib import Path

import click

from motlab.checking import chosen_checks, submission_folder
from motlab.checks.layouts import layout_of
from motlab.checks.practice import LocalChecker
from motlab.cli import own_command
from motlab.errors import InputError
from motlab.home import course_folder, output_folder
from motlab.legacy import old_tests
from motlab.report import terminal
from motlab.report.feedback import as_json, by_cause
from motlab.settings import read_course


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

    NAME is a check or a function, `all` for the graded ones, or `exercises`. With no name, this
    shows the whole path, what is done, and what comes next.
    """
    debugs = debug or case is not None
    if watch + to_json + debugs > 1:
        raise InputError("--watch, --json and --debug or --case do not go together; choose one")
    course = read_course(course_folder())
    folder = submission_folder(course, submission)
    tests = old_tests.find_tests(folder if own_tests else course.folder)
    chosen = chosen_checks(course, names, tests.values())

    if not chosen and (watch or debugs):
        raise InputError("there is no check of that name to run")
    pictures = output_folder() / (folder.name if submission else "")

    again = own_command("unittest", *(["--submission", submission] if submission else []))
    screen = terminal.Screen(course, again, verbose, layout_of(folder))
    one_check = len(chosen) == 1 and not watch
    with contextlib.closing(LocalChecker(course, folder, pictures, debugs, one_check)) as checker:
        if watch:
            from motlab.cli.watching import watch_checks

            watch_checks(checker, chosen, screen)
        if debugs:
            return _debug(checker, chosen, case)
        results = checker.run(chosen)
        if to_json:
            report = as_json(results, screen.points, screen.command)
            passed = all(check["status"] == "passed" for check in report["checks"])
        elif names:
            passed = all(result.passed for result in screen.show(results).values())
        else:
            screen.show_path(results)

    wanted = [path for path, name in tests.items() if {name, "all"} & set(names)]
    with contextlib.redirect_stdout(sys.stderr if to_json else sys.stdout):
        codes = {path.name: old_tests.run_test(course, path, folder) for path in wanted}
    if to_json:
        click.echo(json.dumps(report | ({"original_tests": codes} if codes else {}), indent=2))
    return 0 if not names or (passed and not any(codes.values())) else 1


def _debug(checker: LocalChecker, names: list[str], number: int | None) -> int:
    if number is not None and len(names) != 1:
        raise InputError("--case needs the name of one check")
    name = names[0]
    if number is None:
        failures = (
            (result.name, same[0].failure.case)
            for result in checker.run(names)
            for same in by_cause(result)
            if same[0].failure
        )
        name, number = next(failures, (name, None))
    if number is None:
        click.echo("No case fails, so the first one runs. Choose another with --case N.")
    verdict = checker.debug(name, 1 if number is None else number)
    problem = verdict.problem or "This case passes."
    if verdict.status == "todo":
        stub, _, leftover = problem.partition("\n")
        problem = leftover or f"{stub} is still a stub"
    click.echo(f"{terminal.mark(verdict.status)} {problem}")
    return 0 if verdict.status == "passed" else 1
