"""How a submission's files are laid out. Usually that is as in the handout."""

import importlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from motlab.task import Case, Check

Code = Path | Mapping[str, bytes]  # a folder, or files by their relative paths

OTHER_LAYOUTS = ("motlab.legacy.layout",)  # modules that each define a LAYOUT


def holds(code: Code, file: str) -> bool:
    return (code / file).is_file() if isinstance(code, Path) else file in code


@dataclass(frozen=True)
class Layout:
    name: str = ""  # which drivers see as `submission.layout`, and judges in a case's notes
    fits: Callable[[Code], bool] = lambda code: True
    own_files: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by check
    renamed: Mapping[str, str] = field(default_factory=dict)  # words of hints that differ here
    prepare: str = ""  # "module:function", called in the worker with the submission
    solutions: str = ""  # "module:function" that moves a solution into it, for the audit

    def files(self, check: Check) -> Sequence[str]:
        """What a check needs, the file with its stubs first."""
        return self.own_files.get(check.name, (check.file,))

    def cases(self, cases: Sequence[Case]) -> list[Case]:
        if not self.name:
            return list(cases)
        return [replace(c, notes={**c.notes, "layout": self.name}) for c in cases if c.any_layout]

    def reworded(self, text: str) -> str:
        for old, new in self.renamed.items():
            text = text.replace(old, new)
        return text


def other_layouts() -> list[Layout]:
    return [importlib.import_module(name).LAYOUT for name in OTHER_LAYOUTS]


def layout_of(code: Code) -> Layout:
    return next((layout for layout in other_layouts() if layout.fits(code)), Layout())


def wanted_files(checks: Iterable[Check]) -> dict[str, tuple[str, ...]]:
    """Each file to hand in, with the functions and classes that it must define."""
    wanted: dict[str, dict[str, None]] = {}
    for check in checks:
        for layout in (Layout(), *other_layouts()):
            for file in layout.files(check):
                wanted.setdefault(file, {})
        wanted[check.file] |= dict.fromkeys(name.split(".")[0] for name in check.run.names)
    return {file: tuple(wanted[file]) for file in sorted(wanted)}
