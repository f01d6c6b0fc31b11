"""Everything that grading one submission needs, in a form that can travel to another machine."""

import functools
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from motlab.checks.checker import GRADING_PRELOAD as PRELOAD
from motlab.checks.checker import SubmissionChecker
from motlab.checks.layouts import wanted_files
from motlab.checks.packages import course_packages, require
from motlab.checks.results import CheckResult
from motlab.checks.storage import files_of_cases, read_cases
from motlab.digests import digest, files_digest, package_digest
from motlab.home import course_folder
from motlab.runner.confinement.paths import confinement
from motlab.runner.drivers import IMPORTABLE
from motlab.runner.job import Confinement
from motlab.runner.launching import Launcher
from motlab.runner.session import InWorker
from motlab.settings import CheckSettings, Course
from motlab.task import Case, Check
from motlab.task.loading import task_files


@dataclass(frozen=True)
class CheckCases:
    """One check, with its settings and its cases."""

    check: Check
    settings: CheckSettings
    given: Mapping[str, bytes]  # files of the course that are put beside each submission
    public: Sequence[Case]
    hidden: Sequence[Case]
    fingerprint: str  # changes whenever a result of this check might


@dataclass(frozen=True)
class Grader:
    checks: Mapping[str, CheckCases]  # in the order in which they are run
    megabytes: int

    @property
    def fingerprints(self) -> dict[str, str]:
        return {name: cases.fingerprint for name, cases in self.checks.items()}

    @property
    def wanted_files(self) -> dict[str, tuple[str, ...]]:
        return wanted_files(cases.check for cases in self.checks.values())


@functools.cache
def grader_digest() -> str:
    return package_digest(
        *("checks", "task", "legacy", "runner"), *("evaluation", "tracks", "ssd", "video")
    )


def load_grader(course: Course, hidden: Path, names: Collection[str] | None = None) -> Grader:
    """For the checks `names`, by default all graded ones, and the checks that they build on."""
    require(course_packages(course), "grading")
    wanted = [name for name in course.examined if names is None or name in names]
    common = digest(grader_digest(), course.megabytes)
    checks: dict[str, CheckCases] = {}
    for name in course.with_needed(sorted(wanted, key=lambda name: course.check(name).is_slow)):
        check, settings = course.check(name), course.checks[name]
        folders = (course.public_data, hidden)
        given = {file: (course.folder / file).read_bytes() for file in check.task.given}
        fingerprint = digest(
            *(common, name, files_digest(task_files(check.task, private=False)), *given.values()),
            replace(settings, points=bool(settings.points)),  # Other points need no new run.
            files_digest(data / file for data in folders for file in files_of_cases(data, name)),
            [checks[each.check].fingerprint for each in check.stand_ins if each.check in checks],
        )
        public, unseen = (read_cases(data, name) for data in folders)
        checks[name] = CheckCases(check, settings, given, public, unseen, fingerprint)
    return Grader(checks, course.megabytes)


def check_hidden_cases(
    grader: Grader, files: Mapping[str, bytes], launcher: Launcher, rules: Confinement
) -> Iterator[CheckResult]:
    """Each check's result on its hidden cases, told in full. It is for the instructor alone."""
    checks = {
        name: replace(cases, public=cases.hidden, hidden=())
        for name, cases in grader.checks.items()
    }
    return grade_submission(Grader(checks, grader.megabytes), files, {}, launcher, rules)


def rules_here(*secrets: Path) -> Confinement:
    return confinement(IMPORTABLE, [course_folder(), *secrets])


def new_launcher() -> Launcher:
    return Launcher(PRELOAD, keep_environment=False)


def grade_submission(
    grader: Grader,
    files: Mapping[str, bytes],
    known: Mapping[str, CheckResult],
    launcher: Launcher,
    rules: Confinement,
) -> Iterator[CheckResult]:
    """The result of each check that is not `known` already."""
    results = dict(known)
    for name, cases in grader.checks.items():
        if name not in known:
            code = {**cases.given, **files}
            checker = SubmissionChecker(
                code, lambda job: InWorker(launcher, job), grader.megabytes, rules
            )
            result = checker.run(cases.check, cases.settings, cases.public, cases.hidden, results)
            edited = [f for f, own in cases.given.items() if code[f].split() != own.split()]
            if edited and not result.passed:
                reason = f"{name} ran with the student's {edited[0]}, which is not the course's"
                result = replace(result, review=(*result.review, reason))
            results[name] = result
            yield results[name]
