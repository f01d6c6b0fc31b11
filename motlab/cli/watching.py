"""`unittest --watch`: run the checks again whenever a file is saved."""

import sys
import time
from collections.abc import Collection
from pathlib import Path
from typing import NoReturn

import click
import watchfiles

from motlab.checks.check import load_check
from motlab.checks.examiner import is_original
from motlab.checks.practice import Practice
from motlab.checks.results import CheckResult
from motlab.cli.screen import Screen
from motlab.report import terminal

SETTLE_MILLISECONDS = 40  # An editor that saves by rename takes the file away for a moment.


def watch_checks(practice: Practice, names: list[str], screen: Screen) -> NoReturn:
    folders = [path for path in (practice.folder, practice.folder / "exercises") if path.is_dir()]
    # Folders are watched, not files, so a file that was replaced is still seen.
    saves = watchfiles.watch(
        *folders,
        watch_filter=watchfiles.PythonFilter(),
        recursive=False,
        step=SETTLE_MILLISECONDS,
        rust_timeout=50,
        yield_on_timeout=True,
    )
    results: dict[str, CheckResult] = {}
    try:
        for changes in saves:
            saved = {Path(path).name for _, path in changes}
            if saved or not results:
                _rerun(practice, _affected(practice, names, saved), results, screen)
                click.echo("Watching for saves. Ctrl-C stops.")
    except KeyboardInterrupt:
        click.echo()
    sys.exit(0 if results and all(result.passed for result in results.values()) else 1)


def _affected(practice: Practice, names: list[str], saved: Collection[str]) -> list[str]:
    """The checks of the saved files; all of them if it was some other file, such as a helper."""
    original = is_original(practice.folder)
    files = {name: {Path(file).name for file in load_check(name).files(original)} for name in names}
    return [name for name in names if files[name].intersection(saved)] or names


def _rerun(
    practice: Practice, names: list[str], results: dict[str, CheckResult], screen: Screen
) -> None:
    """A line per check, with the details of the first that does not pass."""
    click.clear()
    click.echo(time.strftime("%H:%M:%S"))
    is_explained = False
    for result in practice.run(names):
        results[result.name] = result
        if len(names) == 1 or not (result.passed or is_explained):
            screen.show_one(result)
            is_explained = True
        else:
            click.echo(terminal.path_line(result, screen.points[result.name]))
    screen.sum_up(results)
