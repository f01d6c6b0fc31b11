"""Finding the course folder: the one with course.toml, public_data and the task files."""

import os
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
# A handout has none of these.
INSTRUCTOR_COMMANDS = (
    *("init", "new-task", "build", "audit", "handout"),
    *("grade", "gradescope", "train", "selftest"),
)


def default_course() -> Path:
    """The course that came with this copy of the package: its checkout, handout or wheel."""
    packaged = PACKAGE / "course" / "default"
    return packaged if packaged.is_dir() else PACKAGE.parent


def course_folder() -> Path:
    """The folder of the `run.py` that was started; for `motlab`, the nearest course.toml's."""
    if chosen := os.environ.get("MOTLAB_COURSE"):
        return Path(chosen)
    return course_around(Path.cwd()) or default_course()


def course_around(start: Path) -> Path | None:
    """The nearest folder with a course.toml, from `start` upwards."""
    return next((f for f in (start, *start.parents) if (f / "course.toml").is_file()), None)


def is_packaged(course: Path) -> bool:
    """Whether this is the course inside an installed motlab, which is never written to."""
    return course.is_relative_to(PACKAGE)


def output_folder(course: Path | None = None) -> Path:
    """Where pictures of failures and demo videos go."""
    folder = course or course_folder()
    return (Path.cwd() if is_packaged(folder) else folder) / "output"
