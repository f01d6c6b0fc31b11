"""Running the course's own solutions, right and wrong, in this process."""

import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from motlab.checks.check import Case, Check
from motlab.checks.examiner import Examiner, is_original
from motlab.checks.marking import applicable
from motlab.checks.verdicts import Verdict, verdict
from motlab.course.solutions.assembly import write_submission
from motlab.runner.job import Outcome
from motlab.runner.session import InProcess


class Trial:
    """One solution before one check. The driver and the judge are those that students meet."""

    def __init__(self, check: Check, files: Mapping[str, str]) -> None:
        self.check = check
        self._scratch = tempfile.TemporaryDirectory(prefix="motlab-")
        self._folder = write_submission(Path(self._scratch.name), files)
        self._session = InProcess(Examiner(self._folder, InProcess).job(check, 0, right_iou=False))

    def __enter__(self) -> "Trial":
        return self

    def __exit__(self, *_: object) -> None:
        self._scratch.cleanup()

    def outcome(self, case: Case) -> Outcome:
        return self._session.run([case.given])[0]

    def verdict(self, case: Case) -> Verdict:
        return verdict(self.check, case, self.outcome(case))

    def failures(self, cases: Sequence[Case], just_one: bool = False) -> dict[str, Verdict]:
        """The first failing case of each group that fails."""
        failed: dict[str, Verdict] = {}
        for case in applicable(cases, is_original(self._folder)):
            if case.group not in failed and (found := self.verdict(case)).status != "passed":
                failed[case.group] = found
                if just_one:
                    break
        return failed
