"""Everything that grading one submission needs, in a form that can travel to another machine."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from motlab.checks.check import Case, load_check
from motlab.checks.drivers import IMPORTABLE
from motlab.checks.examiner import Examiner
from motlab.checks.results import CheckResult
from motlab.checks.storage import cases_path, read_cases
from motlab.course.digests import digest, files_digest, package_digest
from motlab.home import course_folder
from motlab.runner.confinement.paths import confinement
from motlab.runner.job import Confinement
from motlab.runner.launching import Launcher
from motlab.runner.session import InWorker
from motlab.settings import CLIP_CHECKS, Course

# All that a solution is likely to import, loaded once and before the memory limit is set.
PRELOAD = (
    *("motlab.checks.drivers.detection", "motlab.checks.drivers.trackers", "motlab.tracks"),
    *("motlab.runner.confinement.identity", "motlab.runner.confinement.landlock"),
    *("motlab.runner.confinement.namespaces", "motlab.runner.confinement.seccomp"),
    *("motlab.video", "av", "torchvision", "PIL.Image", "matplotlib.pyplot"),
    *("scipy.optimize", "scipy.signal", "scipy.stats"),
    *("skimage.color.colorconv", "skimage.feature.template", "skimage.transform._warps"),
)


@dataclass(frozen=True)
class Paper:
    """One check's part of the exam."""

    seconds: int
    public: Sequence[Case]
    hidden: Sequence[Case]
    fingerprint: str  # changes whenever a result of this check might


@dataclass(frozen=True)
class Exam:
    papers: Mapping[str, Paper]  # in the order in which they are run
    megabytes: int

    @property
    def fingerprints(self) -> dict[str, str]:
        return {name: paper.fingerprint for name, paper in self.papers.items()}

    @property
    def wanted_files(self) -> list[str]:
        checks = [load_check(name) for name in self.papers]
        return sorted({file for check in checks for file in (check.file, *check.original_files)})


@functools.cache
def grader_digest() -> str:
    return package_digest("checks", "runner", "evaluation", "tracks", "ssd", "video")


def load_exam(course: Course, hidden: Path) -> Exam:
    common = digest(grader_digest(), course.megabytes)
    papers: dict[str, Paper] = {}
    # iou comes first, since others depend on its result, and the slow clips come last.
    for name in sorted(course.examined, key=lambda name: (name != "iou", name in CLIP_CHECKS)):
        seconds, folders = course.checks[name].seconds, (course.public_data, hidden)
        paths = [cases_path(folder, name) for folder in folders]
        if name in CLIP_CHECKS:
            paths += [folder / "clips" for folder in folders]
        iou = papers["iou"].fingerprint if "iou" in papers and load_check(name).uses_iou else ""
        fingerprint = digest(common, name, seconds, files_digest(paths), iou)
        papers[name] = Paper(
            seconds, read_cases(folders[0], name), read_cases(hidden, name), fingerprint
        )
    return Exam(papers, course.megabytes)


def rules_here(*secrets: Path) -> Confinement:
    return confinement(IMPORTABLE, [course_folder(), *secrets])


def new_launcher() -> Launcher:
    return Launcher(PRELOAD, keep_environment=False)


def grade_submission(
    exam: Exam,
    files: Mapping[str, bytes],
    known: Mapping[str, CheckResult],
    launcher: Launcher,
    rules: Confinement,
) -> Iterator[CheckResult]:
    """The result of each check that is not `known` already."""
    examiner = Examiner(files, lambda job: InWorker(launcher, job), exam.megabytes, rules)
    results = dict(known)
    for name, paper in exam.papers.items():
        if name not in known:
            iou = results.get("iou")
            results[name] = examiner.examine(name, paper.seconds, paper.public, paper.hidden, iou)
            yield results[name]
