"""A check's result in words, for the terminal, JSON, pages and gradebooks alike."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

from motlab.checks.results import CheckResult, RuleResult, Standing


def points_text(points: float) -> str:
    return f"{round(points, 2):g}"


def explanation(check: str, group: RuleResult, command: str = "./run.py unittest") -> str:
    """Why a rule did not pass. `command` is how the student runs checks, if they can."""
    failure = group.failure
    if failure is None:
        return group.note
    lines = [failure.given, failure.problem]
    if failure.printed:
        lines += ["Your code printed:", *(f"| {line}" for line in failure.printed.split("\n"))]
    if failure.warned:
        lines += ["Python warned:", *(f"| {line}" for line in failure.warned.split("\n"))]
    if failure.mistake:
        lines.append(f"This is the answer you get when {failure.mistake}.")
    lines.append(failure.hint)
    if failure.picture:
        lines.append(f"Picture: {failure.picture}")
    if failure.call:
        lines.append(f"As Python: {failure.call}")
    if command:
        lines.append(f"Try it: {command} {check} --case {failure.case}")
    return "\n".join(line for line in lines if line)


def standing_text(standing: Standing) -> str:
    """A contest's score among the named rungs, from the lowest up."""
    ladder = [*standing.rungs.items(), ("YOURS", standing.value)]
    steps = [f"{name} {value:.3f}" for name, value in sorted(ladder, key=lambda step: step[1])]
    return f"{standing.measure}: {'  |  '.join(steps)}"


def by_cause(result: CheckResult) -> list[list[RuleResult]]:
    """The rules that did not pass, grouped by what went wrong, so that a cause is told once.

    The first rule of each group is the one to explain, and the first group is the place to start.
    """
    causes = defaultdict(list)
    for group in result.groups:
        if group.status != "passed":
            causes[_cause(group)].append(group)
    groups = [sorted(same, key=_distance) for same in causes.values()]
    return sorted(groups, key=lambda same: _distance(same[0]))


def _distance(group: RuleResult) -> int:
    return 0 if group.failure and group.failure.is_nearest else 1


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
            "review": list(result.review),
            "standing": result.standing and asdict(result.standing),
            "first": next((same[0].name for same in by_cause(result)), None),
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
