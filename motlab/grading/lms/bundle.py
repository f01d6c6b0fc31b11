"""The zip that Gradescope builds its autograder from. It holds no key and no solution."""

from pathlib import Path

from motlab.authoring.packing import Files, package_files, tree
from motlab.home import PACKAGE
from motlab.settings import Course

TEMPLATES = PACKAGE / "grading" / "templates"


def bundle_files(course: Course, hidden: Path) -> Files:
    files = package_files() | tree(PACKAGE / "grading", "motlab/grading")
    files |= {name: (TEMPLATES / name).read_bytes() for name in ("setup.sh", "run_autograder")}
    files |= {
        name: (course.folder / name).read_bytes() for name in ("course.toml", "requirements.txt")
    }
    return files | tree(course.public_data, "public_data") | tree(hidden, "hidden")
