"""Checking one submission: its layout, its files, and which IoU its other code gets."""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from motlab.checks.check import Case, Check, load_check
from motlab.checks.drivers import IMPORTABLE
from motlab.checks.marking import applicable, confirm, mark
from motlab.checks.results import CheckResult, RuleResult
from motlab.runner.job import Confinement, Job
from motlab.runner.session import Session

Code = Path | Mapping[str, bytes]


def holds(code: Code, file: str) -> bool:
    return (code / file).is_file() if isinstance(code, Path) else file in code


def is_original(code: Code) -> bool:
    """Whether the files have the layout of the course that this one replaces."""
    if holds(code, "tracking.py"):
        return False
    return holds(code, "tracker.py") or holds(code, "cross_correlation.py")


@dataclass(frozen=True)
class Examiner:
    code: Code
    open_session: Callable[[Job], Session]
    megabytes: int | None = None
    confinement: Confinement | None = None
    pictures: Path | None = None

    def job(self, check: Check, seconds: int, right_iou: bool) -> Job:
        return Job(
            f"motlab.checks.drivers.{check.driver}",
            self.code,
            {"original": is_original(self.code), "right_iou": right_iou},
            seconds,
            self.megabytes,
            IMPORTABLE,
            self.confinement,
        )

    def examine(
        self,
        name: str,
        seconds: int,
        public: Sequence[Case],
        hidden: Sequence[Case] = (),
        iou: CheckResult | None = None,
    ) -> CheckResult:
        """Run one check. `iou` is that check's result: if it fell short, a right IoU is used."""
        check, original = load_check(name), is_original(self.code)
        if missing := [file for file in check.files(original) if not holds(self.code, file)]:
            note = f"{missing[0]} is missing."
            groups = [RuleResult(g.name, g.rule, "error", note=note) for g in check.groups]
            return CheckResult(name, tuple(groups))

        right_iou = check.uses_iou and iou is not None and not iou.passed
        with contextlib.closing(self.open_session(self.job(check, seconds, right_iou))) as session:
            groups = mark(check, session, applicable(public, original), self.pictures)
            groups = confirm(check, session, groups, applicable(hidden, original))

        result = CheckResult(name, tuple(groups))
        if (
            not right_iou
            or iou is None
            or not any(g.status in ("passed", "failed") for g in groups)
        ):
            return result
        why = "is still a stub: write it first" if iou.status == "todo" else "does not pass `iou`"
        note = f"Your iou_score {why}. A right one stood in for it here, so it costs nothing more."
        return CheckResult(name, result.groups, (note,))
