"""The student's copy of a course, as a folder or a zip."""

import re
from pathlib import Path

from motlab.authoring.freshness import require_built
from motlab.authoring.packing import Files, package_files, tree
from motlab.authoring.stubs import read_task_files, stubbed
from motlab.checks.check import load_check
from motlab.encoding import decode_text
from motlab.report.feedback import points_text
from motlab.settings import CLIP_CHECKS, Course, known_checks

TEMPLATES = Path(__file__).parent / "templates"
POINTS_TABLE = re.compile(r"<!-- points -->.*<!-- /points -->", re.DOTALL)
INSTRUCTOR_COMMANDS = (
    "audit",
    "build",
    "grade",
    "gradescope",
    "handout",
    "init",
    "selftest",
    "train",
)


def handout_files(course: Course) -> Files:
    require_built(course)
    folder = course.folder
    dropped = {f"public_data/cases/{name}.json" for name in known_checks()}
    dropped -= {f"public_data/cases/{name}.json" for name in course.checks}
    dropped |= {f"motlab/cli/{name}.py" for name in INSTRUCTOR_COMMANDS}

    files = package_files() | tree(folder / "public_data", "public_data")
    files |= tree(folder / "exercises", "exercises") | tree(folder / "statement", "")
    files |= {
        name: (folder / name).read_bytes() for name in ("run.py", "course.toml", "requirements.txt")
    }
    files |= {
        name: stubbed(text, str(folder / name)).encode()
        for name, text in read_task_files(folder).items()
    }
    files |= {
        "README.md": _statement(course).encode(),
        "tests/test_checks.py": (TEMPLATES / "handout_tests.py").read_bytes(),
        "pytest.ini": b"[pytest]\ntestpaths = tests/test_checks.py\npythonpath = .\n",
        ".gitignore": b"__pycache__/\n.pytest_cache/\n.venv/\noutput/\n",
    }
    if absent := [
        p.stem for p in sorted(folder.glob("exercises/*.py")) if p.stem not in course.checks
    ]:
        dropped |= {f"exercises/{name}{suffix}" for name in absent for suffix in (".py", ".md")}
        notice = f"**This course leaves out: {', '.join(absent)}.**\n\n".encode()
        files["exercises/README.md"] = notice + files.get("exercises/README.md", b"")
    for path in folder.glob("tests/*_unittest_*_input"):
        files |= tree(path, f"tests/{path.name}")
    return {name: content for name, content in files.items() if name not in dropped}


def _statement(course: Course) -> str:
    text = decode_text((course.folder / "statement" / "README.md").read_bytes())
    return POINTS_TABLE.sub(lambda _: points_table(course), text)


def points_table(course: Course) -> str:
    lines = ["| check | points | CPU limit | file | what it checks |", "|---|---|---|---|---|"]
    for name in course.graded:
        check, settings = load_check(name), course.checks[name]
        lines.append(
            f"| `{name}` | {points_text(settings.points)} | {settings.seconds} s "
            f"| `{check.file}` | {check.summary} |"
        )
    total = sum(check.points for check in course.checks.values())
    lines += ["", f"That makes {points_text(total)} points."]
    standard = ("detection", "iou", "tracker", "motp", "ncc", "motp_mota", *CLIP_CHECKS)
    if ungraded := [f"`{name}`" for name in standard if name not in course.graded]:
        lines[-1] += f" Described below, but not graded here: {', '.join(ungraded)}."
    return "\n".join(lines)


def open_book_warnings(course: Course) -> list[str]:
    """Exercises are meant for self-study, so their worked answers are in every handout."""
    return [
        f"warning: course.toml gives points to the exercise '{name}', but every handout's motlab/ "
        "holds its worked answer, which students can copy or, for nms, import"
        for name in course.graded
        if load_check(name).file.startswith("exercises/")
    ]
