"""The zip that Gradescope builds its autograder from. It holds no key and no solution."""

from pathlib import Path

from motlab.course.handout import TEMPLATES
from motlab.course.packing import Files, package_files, tree
from motlab.home import PACKAGE
from motlab.settings import Course

GRADER_PARTS = (
    *("__init__.py", "digests.py", "batch/__init__.py", "batch/exam.py"),
    *("lms/__init__.py", "lms/gradescope.py"),
)


def bundle_files(course: Course, hidden: Path) -> Files:
    files = package_files() | tree(PACKAGE / "course" / "intake", "motlab/course/intake")
    files |= {f"motlab/course/{p}": (PACKAGE / "course" / p).read_bytes() for p in GRADER_PARTS}
    files |= {name: (TEMPLATES / name).read_bytes() for name in ("setup.sh", "run_autograder")}
    files |= {
        name: (course.folder / name).read_bytes() for name in ("course.toml", "requirements.txt")
    }
    return files | tree(course.public_data, "public_data") | tree(hidden, "hidden")
