"""The public checks as pytest tests, one per rule, for `pytest` and for your IDE."""

import contextlib
import functools
from pathlib import Path

import pytest

from motlab.checks.check import load_check
from motlab.checks.practice import Practice
from motlab.checks.results import CheckResult
from motlab.report.feedback import explanation
from motlab.settings import read_course

FOLDER = Path(__file__).resolve().parent.parent
COURSE = read_course(FOLDER)
RULES = [(name, group.name) for name in COURSE.checks for group in load_check(name).groups]


@functools.cache
def result_of(check: str) -> CheckResult:
    with contextlib.closing(Practice(COURSE, FOLDER, FOLDER / "output")) as practice:
        return next(practice.run([check]))


@pytest.mark.parametrize(("check", "group"), RULES)
def test_rule(check: str, group: str) -> None:
    result = {found.name: found for found in result_of(check).groups}.get(group)
    if result is None:
        pytest.skip("this rule does not apply to the original course's layout")
    elif result.status == "todo" and check not in COURSE.graded:
        pytest.skip("an exercise that you have not started")
    elif result.status != "passed":
        pytest.fail(f"{result.rule}\n{explanation(check, result)}", pytrace=False)
