"""A multi-object-tracking assignment, its autograder, and tools that score trackers.

The main jobs are functions, and each command of the same name is a thin layer over one:

    import motlab

    print(motlab.check("iou", submission="my-handout"))       # as `unittest` does
    motlab.submit()
    motlab.grade("submissions.zip", "grades")
    motlab.track("street.mp4", out="tracks.txt", tracker="byte")
    motlab.evaluate("gt.txt", "tracks.txt").figures()

Wrong input raises `InputError`. Instructors write tasks with `motlab.task`. Each name is imported
when it is first used, so `import motlab` is instant, and only a detector brings in torch.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from motlab.checking import check
    from motlab.errors import InputError
    from motlab.evaluation import evaluate_files as evaluate
    from motlab.grading.run import grade
    from motlab.hints import hint
    from motlab.notebook import demo
    from motlab.submitting import submit
    from motlab.trackers.running import track
    from motlab.tracks import Tracks

__version__ = "1.1.0"
__all__ = ["InputError", "Tracks", "check", "demo", "evaluate", "grade", "hint", "submit", "track"]

_PLACES = {
    "InputError": ("errors", "InputError"),
    "Tracks": ("tracks", "Tracks"),
    "check": ("checking", "check"),
    "demo": ("notebook", "demo"),
    "evaluate": ("evaluation", "evaluate_files"),
    "grade": ("grading.run", "grade"),
    "hint": ("hints", "hint"),
    "submit": ("submitting", "submit"),
    "track": ("trackers.running", "track"),
}


def __getattr__(name: str) -> Any:
    if name not in _PLACES:
        raise AttributeError(f"module 'motlab' has no attribute '{name}'")
    module, attribute = _PLACES[name]
    try:
        return getattr(importlib.import_module(f"motlab.{module}"), attribute)
    except ModuleNotFoundError as error:
        if not (error.name or "").startswith("motlab."):
            raise
        raise AttributeError(f"motlab.{name} is for instructors, and no handout has it") from None


def __dir__() -> list[str]:
    return sorted({*globals(), *_PLACES})
