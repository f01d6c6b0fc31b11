"""`motlab.check`: running a course's public checks on a student's files."""

import contextlib
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from motlab.checks.layouts import Layout, layout_of, other_layouts
from motlab.checks.practice import LocalChecker
from motlab.checks.results import CheckResult
from motlab.errors import InputError
from motlab.home import course_folder, is_packaged, output_folder
from motlab.notebook import Shown, kernel_for, results_html
from motlab.report.feedback import as_json
from motlab.report.terminal import Screen
from motlab.settings import Course, read_course


@dataclass(frozen=True, repr=False)
class CheckReport(Shown):
    """What `check` found. Printed, it reads as `unittest`'s output; a notebook shows it as HTML.

    Attributes:
        results: for each check that was run, the status of its rules.
        folder: where the code was.
    """

    course: Course
    folder: Path
    results: dict[str, CheckResult]

    @property
    def passed(self) -> bool:
        return all(result.passed for result in self.results.values())

    @property
    def score(self) -> float:
        return self.as_json()["score"]

    @property
    def max_score(self) -> float:
        return self.as_json()["max_score"]

    def as_json(self) -> dict[str, Any]:
        """The object that `unittest --json` prints."""
        points = {name: settings.points for name, settings in self.course.checks.items()}
        return as_json(self.results.values(), points)

    def __repr__(self) -> str:
        lines: list[str] = []
        layout = layout_of(self.folder)
        Screen(self.course, "./run.py unittest", False, layout, lines.append).show(
            self.results.values()
        )
        return click.unstyle("\n".join(lines))

    def _repr_html_(self) -> str:
        return results_html(self.course, self.results)


def check(
    *names: str | Iterable[str],
    submission: Path | str | None = None,
    course: Path | str | None = None,
) -> CheckReport:
    """Run public checks on a student's files, each in a process of its own.

    Args:
        names: checks or their functions, "all" for the graded ones, or "exercises". With none,
            the graded ones run.
        submission: the folder with the student's files. By default it is the course's.
        course: the folder with course.toml. By default it is the nearest, from here upwards.

    Raises:
        InputError: for an unknown name, or a fault in the course. A fault in the student's code
            raises nothing: it is in the report.
    """
    found = read_course(course or course_folder())
    folder = submission_folder(found, Path(submission) if submission else None)
    pictures = output_folder(found.folder) / (folder.name if submission else "")
    words = [word for name in names for word in ([name] if isinstance(name, str) else name)]
    with contextlib.closing(LocalChecker(found, folder, pictures)) as checker:
        results = checker.run(chosen_checks(found, words or ["all"]))
        by_name = {result.name: result for result in results}
    kernel = kernel_for(folder)
    return CheckReport(found, folder, kernel.advised(by_name) if kernel else by_name)


def chosen_checks(course: Course, names: Sequence[str], others: Iterable[str] = ()) -> list[str]:
    """The checks that these words mean; with none, all. `others` are words that mean no check."""
    meanings: dict[str, list[str]] = {name: [] for name in others}
    meanings |= {name: [name] for name in course.checks}
    meanings |= {
        "all": course.graded,
        "exercises": [n for n in course.checks if n not in course.graded],
    }
    listed = list(meanings)
    if not set(names) <= set(listed):
        meanings = _other_names(course) | meanings
    for name in names:
        if name not in meanings:
            own = " of motlab's own course" if is_packaged(course.folder) else ""
            raise InputError.unknown(f"check{own}", name, listed, also=meanings)
    chosen = [check for name in names or ("all", "exercises") for check in meanings[name]]
    if names and not chosen and set(names) == {"exercises"}:
        print("This course has no exercises.", file=sys.stderr)
    return list(dict.fromkeys(chosen))


def _other_names(course: Course) -> dict[str, list[str]]:
    """Each file, class, function and method that students write, with its checks."""
    found: dict[str, list[str]] = {}
    for each in map(course.check, course.checks):
        parts = [part for name in each.run.names for part in (name, *name.split("."))]
        for word in dict.fromkeys([*parts, each.file, Path(each.file).name, Path(each.file).stem]):
            found.setdefault(word, []).append(each.name)
    return found


def submission_folder(course: Course, given: Path | None) -> Path:
    """The folder whose files are checked: the one given, or else the course's."""
    if not given and not is_packaged(course.folder):
        return course.folder
    if given and not given.is_dir():
        raise InputError(
            f"{given}: is not a folder; --submission takes the one with your .py files"
        )
    folder, layouts = given or Path.cwd(), (Layout(), *other_layouts())
    checks = list(map(course.check, course.checks))
    files = dict.fromkeys(file for layout in layouts for c in checks for file in layout.files(c))
    if any((folder / file).is_file() for file in files):
        return folder.resolve()
    if given:
        raise InputError(f"{given}: holds none of {', '.join(files)}")
    print("There is no handout here, so these are motlab's own solved files.", file=sys.stderr)
    return course.folder
