"""A class made of the right variants and the seeded mistakes, and the marks that it must get."""

import functools
import random
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from motlab.authoring.solutions import (
    SolutionRun,
    Variant,
    mistakes,
    right_variants,
    solution_files,
)
from motlab.grading.grader import Grader
from motlab.settings import Course

Mix = dict[str, Variant]  # for each task file
MISTAKES_PER_FILE = 5


class Classroom:
    def __init__(self, course: Course, grader: Grader) -> None:
        self.course, self.grader = course, grader
        rng = random.Random(0)
        self._pools = {}
        self._checks = {cases.check.file: cases.check for cases in grader.checks.values()}
        for file in sorted(self._checks):
            checks = [check for check in map(course.check, grader.checks) if check.file == file]
            wrong = list(
                dict.fromkeys(m.variant for check in checks for m in mistakes(course, check))
            )
            self._pools[file] = right_variants(checks[0].task) + rng.sample(
                wrong, min(len(wrong), MISTAKES_PER_FILE)
            )
        self.failed_rules = functools.cache(self._failed_rules)

    def mixes(self, count: int) -> list[Mix]:
        rng = random.Random(count)
        return [
            {file: rng.choice(pool) for file, pool in self._pools.items()} for _ in range(count)
        ]

    def files(self, mix: Mix, number: int) -> dict[str, str]:
        """No two files of a class are the same, so that nothing is graded only once."""
        files = {f: solution_files(self.course, self._checks[f], mix[f])[f] for f in mix}
        return {name: f"{source}\nSTUDENT = {number}\n" for name, source in files.items()}

    def _failed_rules(self, name: str, variant: Variant) -> tuple[set[str], set[str]]:
        """On the public cases, and on all; found in this process, without the grader."""
        check, cases = self.course.check(name), self.grader.checks[name]
        if variant in right_variants(check.task):
            return set(), set()
        files = solution_files(self.course, check, variant)
        if name in ("motp", "motp_mota") and self.failed_rules("iou", variant)[1]:
            return set(), set()  # Its mistake is in iou_score, which costs once.
        with SolutionRun(self.course, check, files) as trial:
            public = set(trial.failures(cases.public))
            rest = [case for case in cases.hidden if public.isdisjoint([case.rule, *case.needs])]
            return public, public | set(trial.failures(rest))

    def marks(self, mix: Mix) -> dict[str, float]:
        marks = {}
        for name in self.grader.checks:
            check = self.course.check(name)
            lost = len(self.failed_rules(name, mix[check.file])[1]) / len(check.rules)
            marks[name] = round(self.course.checks[name].points * (1 - lost), 2)
        return marks


def write_canvas_zip(path: Path, class_files: Sequence[Mapping[str, str]]) -> Path:
    """Student number n is `student{n}`, with the user id 1000 + n."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, files in enumerate(class_files):
            late = "LATE_" if number % 17 == 0 else ""
            for index, (name, text) in enumerate(files.items()):
                name = Path(name).name.replace(".py", "-1.py" if number % 5 == 0 else ".py")
                archive.writestr(
                    f"student{number}_{late}{1000 + number}_{number * 20 + index}_{name}", text
                )
    return path
