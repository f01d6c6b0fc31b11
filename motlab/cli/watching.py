"""`unittest --watch`: run the checks again whenever a file is saved."""

import sys
import time
from collections.abc import Collection
from pathlib import Path
from typing import NoReturn

import click
import watchfiles

from motlab.checks.layouts import layout_of
from motlab.checks.practice import LocalChecker
from motlab.checks.results import CheckResult
from motlab.report.terminal import Screen

SETTLE_MILLISECONDS = 40  # An editor that saves by rename takes the file away for a moment.


def watch_checks(checker: LocalChecker, names: list[str], screen: Screen) -> NoReturn:
    # Folders are watched, not files, so a file that was replaced is still seen.
    saves = watchfiles.watch(
        checker.folder,
        watch_filter=lambda _, path: _matters(Path(path).relative_to(checker.folder)),
        ignore_permission_denied=True,
        step=SETTLE_MILLISECONDS,
        rust_timeout=50,
        yield_on_timeout=True,
    )
    results: dict[str, CheckResult] = {}
    try:
        for changes in saves:
            saved = {Path(path).relative_to(checker.folder).as_posix() for _, path in changes}
            if saved or not results:
                _rerun(checker, _affected(checker, names, saved), results, screen)
                click.echo("Watching for saves. Ctrl-C stops.")
    except KeyboardInterrupt:
        click.echo()
    sys.exit(0 if results and all(result.passed for result in results.values()) else 1)


def _matters(path: Path) -> bool:
    """Code and small data files, outside the folders that motlab and tools write to."""
    is_generated = path.parts[:1] in [("output",), ("public_data",), ("venv",)]
    is_hidden = any(part.startswith((".", "#", "__pycache__")) for part in path.parts)
    return path.suffix in (".py", ".json", ".toml") and not is_generated and not is_hidden


def _affected(checker: LocalChecker, names: list[str], saved: Collection[str]) -> list[str]:
    """The checks of the saved files; all of them if one was some other file, such as a helper."""
    layout = layout_of(checker.folder)
    files = {name: layout.files(checker.course.check(name)) for name in names}
    if not saved or any(all(file not in own for own in files.values()) for file in saved):
        return names
    return [name for name in names if set(files[name]).intersection(saved)]


def _rerun(
    checker: LocalChecker, names: list[str], results: dict[str, CheckResult], screen: Screen
) -> None:
    """A line per check, with the details of the first that does not pass."""
    click.clear()
    click.echo(time.strftime("%H:%M:%S"))
    is_explained = False
    for result in checker.run(names):
        results[result.name] = result
        if len(names) == 1 or not (result.passed or is_explained):
            screen.show_one(result)
            is_explained = True
        else:
            screen.show_line(result)
    screen.sum_up(results)
