"""What a worker is asked to do, and what comes back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Confinement:
    """What confined code may use. It may also write in its scratch folder, and nowhere else."""

    readable: tuple[str, ...]  # files, and folders with all that is in them
    listable: tuple[str, ...]  # folders of which only the names may be seen
    without: frozenset[str] = frozenset()  # layers to leave out, as on a kernel that lacks them
    landlock_abi: int | None = None  # the newest Landlock ABI to use, as on an older kernel


@dataclass(frozen=True)
class Job:
    """One driver, to be called on a series of inputs with one submission."""

    driver: str  # "module:function", called as function(submission, **options, **input)
    code: Path | Mapping[str, bytes]  # a folder, or files to put in the scratch folder
    options: Mapping[str, Any] = field(default_factory=dict)
    seconds: int = 10  # of CPU time, for each series of inputs
    megabytes: int | None = None
    importable: tuple[str, ...] = ()  # the parts of motlab that the code may import
    confinement: Confinement | None = None
    skip_breakpoints: bool = False  # while looking for the case to debug
    driver_source: str = ""  # the text of the driver's module, if it is no part of motlab
    watched: tuple[str, ...] = ()  # library functions, as "module.name", whose use is reported
    warn_megabytes: int | None = None  # at home: the memory limit that grading will set


@dataclass(frozen=True)
class Outcome:
    """What became of one input."""

    kind: str  # "answer", "todo", "error" or "timeout"
    answer: Any = None  # plain data: see motlab.runner.plain
    message: str = ""  # for "todo", the name of the stub
    printed: str = ""
    fatal: bool = False  # the worker is gone, so later inputs were not tried
    warned: str = ""  # the warnings that libraries gave
    used: tuple[str, ...] = ()  # which of the job's watched functions the code called


class WorkerError(Exception):
    """A fault of the machine or of motlab, for which the submission is not to blame."""
