"""Reading the Python files of one submission, within the limits. Nothing else is unpacked."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import PurePosixPath

from motlab.grading.intake.members import (
    LARGEST_ZIP,
    MB,
    MOST_ENTRIES,
    Member,
    Refusal,
    open_inner_zip,
)

LARGEST_SOURCE = 1 * MB
ALL_SOURCES = 8 * MB
MOST_SOURCES = 500
LARGEST_UNPACKED = 1000 * MB
MOST_ZIPS = 20
DEEPEST_ZIP = 3
# Parts of a handout, and files that would take over a grader that ran them.
NOT_THE_STUDENTS = {"tests", "public_data", "run.py", "conftest.py", "sitecustomize.py"}


def python_files(members: list[Member]) -> dict[PurePosixPath, bytes]:
    with ExitStack() as stack:
        every = list(_expanded(members, 0, stack, _Tally()))
        sources = own_sources(every)
        if not sources:
            names = [member.path for member in every if member.opener]
            raise Refusal(
                f"it holds no .py file to grade, only {', '.join(names[:4])}"
                if names
                else "it is empty"
            )
        if len(sources) > MOST_SOURCES:
            raise Refusal(f"it holds more than the limit of {MOST_SOURCES} .py files")
        if (largest := max(sources, key=lambda member: member.size)).size > LARGEST_SOURCE:
            raise Refusal(f"{largest.path} is larger than the limit of {LARGEST_SOURCE // MB} MB")
        if sum(member.size for member in sources) > ALL_SOURCES:
            raise Refusal(f"its .py files together pass the limit of {ALL_SOURCES // MB} MB")
        return {PurePosixPath(*member.parts): _content(member) for member in sources}


def own_sources(members: list[Member]) -> list[Member]:
    """The .py files that a student may have written."""
    # A student may well call a folder motlab. The package is the one with this file in it.
    marker = ("checks", "check.py")
    packages = [member.parts[:-2] for member in members if member.parts[-2:] == marker]
    return [
        member
        for member in members
        if member.opener
        and member.parts[-1].lower().endswith((".py", ".py.txt"))
        and NOT_THE_STUDENTS.isdisjoint(member.parts)
        and not any(member.parts[: len(package)] == package for package in packages)
    ]


def _content(member: Member) -> bytes:
    with member.reading() as file:
        return file.read(LARGEST_SOURCE)


class _Tally:
    entries = unpacked = zips = 0

    def count(self, members: list[Member]) -> None:
        self.entries += len(members)
        self.unpacked += sum(member.size for member in members if member.is_packed)
        self.zips += sum(member.is_zip for member in members)
        if flaw := next((member.flaw for member in members if member.flaw), None):
            raise Refusal(flaw)
        if self.entries > MOST_ENTRIES:
            raise Refusal(f"it holds more than the limit of {MOST_ENTRIES:,} files")
        if self.unpacked > LARGEST_UNPACKED:
            raise Refusal(f"it would unpack to more than the limit of {LARGEST_UNPACKED // MB} MB")
        if self.zips > MOST_ZIPS:
            raise Refusal(f"it holds more than the limit of {MOST_ZIPS} zips")


def _expanded(
    members: list[Member], depth: int, stack: ExitStack, tally: _Tally
) -> Iterator[Member]:
    tally.count(members)
    for member in members:
        if not member.is_zip:
            yield member
        elif depth == DEEPEST_ZIP:
            raise Refusal(f"its zips are nested deeper than the limit of {DEEPEST_ZIP}")
        elif member.size > LARGEST_ZIP:
            raise Refusal(f"{member.path} is larger than the limit of {LARGEST_ZIP // MB} MB")
        else:
            inner = [
                replace(m, parts=member.parts + m.parts) for m in open_inner_zip(member, stack)
            ]
            yield from _expanded(inner, depth + 1, stack, tally)
