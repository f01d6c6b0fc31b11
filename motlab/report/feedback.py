"""A check's result in words, for the terminal, JSON, pages and gradebooks alike."""

import os
import shlex
import subprocess
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from motlab.checks.results import CheckResult, RuleResult


def shell_words(*words: object) -> str:
    """A command line to paste, with every word quoted as this system's shell needs."""
    parts = [str(word) for word in words]
    return subprocess.list2cmdline(parts) if os.name == "nt" else shlex.join(parts)


def points_text(points: float) -> str:
    return f"{round(points, 2):g}"


def explanation(check: str, group: RuleResult, command: str = "./run.py unittest") -> str:
    """Why a group did not pass. `command` is how the student runs checks, if they can."""
    failure = group.failure
    if failure is None:
        return group.note
    lines = [failure.given, failure.problem]
    if failure.printed:
        lines += ["Your code printed:", *(f"| {line}" for line in failure.printed.split("\n"))]
    if failure.mistake:
        lines.append(f"This is the answer you get when {failure.mistake}.")
    lines.append(failure.hint)
    if failure.picture:
        lines.append(f"Picture: {failure.picture}")
    if failure.call or command:
        lines.append(f"Try it: {failure.call or f'{command} {check} --case {failure.case}'}")
    return "\n".join(line for line in lines if line)


def by_cause(result: CheckResult) -> list[list[RuleResult]]:
    """The rules that did not pass, grouped by what went wrong, so that a cause is told once.

    The first rule of each group is the one to explain, and the first group is the place to start.
    """
    causes = defaultdict(list)
    for group in result.groups:
        if group.status != "passed":
            causes[_cause(group)].append(group)
    return [
        sorted(same, key=lambda g: -g.failure.share if g.failure and g.failure.mistake else 0)
        for same in causes.values()
    ]


def _cause(group: RuleResult) -> str:
    if group.failure is None:
        return group.note
    if group.status != "failed":
        return group.failure.problem
    return group.failure.mistake or (group.name if group.failure.hint else "a malformed answer")


def as_json(
    results: Iterable[CheckResult], points: Mapping[str, float], command: str = "./run.py unittest"
) -> dict[str, Any]:
    checks: list[dict[str, Any]] = [
        {
            "name": result.name,
            "status": result.status,
            "score": result.score(points[result.name]),
            "max_score": points[result.name],
            "notes": list(result.notes),
            "groups": [
                {
                    "name": group.name,
                    "rule": group.rule,
                    "status": group.status,
                    "message": explanation(result.name, group, command),
                    "picture": (group.failure and group.failure.picture) or None,
                }
                for group in result.groups
            ],
        }
        for result in results
    ]
    totals = {key: round(sum(check[key] for check in checks), 2) for key in ("score", "max_score")}
    return {**totals, "checks": checks}
