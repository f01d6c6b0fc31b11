"""The public checks as pytest tests, one per rule, for `pytest` and for your IDE."""

import contextlib
import functools
from pathlib import Path

import pytest

import run
from motlab.checks.practice import LocalChecker
from motlab.checks.results import CheckResult
from motlab.errors import InputError
from motlab.report.feedback import explanation
from motlab.settings import read_course

FOLDER = Path(__file__).resolve().parent.parent
# In the handout's .venv, packages are installed when a check first needs them, as under run.py.
getattr(run, "install_on_demand", lambda: None)()
COURSE = read_course(FOLDER)
RULES = [(name, rule.name) for name in COURSE.checks for rule in COURSE.check(name).rules]


@functools.cache
def result_of(check: str) -> CheckResult:
    with contextlib.closing(LocalChecker(COURSE, FOLDER, FOLDER / "output")) as checker:
        try:
            return next(checker.run([check]))
        except InputError as error:
            problem = str(error)
    pytest.fail(problem, pytrace=False)


@pytest.mark.parametrize(("check", "rule"), RULES)
def test_rule(check: str, rule: str) -> None:
    result = {found.name: found for found in result_of(check).groups}.get(rule)
    if result is None:
        pytest.skip("this rule does not apply to the layout of your files")
    elif result.status == "todo" and check not in COURSE.graded:
        pytest.skip("an exercise that you have not started")
    elif result.status != "passed":
        pytest.fail(f"{result.rule}\n{explanation(check, result)}", pytrace=False)
