"""Printing the results of `unittest` as they come."""

from collections.abc import Iterable

import click

from motlab.checks.results import CheckResult
from motlab.report import terminal
from motlab.settings import Course


class Screen:
    def __init__(self, course: Course, command: str, verbose: bool) -> None:
        self.points = {name: check.points for name, check in course.checks.items()}
        self.command, self._verbose = command, verbose

    def show_one(self, result: CheckResult) -> None:
        lines = terminal.check_lines(result, self.points[result.name], self.command, self._verbose)
        click.echo("\n".join(lines))

    def show(self, results: Iterable[CheckResult]) -> dict[str, CheckResult]:
        """Every group of every check."""
        shown: dict[str, CheckResult] = {}
        for result in results:
            click.echo("\n" if shown else "", nl=False)
            self.show_one(result)
            shown[result.name] = result
        if len(shown) > 1:
            self.sum_up(shown)
        return shown

    def show_path(self, results: Iterable[CheckResult]) -> dict[str, CheckResult]:
        """One line per check."""
        shown, heading = {}, ""
        for result in results:
            part = "The assignment" if self.points[result.name] else "Exercises, for no points"
            if part != heading:
                click.echo(heading := part)
            click.echo(terminal.path_line(result, self.points[result.name]))
            shown[result.name] = result
        self.sum_up(shown)
        return shown

    def sum_up(self, results: dict[str, CheckResult]) -> None:
        click.echo()
        if any(self.points[name] for name in results):
            click.echo(terminal.total_line(results, self.points))
        click.echo(terminal.next_step(results, self.command))
