"""The zip that Gradescope builds its autograder from. It holds no key and no solution."""

from pathlib import Path

from motlab.authoring.handout import public_files
from motlab.authoring.packing import Files, tree
from motlab.authoring.stubs import given_files
from motlab.home import PACKAGE
from motlab.settings import Course

TEMPLATES = PACKAGE / "grading" / "templates"


def bundle_files(course: Course, hidden: Path) -> Files:
    files = public_files(course, lambda line: None) | tree(PACKAGE / "grading", "motlab/grading")
    files |= {name: (TEMPLATES / name).read_bytes() for name in ("setup.sh", "run_autograder")}
    return files | given_files(course, course.tasks) | tree(hidden, "hidden")
