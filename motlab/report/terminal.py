"""Check results as terminal text."""

import os
import sys
import textwrap
from collections.abc import Iterator, Mapping

import click

from motlab.checks.check import load_check
from motlab.checks.results import CheckResult, RuleResult
from motlab.report.feedback import by_cause, explanation, points_text

MARKS = {"passed": ("✓", "ok"), "todo": ("·", "--")}
FAILED_MARK = ("✗", "XX")
COLOURS = {"passed": "green", "todo": "yellow"}
EXPLAINED_GROUPS = 2  # Later failures mostly follow from the first ones.
WIDTH = 100


def coloured(text: str, status: str, bold: bool = False) -> str:
    if os.environ.get("NO_COLOR"):
        return text
    return click.style(text, fg=COLOURS.get(status, "red"), bold=bold)


def mark(status: str) -> str:
    has_symbols = (sys.stdout.encoding or "").lower().replace("-", "").startswith("utf")
    return coloured(MARKS.get(status, FAILED_MARK)[0 if has_symbols else 1], status)


def score_text(result: CheckResult, points: float) -> str:
    if not points:
        return "done" if result.passed else result.status
    score = f"{points_text(result.score(points))} / {points_text(points)}"
    return score if result.status in ("passed", "failed") else f"{score}   {result.status}"


def check_lines(
    result: CheckResult, points: float, command: str, verbose: bool = False
) -> Iterator[str]:
    yield coloured(f"{result.name}   {score_text(result, points)}", result.status, bold=True)
    yield from (f"  {note}" for note in result.notes)
    causes = by_cause(result)
    if len(causes) == 1 and len(causes[0]) == len(result.groups):
        first = result.groups[0]
        if first.failure is None or not first.failure.hint:  # No rule is to blame: say it once.
            yield from _indented(result.name, first, command, "  ")
            return

    shown = [same[0] for same in causes]
    held_back = [] if verbose else [group for group in shown if group.failure][EXPLAINED_GROUPS:]
    for group in result.groups:
        yield f"  {mark(group.status)} {group.rule}"
        if (group in shown and group not in held_back) or (verbose and group.status != "passed"):
            yield from _indented(result.name, group, command, "      ")
    if held_back:
        yield "  Start with the first failure. --verbose explains them all."


def _indented(check: str, group: RuleResult, command: str, indent: str) -> Iterator[str]:
    prose = (group.note, group.failure.hint if group.failure else "")
    for line in explanation(check, group, command).split("\n"):
        parts = textwrap.wrap(line, WIDTH - len(indent)) if line in prose else [line]
        yield from (indent + part for part in parts)


def path_line(result: CheckResult, points: float) -> str:
    """One line of the overview."""
    check = load_check(result.name)
    score = score_text(result, points)
    return f"  {mark(result.status)} {check.name:<13}{score:<18}{check.file:<27}{check.summary}"


def total_line(results: Mapping[str, CheckResult], points: Mapping[str, float]) -> str:
    earned = sum(result.score(points[name]) for name, result in results.items())
    possible = sum(points[name] for name in results)
    return f"Total   {points_text(earned)} / {points_text(possible)}"


def next_step(results: Mapping[str, CheckResult], command: str) -> str:
    for result in results.values():
        if not result.passed:
            check = load_check(result.name)
            verb = "write" if result.status == "todo" else "mend"
            return f"Next: {verb} {check.name} in {check.file}, with `{command} {check.name}`"
    return "Every one of these checks passes."
