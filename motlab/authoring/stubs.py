"""Turning a solved file into the student's copy."""

import re
from pathlib import Path

from motlab.encoding import decode_text
from motlab.errors import InputError

TASK_FILES = ("detection.py", "metrics.py", "tracking.py")
MARKER = re.compile(r"\s*#\s*(BEGIN|END)\s+SOLUTION\b.*", re.IGNORECASE | re.DOTALL)


def read_task_files(course: Path) -> dict[str, str]:
    """The solved files of a course, the exercises among them, by their relative paths."""
    paths = [*(course / name for name in TASK_FILES), *sorted(course.glob("exercises/*.py"))]
    return {path.relative_to(course).as_posix(): decode_text(path.read_bytes()) for path in paths}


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
