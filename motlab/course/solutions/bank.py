"""Finding the right solutions and the seeded mistakes of a check."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

from motlab.checks.check import Check
from motlab.checks.verdicts import FORM

BANK = Path(__file__).parent
HELD_OUT = "spare"  # kept out of the case filter, so that the audit of right answers can fail


@dataclass(frozen=True)
class Variant:
    """One way to write one task file."""

    name: str
    file: str
    source: str


@dataclass(frozen=True)
class Mistake:
    variant: Variant  # its name is the mistake's title
    group: str
    original: bool  # whether the original layout's cases must catch it too


def right_variant(file: str, name: str) -> Variant:
    return Variant(name, file, (BANK / "right" / Path(file).stem / f"{name}.py").read_text("utf-8"))


def right_variants(file: str) -> list[Variant]:
    paths = sorted((BANK / "right" / Path(file).stem).glob("*.py"))
    return [right_variant(file, path.stem) for path in paths]


def mistakes(check: Check) -> list[Mistake]:
    path = BANK / "mistakes" / f"{Path(check.file).stem}.toml"
    entries = tomllib.loads(path.read_text("utf-8"))["mistake"] if path.exists() else []
    return [
        Mistake(
            _spoilt(check.file, entry["title"] + (f"{FORM}{n}" if n > 1 else ""), **form),
            entry["caught_by"][check.name],
            entry.get("original", True),
        )
        for entry in entries
        if check.name in entry["caught_by"]
        for n, form in enumerate(entry["forms"], start=1)
    ]


def _spoilt(file: str, title: str, base: str, edits: list[list[str]]) -> Variant:
    source = right_variant(file, base).source
    for old, new in edits:
        if old not in source:
            raise LookupError(f"'{title}': the solution '{base}' has no {old!r}")
        source = source.replace(old, new)
    # A mistake that does not even compile would be "caught" by every check.
    compile(source, title, "exec")
    return Variant(title, file, source)
