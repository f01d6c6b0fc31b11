"""The original course's own tests: folders `tests/NN_unittest_NAME_input` with a test.py."""

import contextlib
import re
import sys
from pathlib import Path

from motlab.checks.examiner import is_original
from motlab.runner.loading import Submission

WEIGHTS = (1, 1, 2, 1, 1, 2, 2)
FOLDER = re.compile(r"\d+_unittest_(.+)_input")


def find_tests(folder: Path) -> dict[Path, str]:
    """Each test folder, in order, with the NAME that runs it."""
    paths = sorted(path.parent for path in folder.glob("tests/*_input/test.py"))
    return {path: found[1] for path in paths if (found := FOLDER.fullmatch(path.name))}


def run_test(test: Path, solution: Path) -> int:
    """Pytest's exit code for `test`/test.py, with the solution's modules importable."""
    import pytest

    from motlab.checks.drivers.original import offer_course_modules

    submission = Submission(solution.resolve())
    offer_course_modules(submission)
    if not is_original(solution):
        submission.alias("tracker", "tracking")
        submission.alias("cross_correlation", "tracking")
    options = ["-q", "--capture=sys", "--import-mode=importlib", "-p", "no:cacheprovider"]
    path = test.resolve() / "test.py"
    sys.path.append(str(path.parent))
    with contextlib.chdir(solution):
        return int(pytest.main([*options, "--noconftest", "--tb=short", str(path)]))


def checker_mark(statuses: list[str]) -> dict[str, object]:
    """The judge's summary, from each test's status in order."""
    passed = [status == "Ok" for status in statuses]
    earned = sum(weight for weight, ok in zip(WEIGHTS, passed, strict=False) if ok)
    return {"description": f"{sum(passed):02}/{len(passed):02}", "mark": 10 * earned / sum(WEIGHTS)}
