"""Finding the course folder: the one with course.toml, public_data and the task files."""

import os
from pathlib import Path

from motlab.errors import InputError

PACKAGE = Path(__file__).resolve().parent


def default_course() -> Path:
    """The course that came with this copy of the package: its checkout, handout or wheel."""
    packaged = PACKAGE / "course" / "default"
    return packaged if packaged.is_dir() else PACKAGE.parent


def course_folder() -> Path:
    """The folder of the `run.py` that was started; for `motlab`, the nearest course.toml's."""
    if chosen := os.environ.get("MOTLAB_COURSE"):
        return Path(chosen)
    for folder in (Path.cwd(), *Path.cwd().parents):
        if (folder / "course.toml").is_file():
            return folder
    return default_course()


def is_packaged(course: Path) -> bool:
    """Whether this is the course inside an installed motlab, which is never written to."""
    return course.is_relative_to(PACKAGE)


def own_course() -> Path:
    """The course folder, for a command that writes to it: never the one inside the package."""
    folder = course_folder()
    if is_packaged(folder):
        raise InputError("there is no course.toml here; start a course with `motlab init DIR`")
    return folder


def output_folder() -> Path:
    """Where pictures of failures and demo videos go."""
    folder = course_folder()
    return (Path.cwd() if is_packaged(folder) else folder) / "output"
