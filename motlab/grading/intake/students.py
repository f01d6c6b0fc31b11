"""Telling whose each file is."""

import functools
import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path

from motlab.errors import InputError
from motlab.grading.intake.choosing import plain_name
from motlab.grading.intake.members import LARGEST_ZIP, Member, Refusal, open_inner_zip
from motlab.grading.intake.unpacking import DEEPEST_ZIP, own_sources

CANVAS = re.compile(
    r"(?![^_]*_20\d\d_\d\d_\d\d\.zip$)"  # not ann_2026_12_21.zip
    r"(?P<name>.*?)_(?P<late>(?i:late)_)?(?P<id>\d+)_(?:\d+_(?P<file>.+\.\w+)|(?:text|link)\.html)"
)
MOODLE = re.compile(r"(?P<name>.+?)_(?P<id>\d+)_assignsubmission_(?:file|onlinetext)_?(?P<file>.*)")


@dataclass
class Bundle:
    name: str
    lms_id: str = ""
    late: bool = False
    members: list[Member] = field(default_factory=list)


def split_by_student(
    source: Path, members: list[Member], wanted: Collection[str], stack: ExitStack
) -> list[Bundle]:
    tasks = {file.rpartition("/")[2].lower() for file in wanted}
    name = source.resolve().name if source.is_dir() else source.stem
    for _ in range(DEEPEST_ZIP):
        if not (inner := _unwrapped(name, members, tasks, stack)):
            break
        members = inner
    if not members:
        raise InputError(f"{source}: holds no submissions")
    if not _is_class(members, tasks) and _has_task_at_top(members, tasks):
        return [Bundle(name, members=members)]

    bundles: dict[tuple[str, str], Bundle] = {}
    for member in members:
        found, parts = _owner(member)
        bundle = bundles.setdefault(
            (found.lms_id, found.name) if found.lms_id else ("", member.parts[0]), found
        )
        bundle.late |= found.late
        if parts:
            bundle.members.append(replace(member, parts=parts))
    return list(bundles.values())


def lms_names(parts: Iterable[str]) -> list[re.Match[str]]:
    """The parts of a path that an LMS has named after a student."""
    return [found for part in parts if (found := MOODLE.fullmatch(part) or CANVAS.fullmatch(part))]


def _owner(member: Member) -> tuple[Bundle, tuple[str, ...]]:
    """Whose a file is, and its path within their submission."""
    top, *rest = member.parts
    is_loose = not rest and (member.opener is not None or bool(member.flaw))
    found = MOODLE.fullmatch(top) or (CANVAS.fullmatch(top) if is_loose else None)
    if found:
        parts = (found["file"] or top,) if is_loose else tuple(rest)
        return Bundle(found["name"], found["id"], bool(found.groupdict().get("late"))), parts
    if is_loose:
        return Bundle(top[:-4] if member.is_zip else top), member.parts
    return Bundle(top), tuple(rest)


def _has_task_at_top(members: list[Member], tasks: Collection[str]) -> bool:
    return any(len(m.parts) == 1 and plain_name(m.parts[0]).lower() in tasks for m in members)


def _is_class(members: list[Member], tasks: Collection[str]) -> bool:
    """Whether the top level has LMS names, or several entries that each hold a solution."""
    if any(_owner(member)[0].lms_id for member in members):
        return True
    held = defaultdict(set)
    for member in own_sources(members):
        if len(member.parts) > 1 and (name := plain_name(member.parts[-1]).lower()) in tasks:
            held[name].add(member.parts[0])
    zipped = {member.parts[0] for member in members if member.is_zip}
    return any(len(tops | zipped) > 1 for tops in (*held.values(), set()))


def _unwrapped(
    name: str, members: list[Member], tasks: Collection[str], stack: ExitStack
) -> list[Member] | None:
    """The content of a lone folder or zip that wraps the class, and is not itself a student's."""
    if len({member.parts[0] for member in members}) != 1 or _owner(members[0])[0].lms_id:
        return None
    if members[0].is_zip and len(members[0].parts) == 1:
        if members[0].is_packed and members[0].size > 20 * LARGEST_ZIP:
            return None
        try:
            inner = open_inner_zip(members[0], stack)
        except Refusal:
            return None
    else:
        inner = [replace(m, parts=m.parts[1:]) for m in members if len(m.parts) > 1]
    if _has_task_at_top(inner, tasks):
        return None
    is_named_alike = members[0].parts[0].removesuffix(".zip") in (name, "submissions")
    return inner if is_named_alike or _is_class(inner, tasks) else None


@functools.lru_cache(maxsize=2**16)
def spellings(name: str) -> frozenset[str]:
    """`Doe, Jane`, `jane_doe` and `doejane` have one in common."""
    words = re.findall(r"[^\W_]+", name.casefold())
    return frozenset({"".join(words), "".join(sorted(words))} - {""}) or frozenset({name})
