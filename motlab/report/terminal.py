"""Check results as terminal text."""

import os
import re
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import click

from motlab.checks.layouts import Layout
from motlab.checks.results import CheckResult, RuleResult
from motlab.report.feedback import by_cause, explanation, points_text, standing_text
from motlab.settings import Course

MARKS = {"passed": ("✓", "ok"), "todo": ("·", "--")}
FAILED_MARK = ("✗", "XX")
COLOURS = {"passed": "green", "todo": "yellow"}
WIDTH = 100


def coloured(text: str, status: str, bold: bool = False) -> str:
    if os.environ.get("NO_COLOR"):
        return text
    return click.style(text, fg=COLOURS.get(status, "red"), bold=bold)


def mark(status: str) -> str:
    has_symbols = (sys.stdout.encoding or "").lower().replace("-", "").startswith("utf")
    return coloured(MARKS.get(status, FAILED_MARK)[0 if has_symbols else 1], status)


def other_command(checking: str, name: str) -> str:
    """From how the student runs checks, such as "./run.py unittest", to another command."""
    return re.sub(r"\bunittest(?= --submission |$)", name, checking, count=1)


def score_text(result: CheckResult, points: float) -> str:
    if not points and result.passed and result.standing:
        return f"{result.standing.measure} {result.standing.value:.3f}"
    if not points:
        return "done" if result.passed else result.status
    score = f"{points_text(result.score(points))} / {points_text(points)}"
    return score if result.status in ("passed", "failed") else f"{score}   {result.status}"


def check_lines(
    result: CheckResult, points: float, command: str, verbose: bool = False
) -> Iterator[str]:
    yield coloured(f"{result.name}   {score_text(result, points)}", result.status, bold=True)
    for note in result.notes:
        yield from textwrap.wrap(note, WIDTH, initial_indent="  ", subsequent_indent="  ")
    if result.standing:
        yield f"  {standing_text(result.standing)}"
    causes = by_cause(result)
    if len(causes) == 1 and len(causes[0]) == len(result.groups):
        first = causes[0][0]
        if first.failure is None or not first.failure.hint:  # No rule is to blame: say it once.
            yield from _indented(result.name, first, command, "  ")
            return

    shown = [same[0] for same in causes]
    # The other failures mostly follow from the one that is nearest the cause.
    held_back = [] if verbose else [group for group in shown if group.failure][1:]
    for group in result.groups:
        yield f"  {mark(group.status)} {group.rule}"
        if (group in shown and group not in held_back) or (verbose and group.status != "passed"):
            yield from _indented(result.name, group, command, "      ")
    if held_back:
        yield "  Start with the failure that is opened. --verbose explains them all."


def _indented(check: str, group: RuleResult, command: str, indent: str) -> Iterator[str]:
    prose = (group.note, group.failure.hint if group.failure else "")
    for line in explanation(check, group, command).split("\n"):
        parts = textwrap.wrap(line, WIDTH - len(indent)) if line in prose else [line]
        yield from (indent + part for part in parts)


@dataclass(frozen=True)
class Screen:
    """Writes the results of a course's checks as they come."""

    course: Course
    command: str  # how the student runs checks, such as "./run.py unittest"
    verbose: bool = False
    layout: Layout = field(default_factory=Layout)
    write: Callable[[str], None] = click.echo

    @property
    def points(self) -> dict[str, float]:
        return {name: check.points for name, check in self.course.checks.items()}

    def show_one(self, result: CheckResult) -> None:
        lines = check_lines(result, self.points[result.name], self.command, self.verbose)
        self.write("\n".join(lines))

    def show_line(self, result: CheckResult) -> None:
        check, score = self.course.check(result.name), score_text(result, self.points[result.name])
        columns = f"{check.name:<12} {score:<17} {self._file(check.name):<26} {check.summary}"
        self.write(f"  {mark(result.status)} {columns}")

    def show(self, results: Iterable[CheckResult]) -> dict[str, CheckResult]:
        """Every rule of every check."""
        shown: dict[str, CheckResult] = {}
        for result in results:
            if shown:
                self.write("")
            self.show_one(result)
            shown[result.name] = result
        if len(shown) > 1:
            self.sum_up(shown)
        elif shown and (advice := self._after_one(result)):
            self.write(f"\n{advice}")
        return shown

    def show_path(self, results: Iterable[CheckResult]) -> dict[str, CheckResult]:
        """One line per check."""
        shown, heading = {}, ""
        for result in results:
            part = "The assignment" if self.points[result.name] else "Exercises, for no points"
            if part != heading:
                self.write(heading := part)
            self.show_line(result)
            shown[result.name] = result
        self.sum_up(shown)
        return shown

    def sum_up(self, results: Mapping[str, CheckResult]) -> None:
        self.write("")
        if possible := sum(self.points[name] for name in results):
            earned = sum(result.score(self.points[name]) for name, result in results.items())
            self.write(f"Total   {points_text(earned)} / {points_text(possible)}")
        self.write(self._next_step(results))

    def _next_step(self, results: Mapping[str, CheckResult]) -> str:
        for name, result in results.items():
            if not result.passed:
                verb, file = "write" if result.status == "todo" else "fix", self._file(name)
                step = f"Next: {verb} {name} in {file}, with `{self.command} {name}`"
                return f"{step}\n{self._after_one(result)}"
        graded = self.course.graded
        if graded and set(graded) <= set(results):
            return f"Every one of these checks passes.\n{self._after_all(results)}".strip()
        if len(results) == 1:
            return f"Every one of these checks passes.\n{self._after_one(result)}".strip()
        return "Every one of these checks passes."

    def _after_one(self, result: CheckResult) -> str:
        """Where to get help with a check, or else what there is to look at now that it passes."""
        if not result.passed:
            return f"Stuck? `{other_command(self.command, 'hint')} {result.name}` gives a hint."
        task = self.course.check(result.name).task
        if not self._is_at_home or not (task.folder / "demo.py").is_file():
            return ""
        return f"See it at work: {other_command(self.command, 'demo')} --check {result.name}"

    def _after_all(self, results: Mapping[str, CheckResult]) -> str:
        """What comes after full marks."""
        if not self._is_at_home:
            return ""
        steps = [f"To hand it in: {other_command(self.command, 'submit')}"]
        left = [self.course.check(name) for name in self.course.checks if name not in results]
        if left:
            steps.append(
                f"To go on: the exercises, for no points. Start with {left[0].section}, "
                f"and `{self.command} {left[0].name}`"
            )
        return "\n".join(steps)

    @property
    def _is_at_home(self) -> bool:
        """Demos and `submit` work on the course's own folder, laid out as in the handout."""
        return self.command.endswith("unittest") and not self.layout.name

    def _file(self, name: str) -> str:
        return self.layout.files(self.course.check(name))[0]
