"""What a student is told when their code stops a run."""

import ast
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from motlab.encoding import decode_text
from motlab.errors import InputError
from motlab.runner.faults import describe, unwritten

DETECTOR = ("extract_detections",)
BINDING = ("iou_score", "Tracker.init_tracklet", "Tracker.prev_detections", "Tracker.bind_tracklet")
CORRELATION = ("CorrelationTracker.bind_tracklet",)


class SubmissionError(InputError):
    """An exception in the student's code."""

    quotes_code = True


@contextmanager
def explained(folder: Path, moment: str, needed: Sequence[str]) -> Iterator[None]:
    """Run student code. `needed` names the graded functions that the run is going to call."""
    try:
        yield
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        if stub := unwritten(error, folder):
            stubs = _stubs(folder) | {stub}
            names = ", ".join(name for name in dict.fromkeys([*needed, stub]) if name in stubs)
            raise InputError(f"{folder}: still to be written: {names}") from None
        lines = describe(error, folder)
        raise SubmissionError(f"the code in {folder} failed {moment}:\n{lines}") from None


def require(folder: Path, name: str) -> None:
    """Stop unless the folder holds a file of this name."""
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder")
    if not (folder / name).is_file():
        raise InputError(f"{folder}: has no {name}")


def _stubs(folder: Path) -> set[str]:
    """The functions and methods of the folder's files that do nothing but raise."""
    names = set()
    for file in folder.glob("*.py"):
        try:
            tree = ast.parse(decode_text(file.read_bytes()))
        except (OSError, SyntaxError, ValueError):
            continue
        for node in tree.body:
            if isinstance(node, ast.ClassDef):
                members = [(f"{node.name}.", member) for member in node.body]
            else:
                members = [("", node)]
            for prefix, member in members:
                if isinstance(member, ast.FunctionDef) and _is_stub(member):
                    names.add(prefix + member.name)
    return names


def _is_stub(function: ast.FunctionDef) -> bool:
    first = next((line for line in function.body if not isinstance(line, ast.Expr)), None)
    return isinstance(first, ast.Raise) and "NotImplementedError" in ast.unparse(first)
