"""Everything that grading one submission needs, in a form that can travel to another machine."""

import functools
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from motlab.checks.check import Case, load_check
from motlab.checks.drivers import IMPORTABLE
from motlab.checks.examiner import Examiner
from motlab.checks.results import CheckResult
from motlab.checks.storage import cases_path, read_cases
from motlab.digests import digest, files_digest, package_digest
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
class CheckCases:
    """One check's cases, with its time limit."""

    seconds: int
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
        """Each file to hand in, with the functions and classes that it must define."""
        checks = [load_check(name) for name in self.checks]
        files = sorted({file for check in checks for file in (check.file, *check.original_files)})
        defines = {
            "detection.py": ("extract_detections",),
            "metrics.py": ("motp_mota",),
            "tracking.py": ("CorrelationTracker",),
        }
        return {file: defines.get(file, ()) for file in files}


@functools.cache
def grader_digest() -> str:
    return package_digest("checks", "runner", "evaluation", "tracks", "ssd", "video")


def load_grader(course: Course, hidden: Path, names: Collection[str] | None = None) -> Grader:
    """For the checks `names`, by default all graded ones, and the checks that they build on."""
    wanted = [n for n in course.examined if names is None or n in names or n == "iou"]
    common = digest(grader_digest(), course.megabytes)
    checks: dict[str, CheckCases] = {}
    # iou comes first, since others depend on its result, and the slow clips come last.
    for name in sorted(wanted, key=lambda name: (name != "iou", name in CLIP_CHECKS)):
        seconds, folders = course.checks[name].seconds, (course.public_data, hidden)
        paths = [cases_path(folder, name) for folder in folders]
        if name in CLIP_CHECKS:
            paths += [folder / "clips" for folder in folders]
        iou = checks["iou"].fingerprint if "iou" in checks and load_check(name).uses_iou else ""
        fingerprint = digest(common, name, seconds, files_digest(paths), iou)
        checks[name] = CheckCases(
            seconds, read_cases(folders[0], name), read_cases(hidden, name), fingerprint
        )
    return Grader(checks, course.megabytes)


def check_hidden_cases(
    grader: Grader, files: Mapping[str, bytes], launcher: Launcher, rules: Confinement
) -> Iterator[CheckResult]:
    """Each check's result on its hidden cases, told in full. It is for the instructor alone."""
    checks = {
        name: CheckCases(cases.seconds, cases.hidden, (), "")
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
    examiner = Examiner(files, lambda job: InWorker(launcher, job), grader.megabytes, rules)
    results = dict(known)
    for name, cases in grader.checks.items():
        if name not in known:
            iou = results.get("iou")
            results[name] = examiner.examine(name, cases.seconds, cases.public, cases.hidden, iou)
            yield results[name]
