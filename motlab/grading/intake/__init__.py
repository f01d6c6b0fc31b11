"""Unpacking one submission within the limits, and picking the files to grade.

This package imports nothing else of motlab.grading, so that a handout can carry it.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

from motlab.grading.intake.choosing import Choice, Wanted, choose_files, is_source, plain_name
from motlab.grading.intake.members import (
    LARGEST_UNPACKED,
    MB,
    MOST_ENTRIES,
    OTHER_ARCHIVE,
    Member,
    Refusal,
    open_archive,
    open_source,
)
from motlab.grading.intake.notebooks import NOTEBOOK, read_notebook

__all__ = ["Submission", "read_submission"]

LARGEST_SOURCE = 1 * MB
ALL_SOURCES = 8 * MB
MOST_SOURCES = 500
MOST_NOTEBOOKS = 20
MOST_ARCHIVES = 20
DEEPEST_ARCHIVE = 3
# Parts of a handout, and files that would take over a grader that ran them.
NOT_THE_STUDENTS = {"tests", "public_data", "run.py", "conftest.py", "sitecustomize.py"}
# A student may well call a folder motlab. The package is the one with such a file in it.
PACKAGE_FILES = {("checks", "check.py"), ("runner", "worker.py")}


@dataclass(frozen=True)
class Submission:
    """What is graded of one student's or team's files."""

    files: dict[str, bytes] = field(default_factory=dict)  # by the paths that the checks expect
    origins: dict[str, str] = field(default_factory=dict)  # each task file -> where it was found
    sources: tuple[str, ...] = ()  # where any file with a task file's name was found
    notes: tuple[str, ...] = ()  # guesses and omissions that a person should look at
    remarks: tuple[str, ...] = ()  # facts that need no look
    unopened: tuple[str, ...] = ()  # archives and notebooks that could not be read
    refusal: str = ""  # why there is nothing to grade


def read_submission(source: str | Path, wanted: Wanted) -> Submission:
    """Unpack one submission, and pick its files exactly as grading does. Nothing in it is run.

    Args:
        source: a folder, a zip, a tar file, a notebook or a .py file.
        wanted: each task file's path, with the functions and classes that the student writes in it.

    Returns:
        The task files that were found, with the student's helper modules and small data files. A
        task file that is missing is absent from `files`. If a limit is passed or nothing can be
        graded, `refusal` says why. A source that does not exist raises InputError.
    """
    source = Path(source)
    with ExitStack() as stack:
        if source.is_file():
            lone = Member((source.name,), source.stat().st_size, lambda: source.open("rb"))
            return unpack([lone], wanted)
        return unpack(open_source(source, stack), wanted)


def unpack(members: list[Member], wanted: Wanted) -> Submission:
    """`read_submission`, for files that are listed already."""
    try:
        with ExitStack() as stack:
            every = list(_expanded(members, 0, stack, _Tally()))
            choice, unopened = _choose(own_files(every), wanted)
    except Refusal as refusal:
        return Submission(refusal=str(refusal))
    problems = tuple(f"{path} was not opened: {why}" for path, why in unopened.items())
    names = tuple(task.rpartition("/")[2].lower() for task in wanted)
    sources = tuple(m.path for m in every if plain_name(m.parts[-1]).lower().endswith(names))
    if not choice.files:
        held = ", ".join([member.path for member in every if member.opener][:4])
        nothing = f"it holds none of the task files, only {held}" if held else "it is empty"
        return Submission(sources=sources, refusal="; ".join(problems[:5]) or nothing)
    notes, remarks = (*choice.notes, *problems[:5]), tuple(choice.remarks)
    return Submission(choice.files, choice.origins, sources, notes, remarks, tuple(unopened))


def own_files(members: list[Member]) -> list[Member]:
    """The files that a student may have written: those of a handout's machinery are left out."""
    given = {member.parts[:-2] for member in members if member.parts[-2:] in PACKAGE_FILES}
    given |= {m.parts[:-1] for m in members if m.parts[-3::2] == ("tasks", "task.py")}
    return [
        member
        for member in members
        if member.opener
        and NOT_THE_STUDENTS.isdisjoint(member.parts)
        and not any(member.parts[:depth] in given for depth in range(len(member.parts)))
    ]


def _choose(members: list[Member], wanted: Wanted) -> tuple[Choice, dict[str, str]]:
    """Also returns each file that could not be opened, with the reason."""
    files, unopened = [], {}
    notebooks: dict[PurePosixPath, list[str]] = {}
    for member in members:
        if OTHER_ARCHIVE.search(member.path):
            unopened[member.path] = "only zip and tar archives can be"
        if not NOTEBOOK.search(member.path):
            files.append(member)
        elif len(notebooks) + len(unopened) >= MOST_NOTEBOOKS:
            unopened[member.path] = f"there are more than the limit of {MOST_NOTEBOOKS} notebooks"
        else:
            try:
                written, notebooks[PurePosixPath(member.path)] = read_notebook(member)
                files += own_files(written)
            except Refusal as refusal:
                unopened[member.path] = str(refusal)

    sources = [member for member in files if is_source(member.path)]
    if len(sources) > MOST_SOURCES:
        raise Refusal(f"it holds more than the limit of {MOST_SOURCES} .py files")
    for member in sources:
        if member.size > LARGEST_SOURCE:
            raise Refusal(f"{member.path} is larger than the limit of {LARGEST_SOURCE // MB} MB")
    if sum(member.size for member in sources) > ALL_SOURCES:
        raise Refusal(f"its .py files together pass the limit of {ALL_SOURCES // MB} MB")
    code = {PurePosixPath(member.path): member.read(LARGEST_SOURCE) for member in sources}
    others = [member for member in files if not is_source(member.path)]
    choice = choose_files(code, notebooks, others, wanted)
    paths = Counter(member.path for member in sources)
    choice.notes += [
        f"took the last of {n} files named {path}" for path, n in paths.items() if n > 1
    ]
    return choice, unopened


class _Tally:
    entries = unpacked = archives = 0

    def count(self, members: list[Member]) -> None:
        self.entries += len(members)
        self.unpacked += sum(member.size for member in members if member.is_packed)
        self.archives += sum(member.is_archive for member in members)
        if flaw := next((member.flaw for member in members if member.flaw), None):
            raise Refusal(flaw)
        if self.entries > MOST_ENTRIES:
            raise Refusal(f"it holds more than the limit of {MOST_ENTRIES:,} files")
        if self.unpacked > LARGEST_UNPACKED:
            raise Refusal(f"it would unpack to more than the limit of {LARGEST_UNPACKED // MB} MB")
        if self.archives > MOST_ARCHIVES:
            raise Refusal(f"it holds more than the limit of {MOST_ARCHIVES} archives")


def _expanded(
    members: list[Member], depth: int, stack: ExitStack, tally: _Tally
) -> Iterator[Member]:
    tally.count(members)
    for member in members:
        if not member.is_archive:
            yield member
        elif depth == DEEPEST_ARCHIVE:
            raise Refusal(f"its archives are nested deeper than the limit of {DEEPEST_ARCHIVE}")
        else:
            inner = [replace(m, parts=member.parts + m.parts) for m in open_archive(member, stack)]
            yield from _expanded(inner, depth + 1, stack, tally)
