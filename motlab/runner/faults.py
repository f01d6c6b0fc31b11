"""An exception in a student's code, told with their own lines only."""

import ast
import functools
import linecache
import traceback
from pathlib import Path
from types import FrameType

SHOWN_FRAMES = 4
LONGEST_MESSAGE = 400


class OutOfTime(BaseException):
    """Raised inside code that has used up its CPU time. `except Exception` does not stop it."""


class Refused(Exception):
    """The code did something that a check cannot allow. The message is a whole sentence."""


@functools.lru_cache(maxsize=1024)  # It is asked of every frame, whenever a file is opened.
def is_own(filename: str, folder: Path) -> bool:
    """Whether a file is the student's, and not a library or motlab in the same folder."""
    path = Path(filename)
    if not path.is_relative_to(folder):
        return False
    parts = path.relative_to(folder).parts
    return parts[0] not in ("motlab", "run.py") and "site-packages" not in parts


def _own_frames(error: BaseException, folder: Path) -> list[tuple[FrameType, int]]:
    # Walking the frames ourselves, because the usual helpers obey sys.tracebacklimit.
    frames = traceback.walk_tb(error.__traceback__)
    return [(frame, line) for frame, line in frames if is_own(frame.f_code.co_filename, folder)]


def unwritten(error: BaseException, folder: Path) -> str | None:
    """The name of the stub that raised this error, such as "Tracker.init_tracklet", if one did."""
    frames = _own_frames(error, folder.resolve())
    if not isinstance(error, NotImplementedError) or not frames:
        return None
    frame, line = frames[-1]
    raised_here = "NotImplementedError" in linecache.getline(frame.f_code.co_filename, line)
    return frame.f_code.co_qualname if raised_here else None


def code_below_stub(error: BaseException, folder: Path) -> str:
    """A sentence for a student who has written code, but left the stub's line in front of it."""
    frame, line = _own_frames(error, folder.resolve())[-1]
    path = Path(frame.f_code.co_filename)
    for node in ast.walk(ast.parse("".join(linecache.getlines(str(path))))):
        if isinstance(node, ast.FunctionDef) and len(node.body) > 1:
            lines = [each.lineno for each in node.body]
            first = lines[bool(ast.get_docstring(node))]
            if line in lines[:-1]:
                problem = "the code below it never runs. Delete that line"
            elif line == lines[-1] and line != first:
                problem = "your code above it gets there without a return. Put one in its place"
            else:
                continue
            place = f"{path.name}, line {line}"
            return f"{place}: `raise NotImplementedError` is still there, and {problem}."
    return ""


def describe(error: BaseException, folder: Path) -> str:
    """The last few of the student's own lines that led to the error, and then the error."""
    folder = folder.resolve()
    places = [
        (frame.f_code.co_filename, line, f", in {frame.f_code.co_name}", "")
        for frame, line in _own_frames(error, folder)
    ]
    message = _message(error)
    if isinstance(error, SyntaxError) and is_own(error.filename or "", folder):
        places.append((str(error.filename), error.lineno or 0, "", error.text or ""))
        message = f"{type(error).__name__}: {error.msg}"

    lines = []
    for filename, line, where, text in list(dict.fromkeys(places))[-SHOWN_FRAMES:]:
        lines.append(f"{Path(filename).relative_to(folder).as_posix()}, line {line}{where}")
        lines.append(f"    {(text or linecache.getline(filename, line)).strip()[:160]}")
    if not lines and not isinstance(error, Refused | OutOfTime):  # Then the task may be at fault.
        frames = [(f.f_code.co_filename, n) for f, n in traceback.walk_tb(error.__traceback__)]
        lines = [f"{name}, line {n}" for name, n in frames if name.startswith("tasks/")][-1:]
    return "\n".join([*lines, message])


def _message(error: BaseException) -> str:
    if isinstance(error, SystemExit):
        return "The code called exit(). Return a value instead."
    if isinstance(error, MemoryError):
        return "MemoryError: the code asked for more memory than the limit allows."
    try:
        text = str(error).strip()
    except Exception:
        text = ""
    if isinstance(error, Refused | OutOfTime):
        return text[:LONGEST_MESSAGE]
    if "ellipsis" in text.lower() and isinstance(error, TypeError | AttributeError):
        return "A stub's `...` is still in the code, and is used as a value here. Replace it."
    if "highgui" in text:
        return "cv2.imshow and its kin need a screen, and a check has none. Remove the call."
    if "Assertion failed" in text and "templmatch" in text:
        return (
            "cv2.error: matchTemplate needs a patch that is not empty, a window at least as large, "
            "and one dtype, uint8 or float32. Print their shapes and dtypes."
        )
    return f"{type(error).__name__}: {text[:LONGEST_MESSAGE]}".removesuffix(": ")
