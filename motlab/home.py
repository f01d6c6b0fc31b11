"""Finding the course folder: the one with course.toml, public_data and the task files."""

import os
from pathlib import Path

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
