"""Starting a course, and starting a task in it."""

import keyword
import re
import tomllib
from pathlib import Path

from motlab.authoring.hidden import KEY_FILE, make_key
from motlab.authoring.packing import tree, write_folder
from motlab.authoring.stubs import given_files
from motlab.authoring.texts import PLAIN_README
from motlab.encoding import decode_text
from motlab.errors import InputError
from motlab.files import write_whole
from motlab.home import default_course
from motlab.runner.loading import LIBRARIES
from motlab.settings import read_course
from motlab.task.loading import NAME, RESERVED, name_problem

IGNORED = f"{KEY_FILE}\n.motlab/\n.venv/\n__pycache__/\ngrades/\noutput/\n"
EMPTY_COURSE = """\
format = 1

# In the order in which students meet them. `seconds` is CPU time, for a check's public cases and
# again for its hidden ones. One with 0 points is an exercise. `motlab new-task NAME` adds a line.
[checks]

[limits]
megabytes = 1024  # of memory for a submission in grading, beyond what the libraries take
"""
NEW_TASK = {
    "NAME.py": '''\
"""Check: ./run.py unittest NAME"""


def NAME(box, width, height):
    """The part of an [xmin, ymin, xmax, ymax] box that is inside a frame of this size."""
    # BEGIN SOLUTION
    xmin, ymin, xmax, ymax = box
    return [max(xmin, 0), max(ymin, 0), min(xmax, width), min(ymax, height)]
    # END SOLUTION
''',
    "tasks/NAME/task.py": '''\
"""The checks of NAME.py. Students get this file."""

from motlab.task import Check, Rule, Task, calls, close_to

TASK = Task(
    file="NAME.py",
    checks=[
        Check(
            name="NAME",
            summary="cutting a box to the frame",
            run=calls("NAME"),
            judge=close_to(1e-6),
            rules=[
                Rule("inside", "a box inside the frame stays as it is", hint="Nothing is rounded."),
                Rule("near", "a box is cut at the left and the top", hint="A frame starts at 0."),
                Rule("far", "a box is cut at the right and the bottom", hint="x has the width."),
            ],
        )
    ],
)
''',
    "tasks/NAME/statement.md": """\
## NAME

Write `NAME(box, width, height)` in `NAME.py`. A box is `[xmin, ymin, xmax, ymax]`, and may hang
over the edge of a frame. Return the part of it that is inside. Some part always is.
""",
    "tasks/NAME/private/cases.py": '''\
"""One generator for each check, under its name. The solved file gives the expected answers."""

from motlab.task import case


def NAME(context):
    for _ in range(5):
        # Take all chance from context.random: the course key seeds it for the hidden cases.
        x, y = (round(context.random.uniform(1, 300), 1) for _ in "xy")
        yield case("inside", [x, y, 320, 340], 640, 360)
        yield case("near", [-x, -y, x, y], 640, 360)
        yield case("far", [x, y, 700, 400], 640, 360)
''',
    "tasks/NAME/private/mistakes.toml": """\
# Wrong solutions, each made by editing the solved file. `audit` proves that they fail, and a
# student who gives the same answers reads "This is the answer you get when TITLE."
[[mistake]]
title = "the width and the height are swapped"
caught_by = { NAME = "far" }
edits = [["min(xmax, width), min(ymax, height)", "min(xmax, height), min(ymax, width)"]]
""",
    "tasks/NAME/private/right/arrays.py": '''\
"""Another right solution, which `audit` proves to pass. It defines only what differs."""

import numpy as np


def NAME(box, width, height):
    return np.clip(box, 0, [width, height, width, height])
''',
}


def start_course(folder: Path, empty: bool = False) -> None:
    """Copy motlab's own course, or with `empty` only its frame, to a new folder. Make its key."""
    source = default_course()
    files = {name: (source / name).read_bytes() for name in ("run.py", "requirements.txt")}
    files |= {
        "course.toml": EMPTY_COURSE.encode(),
        "statement/README.md": PLAIN_README.read_bytes(),
    }
    if not empty:
        course = read_course(source)
        names = ["course.toml", *(task.file for task in course.tasks)]
        files |= {name: (source / name).read_bytes() for name in names}
        files |= given_files(course, course.tasks)
        for name in ("tasks", "public_data", "statement", *{Path(n).parent.name for n in names}):
            files |= tree(source / name, name) if name else {}
    write_folder(folder, files | {".gitignore": IGNORED.encode()})
    (folder / "tasks").mkdir(exist_ok=True)
    make_key(folder / KEY_FILE)


def start_task(course: Path, name: str) -> list[Path]:
    """Write a small task that works, and enter it in course.toml. Returns the files written."""
    if not NAME.fullmatch(name) or name in RESERVED:
        raise InputError(name_problem(name))
    if keyword.iskeyword(name) or name in (
        *LIBRARIES,
        "run",
        "tasks",
        "tests",
        "case",
        "max",
        "min",
    ):
        raise InputError(f"Python or motlab has its own '{name}'; choose another name")
    files = {course / path.replace("NAME", name): text for path, text in NEW_TASK.items()}
    for path in (course / "tasks" / name, *files):
        if path.exists():
            raise InputError(f"{path}: exists already; choose another name")
    settings = course / "course.toml"
    files[settings] = _with_check(settings, name)
    for path, text in files.items():
        write_whole(path, text if path == settings else text.replace("NAME", name))
    return list(files)


def _with_check(path: Path, name: str) -> str:
    """The text of course.toml, with a line for the check after the last one that has points."""
    text, entry = decode_text(path.read_bytes()), f"{name} = {{ points = 1, seconds = 10 }}\n"
    try:
        before = tomllib.loads(text)
        if name in before.get("checks", {}):
            raise InputError(f"{path}: has a check named '{name}' already; choose another name")
        if "checks" not in before:
            return f"{text.rstrip()}\n\n[checks]\n{entry}"
        text = text.removesuffix("\n") + "\n"
        places = re.finditer(
            r"^\s*\[checks\].*\n|^\w+ *= *\{ *points *= *(?!0[, }]).*\n", text, re.M
        )
        for place in reversed(list(places)):
            changed = text[: place.end()] + entry + text[place.end() :]
            if name in tomllib.loads(changed)["checks"]:
                return changed
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: is not valid TOML: {error}") from None
    return f"{text}\n[checks.{name}]\npoints = 1\nseconds = 10\n"
