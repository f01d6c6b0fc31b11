"""`motlab.submit`: writing the zip to hand in, and checking it as grading will."""

import ast
import contextlib
import functools
import json
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from motlab.checking import CheckReport, submission_folder
from motlab.checks.checker import GRADING_PRELOAD, SubmissionChecker
from motlab.checks.layouts import layout_of, wanted_files
from motlab.checks.packages import (
    STUBS,
    TORCH,
    course_packages,
    follow_imports,
    foreign_modules,
    is_unstarted,
)
from motlab.checks.practice import LocalChecker
from motlab.checks.results import CheckResult
from motlab.checks.storage import read_cases
from motlab.digests import digest
from motlab.errors import InputError
from motlab.files import write_zip
from motlab.home import course_folder
from motlab.notebook import Shown, kernel_for
from motlab.report.feedback import by_cause, points_text
from motlab.report.terminal import Screen
from motlab.runner.drivers import IMPORTABLE
from motlab.runner.job import Confinement, WorkerError
from motlab.runner.launching import Launcher
from motlab.runner.session import InWorker
from motlab.settings import Course, read_course

ZIP_NAME = "submission.zip"
# What lies in a handout's folder, and is never a student's to hand in.
NOT_OWN = {"motlab", "tasks", "tests", "public_data", "output", "venv", "run.py", "course.toml"}


@dataclass(frozen=True, repr=False)
class SubmitReport(CheckReport):
    """What `submit` wrote. Its results are those of the zip, on the public cases.

    Attributes:
        path: the zip.
        files: what it holds.
        differences: all that goes differently in grading than at home, as texts.
        is_confined: whether this machine could close off files and the network, as grading does.
    """

    path: Path
    files: tuple[str, ...]
    differences: tuple[str, ...]
    is_confined: bool

    def as_json(self) -> dict[str, Any]:
        """The object that `submit --json` prints."""
        facts = {"zip": str(self.path), "files": list(self.files), "confined": self.is_confined}
        return super().as_json() | facts | {"differences": list(self.differences)}

    def _repr_html_(self) -> str:
        return Shown._repr_html_(self)

    def __repr__(self) -> str:
        lines = [f"Wrote {self.path}, with {', '.join(self.files)}.", ""]
        screen = Screen(self.course, "", False, layout_of(self.folder), lines.append)
        for result in self.results.values():
            screen.show_line(result)
        score = f"{points_text(self.score)} / {points_text(self.max_score)}"
        lines += ["", f"The zip scores {score} on the public cases. Grading adds hidden ones."]
        if self.differences:
            lines += ["", "This goes differently in grading than at home:"]
            lines += ["  - " + text.replace("\n", "\n      ") for text in self.differences]
        else:
            lines.append("Nothing was found that goes differently in grading than at home.")
        if not self.is_confined:
            lines.append("This machine cannot close off files and the network, as grading will.")
        if kernel_for(self.folder):
            lines += [
                "",
                f"Hand in {self.path.name}. In Colab, download it from the Files panel.",
                "The notebook itself was not checked. The zip holds what its cells last saved.",
            ]
        return click.unstyle("\n".join(lines))


def submit(
    out: Path | str | None = None,
    *,
    add: Iterable[Path | str] = (),
    submission: Path | str | None = None,
    course: Path | str | None = None,
) -> SubmitReport:
    """Write the zip to hand in, and check it as grading will, but on the public cases only.

    It holds the graded files, the modules that they import, and the small files that they name.

    Args:
        out: the zip, by default submission.zip beside the files. Only one that this function
            wrote is ever replaced.
        add: further files or folders to pack, from the same folder.
        submission: the folder with the student's files. By default it is the course's.
        course: the folder with course.toml. By default it is the nearest, from here upwards.

    Raises:
        InputError: if there is nothing to hand in, or `out` is someone else's file.
    """
    from motlab.grading.intake import read_submission

    found = read_course(course or course_folder())
    folder = submission_folder(found, Path(submission) if submission else None)
    path = Path(out) if out else folder / ZIP_NAME
    if path.suffix.lower() != ".zip":
        raise InputError(f"{path}: the name must end in .zip")
    names = found.with_needed(found.examined)
    wanted = wanted_files(map(found.check, names))
    # A contest that gives no points is left out until it is begun.
    skipped = [
        name
        for name, file in ((name, found.check(name).file) for name in names)
        if name not in found.with_needed(found.graded) and is_unstarted(found, folder / file, file)
    ]
    names = [name for name in names if name not in skipped]
    own = [file for name in names for file in layout_of(folder).files(found.check(name))]
    files, differences = _files_to_hand_in(found, folder, own, map(Path, add))
    write_zip(path, files, maker="motlab submit")

    taken = read_submission(path, wanted)
    if taken.refusal:
        raise InputError(f"{path}: was written, but grading would refuse it: {taken.refusal}")
    differences += taken.notes
    differences += [f"Grading leaves out {name}." for name in files if name not in taken.files]
    with contextlib.closing(LocalChecker(found, folder)) as checker:
        at_home = {result.name: result for result in checker.run(names)}
    rules, is_confined = _confinement(folder, found.folder)
    results = _as_in_grading(found, folder, taken.files, at_home, rules)
    for name in names:
        differences += _differences(at_home[name], results[name], taken.files)
    told = tuple(dict.fromkeys(differences))
    return SubmitReport(found, folder, results, path, tuple(files), told, is_confined)


def _files_to_hand_in(
    course: Course, folder: Path, graded: Sequence[str], added: Iterable[Path]
) -> tuple[dict[str, bytes], list[str]]:
    """The files by their paths, and a sentence on each thing that grading will lack."""
    from motlab.grading.intake.choosing import LARGEST_DATA, MB

    names = {file for file in graded if (folder / file).is_file()}
    if not names:
        raise InputError(f"{folder}: holds none of {', '.join(dict.fromkeys(graded))}")
    for path in added:
        if not (more := _own_files(folder, path if path.exists() else folder / path)):
            raise InputError(f"{path}: is no file of your own in {folder}")
        names |= more
    given = _untouched_given_files(course, folder)
    before: set[str] = set()
    while names != before:
        before = set(names)
        code, modules = follow_imports(folder, [n for n in names if n.endswith(".py")], given)
        names |= code.keys() | {name for file in code for name in _named(folder, file, code[file])}

    large = {name for name in names - set(graded) if (folder / name).stat().st_size > LARGEST_DATA}
    lacking = [
        f"{name} is left out: grading takes no file above {LARGEST_DATA // MB} MB."
        for name in sorted(large - given)
    ]
    lacking += [
        f"Your code imports {name}, which is not in requirements.txt, so grading may lack it."
        for name in foreign_modules(course, modules)
    ]
    return {name: (folder / name).read_bytes() for name in sorted(names - large - given)}, lacking


def _untouched_given_files(course: Course, folder: Path) -> set[str]:
    """Grading has these itself. One that the student has edited is handed in like their own."""
    given = [file for task in course.tasks for file in task.given]
    digests = {file: digest((course.folder / file).read_bytes()) for file in given}
    with contextlib.suppress(OSError, ValueError, KeyError):
        digests |= json.loads((course.folder / STUBS).read_bytes())["given"]
    present = {
        file: digest((folder / file).read_bytes()) for file in given if (folder / file).is_file()
    }
    return {file for file in given if present.get(file, digests[file]) == digests[file]}


def _named(folder: Path, file: str, code: ast.Module) -> Iterator[str]:
    """The files that texts in the code name: by their path, their folder, or as a module."""
    for node in ast.walk(code):
        if isinstance(node, ast.Constant) and isinstance(text := node.value, str):
            if not text.strip("./\\") or not text.isprintable() or len(text) > 200:
                continue
            for base in {folder, (folder / file).parent}:
                for name in (text.replace("\\", "/"), text.replace(".", "/") + ".py"):
                    yield from _own_files(folder, base / name.lstrip("/"))


def _own_files(folder: Path, path: Path) -> set[str]:
    """The file, or those in the folder, by their paths within `folder`; none from outside it."""
    try:
        place = Path(os.path.normpath(path.parent.resolve() / path.name))
        if not _is_own(place.relative_to(folder.resolve())):
            return set()
        files = [each for each in (place, *place.rglob("*")) if each.is_file()]
    except (OSError, ValueError):
        return set()
    inside = (each.relative_to(folder.resolve()) for each in files)
    return {each.as_posix() for each in inside if _is_own(each)}


def _is_own(path: Path) -> bool:
    is_hidden = any(part.startswith((".", "__pycache__")) for part in path.parts)
    is_packed = path.suffix.lower() in (".zip", ".ipynb")  # Grading would look for code in it.
    return bool(path.parts) and path.parts[0] not in NOT_OWN and not is_hidden and not is_packed


def _confinement(*secrets: Path) -> tuple[Confinement | None, bool]:
    """Grading's rules, if a worker can start under them here, and whether they all hold."""
    from motlab.runner.confinement.paths import confinement
    from motlab.runner.probe import probe

    rules = confinement(IMPORTABLE, secrets)
    try:
        return rules, probe(rules).are_enough
    except (WorkerError, OSError):
        return None, False


def _as_in_grading(
    course: Course,
    folder: Path,
    files: dict[str, bytes],
    at_home: dict[str, CheckResult],
    rules: Confinement | None,
) -> dict[str, CheckResult]:
    results: dict[str, CheckResult] = {}
    unused = set(TORCH) - set(course_packages(course))
    with Launcher(
        [name for name in GRADING_PRELOAD if name not in unused], keep_environment=False
    ) as launcher:
        open_session = functools.partial(InWorker, launcher)
        for name in at_home:
            each, cases = course.check(name), read_cases(course.public_data, name)
            if is_unstarted(course, folder / each.file, each.file):  # It may lack its packages.
                results[name] = at_home[name]
                continue
            given = {file: (course.folder / file).read_bytes() for file in each.task.given}
            checker = SubmissionChecker(given | files, open_session, course.megabytes, rules)
            results[name] = checker.run(each, course.checks[name], cases, (), results)
    return results


def _differences(at_home: CheckResult, graded: CheckResult, files: Iterable[str]) -> Iterator[str]:
    passed = {rule.name for rule in at_home.groups if rule.status == "passed"}
    for same in by_cause(graded):
        if lost := [rule for rule in same if rule.name in passed]:
            why = lost[0].failure.problem if lost[0].failure else lost[0].note
            count = f"{len(lost)} rule{'s' * (len(lost) > 1)}"
            yield f"{graded.name} loses {count} that it passes at home:\n{why}"
    if at_home.standing and graded.standing and at_home.standing.value != graded.standing.value:
        values = f"{graded.standing.value:.3f}, and {at_home.standing.value:.3f} at home"
        yield f"{graded.name} has a {graded.standing.measure} of {values}."
    for note in (note for note in at_home.notes if note not in graded.notes):
        if not any(f" reads {name}. " in note for name in files):  # That warning has been heeded.
            yield re.sub(r"( reads (.*)\.) Hand that in too.*", r"\1 To pack it: --add \2", note)
    yield from (f"Grading flags for review: {reason}." for reason in graded.review)
