"""Running the public checks on a folder, as a student does at home."""

import contextlib
import functools
import queue
import re
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from motlab.checks.checker import SubmissionChecker, make_job, stand_ins_for
from motlab.checks.layouts import Code, layout_of
from motlab.checks.packages import (
    checked_with_packages,
    may_install,
    packages_of,
    require,
)
from motlab.checks.results import CheckResult
from motlab.checks.storage import read_cases
from motlab.checks.verdicts import Verdict, verdict
from motlab.errors import InputError
from motlab.runner.job import Job
from motlab.runner.launching import Launcher, cores
from motlab.runner.session import InProcess, InWorker
from motlab.settings import Course
from motlab.task import Check
from motlab.task.calling import shown_input

PRELOAD = ("motlab.runner.drivers", "numpy")
MOST_WORKERS = 4
LARGEST_COPIED = 2**20


class LocalChecker:
    """Keeps warm workers for the checks of `course` on the code in `folder`. Close it after use.

    Pictures of failures go into the folder `pictures`, if one is given.
    """

    def __init__(
        self,
        course: Course,
        folder: Path,
        pictures: Path | None = None,
        skip_breakpoints: bool = False,
        one_check: bool = False,
    ) -> None:
        self._skip_breakpoints = skip_breakpoints
        self.course, self.folder, self._pictures = course, folder.resolve(), pictures
        # It warms up while the cases are read. One check gains nothing by sharing NumPy.
        self._launchers = [Launcher(PRELOAD[:1] if one_check else PRELOAD)]
        self._idle: queue.SimpleQueue[Launcher] = queue.SimpleQueue()
        self._idle.put(self._launchers[0])
        # While one check installs a package, no other may run and find half of it.
        self._threads = ThreadPoolExecutor(1 if may_install(course) else min(cores(), MOST_WORKERS))

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for launcher in self._launchers:
            launcher.close()

    def run(self, names: Iterable[str]) -> Iterator[CheckResult]:
        """The results in the order of `names`, each as soon as it is there."""
        names = list(names)
        futures: dict[str, Future[CheckResult]] = {}
        for name in self.course.with_needed(names):
            needed = {n: futures[n] for n in self.course.with_needed([name])[:-1]}
            futures[name] = self._threads.submit(self._check, name, needed)
        for name in names:
            yield futures[name].result()

    def debug(self, name: str, number: int) -> Verdict:
        """Run case `number`, from 1, in this very process, where a debugger works."""
        check = self.course.check(name)
        cases = layout_of(self.folder).cases(read_cases(self.course.public_data, name))
        if not 1 <= number <= len(cases):
            raise InputError(f"{name} has the cases 1 to {len(cases)}, and no case {number}")
        earlier = {r.name: r for r in self.run(self.course.with_needed([name])[:-1])}
        stand_ins = stand_ins_for(check, self.folder, earlier)
        for each in stand_ins:
            print(f"Your {each.function} does not pass `{each.check}`, so a right one stands in.")
        require(packages_of(self.course, check, self.folder), f"the check '{name}'")
        case = cases[number - 1]
        print(f"{name}, case {number}:", *shown_input(check, case), sep="\n    ", flush=True)
        job = make_job(check, self.folder, self.course.checks[name], stand_ins)
        with contextlib.chdir(self.folder):
            return verdict(check, case, InProcess(job, quiet=False).run([case.given])[0])

    def _code(self, check: Check) -> Code:
        """The folder or, if it lacks files that grading would put beside it, a copy with them."""
        lacking = [name for name in check.task.given if not (self.folder / name).exists()]
        if not lacking or self.folder == self.course.folder:
            return self.folder
        files = {name: (self.course.folder / name).read_bytes() for name in lacking}
        for path in self.folder.rglob("*"):
            name = path.relative_to(self.folder).as_posix()
            is_own = not re.match(r"(.*/)?\.|(motlab|public_data|output|venv)/", name)
            if is_own and path.is_file() and path.stat().st_size <= LARGEST_COPIED:
                files[name] = path.read_bytes()
        return files

    def _check(self, name: str, needed: dict[str, Future[CheckResult]]) -> CheckResult:
        try:
            launcher = self._idle.get_nowait()
        except queue.Empty:
            launcher = Launcher(PRELOAD)
            self._launchers.append(launcher)

        def open_session(job: Job) -> InWorker:
            limit, skips = self.course.megabytes, self._skip_breakpoints
            return InWorker(launcher, replace(job, skip_breakpoints=skips, warn_megabytes=limit))

        try:
            cases = read_cases(self.course.public_data, name)
            earlier = {other: future.result() for other, future in needed.items()}
            check, settings = self.course.check(name), self.course.checks[name]
            checker = SubmissionChecker(self._code(check), open_session, pictures=self._pictures)
            run = functools.partial(checker.run, check, settings, cases, (), earlier)
            return checked_with_packages(self.course, check, self.folder, run)
        finally:
            self._idle.put(launcher)


Practice = LocalChecker  # its released name
