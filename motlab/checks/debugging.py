"""Running one case in this very process, where breakpoint() and an IDE's debugger work."""

import contextlib
from pathlib import Path

from motlab.checks.check import Check
from motlab.checks.examiner import Examiner, is_original
from motlab.checks.marking import applicable
from motlab.checks.results import CheckResult
from motlab.checks.storage import read_cases
from motlab.checks.verdicts import Verdict, verdict
from motlab.errors import InputError
from motlab.runner.session import InProcess
from motlab.settings import Course


def first_failing_case(result: CheckResult) -> int | None:
    return next((group.failure.case for group in result.groups if group.failure), None)


def run_case(course: Course, folder: Path, check: Check, number: int, right_iou: bool) -> Verdict:
    """`number` counts from 1, as in a check's report."""
    cases = applicable(read_cases(course.public_data, check.name), is_original(folder))
    if not 1 <= number <= len(cases):
        raise InputError(f"{check.name} has the cases 1 to {len(cases)}, and no case {number}")
    case = cases[number - 1]
    print(f"{check.name}, case {number}:", *check.show(case), sep="\n    ", flush=True)
    job = Examiner(folder, InProcess).job(check, 0, right_iou)
    with contextlib.chdir(folder):
        return verdict(check, case, InProcess(job, quiet=False).run([case.given])[0])
