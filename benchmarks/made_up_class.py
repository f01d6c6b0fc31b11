"""A class made of the right variants and the seeded mistakes, and the marks that it must get."""

import functools
import random
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from motlab.authoring.stubs import TASK_FILES
from motlab.authoring.trials import Trial
from motlab.checks.check import load_check
from motlab.course.solutions.assembly import assemble
from motlab.course.solutions.bank import Variant, mistakes, right_variants
from motlab.grading.grader import Grader
from motlab.settings import Course

Mix = dict[str, Variant]  # for each task file
MISTAKES_PER_FILE = 5


class Classroom:
    def __init__(self, course: Course, grader: Grader) -> None:
        self.course, self.grader = course, grader
        rng = random.Random(0)
        self._pools = {}
        for file in TASK_FILES:
            checks = [check for check in map(load_check, grader.checks) if check.file == file]
            wrong = list(dict.fromkeys(m.variant for check in checks for m in mistakes(check)))
            self._pools[file] = right_variants(file) + rng.sample(
                wrong, min(len(wrong), MISTAKES_PER_FILE)
            )
        self.failed_groups = functools.cache(self._failed_groups)

    def mixes(self, count: int) -> list[Mix]:
        rng = random.Random(count)
        return [
            {file: rng.choice(pool) for file, pool in self._pools.items()} for _ in range(count)
        ]

    def files(self, mix: Mix, number: int) -> dict[str, str]:
        """No two files of a class are the same, so that nothing is graded only once."""
        files = assemble(self.course.folder, *mix.values())
        return {name: f"{files[name]}\nSTUDENT = {number}\n" for name in TASK_FILES}

    def _failed_groups(self, name: str, variant: Variant) -> tuple[set[str], set[str]]:
        """On the public cases, and on all; found in this process, without the grader."""
        check, cases = load_check(name), self.grader.checks[name]
        if variant in right_variants(variant.file):
            return set(), set()
        files = assemble(self.course.folder, variant)
        if name in ("motp", "motp_mota") and self.failed_groups("iou", variant)[1]:
            return set(), set()  # Its mistake is in iou_score, which costs once.
        with Trial(check, files) as trial:
            public = set(trial.failures(cases.public))
            rest = [case for case in cases.hidden if case.group not in public]
            return public, public | set(trial.failures(rest))

    def marks(self, mix: Mix) -> dict[str, float]:
        marks = {}
        for name in self.grader.checks:
            check = load_check(name)
            lost = len(self.failed_groups(name, mix[check.file])[1]) / len(check.groups)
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
