"""A course's solved files, and the stubs that students get in their place."""

import ast
import re
from collections.abc import Iterable
from pathlib import Path

from motlab.checks.storage import read_cases
from motlab.encoding import decode_text
from motlab.errors import InputError
from motlab.settings import Course, read_course
from motlab.task import Check, Task
from motlab.task.calling import CALL_METHODS
from motlab.task.loading import place_of

MARKER = re.compile(r"\s*#\s*(BEGIN|END)\s+SOLUTION\b.*", re.IGNORECASE | re.DOTALL)


def _named_file(course: Course, task: Task, name: str) -> bytes:
    if not (course.folder / name).is_file():
        place = place_of(task.folder / "task.py", name)
        raise InputError(f"{course.folder / name}: is missing, and is named in {place}")
    return (course.folder / name).read_bytes()


def solved_source(course: Course, task: Task) -> str:
    return decode_text(_named_file(course, task, task.file))


def given_files(course: Course, tasks: Iterable[Task]) -> dict[str, bytes]:
    """The files that students get as they are, to import or to read, by their relative paths."""
    return {name: _named_file(course, task, name) for task in tasks for name in task.given}


def read_task_files(folder: Path) -> dict[str, str]:
    """The solved files of the course in this folder, by their relative paths."""
    course = read_course(folder)
    return {task.file: solved_source(course, task) for task in course.tasks}


def solution_blocks(source: str, file: str) -> list[range]:
    """The line numbers, from 1, of each marked block, its markers included."""
    blocks, start = [], None
    for number, line in enumerate(source.split("\n"), start=1):
        if not (marker := MARKER.fullmatch(line)):
            continue
        if (marker[1].upper() == "BEGIN") != (start is None):
            raise InputError(f"{file}, line {number}: BEGIN and END SOLUTION must alternate")
        if start is not None:
            blocks.append(range(start, number + 1))
        start = number if start is None else None
    if start is not None:
        raise InputError(f"{file}, line {start}: BEGIN SOLUTION has no END SOLUTION")
    if not blocks:
        raise InputError(f"{file}: has no BEGIN SOLUTION marker, so students would get it solved")
    return blocks


def stubbed(source: str, file: str) -> str:
    """A marked body becomes a stub. A marked block at the top level, a helper, is left out."""
    lines = source.split("\n")
    for block in reversed(solution_blocks(source, file)):
        indent = lines[block.start - 1].partition("#")[0]
        stub = [f"{indent}raise NotImplementedError  # Replace this line with your code."]
        lines[block.start - 1 : block.stop - 1] = stub if indent else []
    return re.sub(r"\n{4,}", "\n\n\n", "\n".join(lines)).rstrip() + "\n"


def unmarked_names(course: Course, check: Check) -> list[str]:
    """The functions and methods that a check calls, and in which nothing is left to write."""
    source = solved_source(course, check.task)
    starts = [block.start for block in solution_blocks(source, str(course.folder / check.file))]
    names = list(check.run.names)
    if check.run.function == CALL_METHODS:
        cases = read_cases(course.public_data, check.name)
        names += (f"{names[0]}.{step[0]}" for case in cases for step in case.given["calls"])
    spans = {}
    for node in ast.parse(source).body:
        members = node.body if isinstance(node, ast.ClassDef) else []
        for prefix, each in [("", node), *((f"{getattr(node, 'name', '')}.", m) for m in members)]:
            if isinstance(each, ast.FunctionDef | ast.ClassDef):
                spans[prefix + each.name] = range(each.lineno, each.end_lineno or 0)
    found = (name for name in dict.fromkeys(names) if name in spans)
    return [name for name in found if not any(start in spans[name] for start in starts)]
