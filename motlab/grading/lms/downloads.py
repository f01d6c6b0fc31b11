"""Reading a class's download: which platform made it, whose each file is, and when it came."""

import os
import re
import statistics
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

from motlab.encoding import decode_text
from motlab.errors import InputError
from motlab.grading.intake import DEEPEST_ARCHIVE, Submission, own_files, unpack
from motlab.grading.intake.choosing import Wanted, is_source, plain_name
from motlab.grading.intake.members import ARCHIVE, WHOLE_CLASS, Member, Refusal, open_archive
from motlab.grading.intake.notebooks import NOTEBOOK
from motlab.grading.lms import (
    ANONYMOUS,
    BLACKBOARD,
    BRIGHTSPACE,
    CANVAS,
    CLASSROOM,
    FOLDERS,
    MOODLE,
)
from motlab.grading.lms.repositories import read_repository
from motlab.grading.lms.sheets import read_time

CANVAS_END = r"_(?:(?P<file_id>\d+)_(?P<file>.+)|(?:text|link)\.html)"
CANVAS_REST = re.compile(r"_(?P<late>(?i:late)_)?(?P<id>\d+)" + CANVAS_END)
# The first that fits a name counts, so the loosest comes last.
NAMES = {
    MOODLE: re.compile(
        r"(?P<name>.+?)(?:_(?P<id>\d+))?_assignsubmission_(?:file|onlinetext)_?(?P<file>.*)"
    ),
    BLACKBOARD: re.compile(
        r"(?P<name>.+_.+?)_[^\W\d_]+_(?P<time>20\d\d(?:-\d\d){5})(?:_(?P<file>.+)|\.txt)"
    ),
    BRIGHTSPACE: re.compile(
        r"(?P<id>\d+)-(?P<other>\d+) - (?P<name>.+?) ?- "
        r"(?P<time>(?:(?! - ).)*20\d\d(?:(?! - ).)*?)(?: - (?P<file>.+)|(?P<zip>\.zip))?"
    ),
    ANONYMOUS: re.compile(
        r"(?P<late>(?i:late)_)?anon_(?P<id>\d{5}|\d*[A-Za-z][A-Za-z0-9]*)" + CANVAS_END
    ),
    CANVAS: re.compile(r"(?![^_]*_20\d\d_\d\d_\d\d[._])(?P<name>.*?)" + CANVAS_REST.pattern),
}
CLONES = re.compile(r"(?P<slug>.+)-(submissions|\d\d-\d\d-20\d\d(-\d\d){3})")
NO_WORK = (
    ".html",
    ".csv",
    ".xlsx",
    ".xls",
    ".txt",
    ".md",
    ".json",
    ".yml",
)  # such as an index or a roster

# How well a name and an id fit the roster: 2 if both do, 1 if the id is there, and else 0.
Fit = Callable[[str, str], int]


@dataclass(frozen=True, kw_only=True)
class Attempt(Submission):
    """A submission, with what the download says of it."""

    name: str
    lms_id: str = ""
    platform: str = ""  # empty if a results folder of format 1 did not record it
    time: str = ""  # ISO 8601; without an offset, it is in the course's time zone
    late: bool = False  # by Canvas's word
    file_id: str = ""  # Canvas's number for one of its files
    # Set by the store:
    is_by_hand: bool = False  # it replaced the platform's, so the platform does not know its time
    row: int = 0
    source: str = ""  # the download that it came in
    work: str = ""  # the fingerprint of its files; empty if there is nothing to grade


@dataclass
class Entry:
    """An attempt whose files are still to be read."""

    attempt: Attempt
    members: list[Member] = field(default_factory=list)
    earlier: list["Entry"] = field(default_factory=list)
    repository: Path | None = None


@dataclass(frozen=True)
class Download:
    platform: str
    entries: list[Entry]
    left_out: list[str]  # files that are nobody's work

    def attempts(
        self, wanted: Wanted, deadlines: Mapping[str, datetime] | None = None
    ) -> Iterator[Attempt]:
        """One at a time. Of a git clone whose name is in `deadlines`, the last commit by then."""
        for entry in self.entries:
            attempt, deadline = entry.attempt, (deadlines or {}).get(entry.attempt.name)
            if entry.repository and deadline:
                found, time = read_repository(entry.repository, deadline, wanted)
                attempt = replace(attempt, time=time)
            else:
                found = unpack(entry.members, wanted)
            if _holds_a_class(found):
                why = "it is a download of several students' work; give `grade` that file"
                found = Submission(refusal=why)
            notes = (*attempt.notes, *found.notes, *_only_in_earlier(entry, found, wanted))
            remarks = (*attempt.remarks, *found.remarks)
            yield replace(attempt, **vars(replace(found, notes=notes, remarks=remarks)))


def _holds_a_class(found: Submission) -> bool:
    named = (_platform_name(part) for path in found.sources for part in path.split("/"))
    return len({match.groupdict().get("id") or match["name"] for _, match in named if match}) > 1


def _only_in_earlier(entry: Entry, last: Submission, wanted: Wanted) -> list[str]:
    missing = set(wanted) - set(last.files)
    if missing and entry.earlier:
        before = {
            task for earlier in entry.earlier for task in unpack(earlier.members, wanted).files
        }
        if lost := ", ".join(sorted(missing & before)):
            return [f"only an earlier attempt holds {lost}, and the last one was graded"]
    return []


def read_download(
    source: Path,
    members: list[Member],
    wanted: Collection[str],
    stack: ExitStack,
    fit: Fit = lambda name, lms_id: 0,
    is_classroom: bool = False,
) -> Download:
    """Sort the `members` of `source` by student. `is_classroom`: the roster is GitHub's."""
    tasks = {file.rpartition("/")[2].lower() for file in wanted}
    name, folder = source.resolve().name if source.is_dir() else _stem(source.name), source
    for _ in range(DEEPEST_ARCHIVE):
        if not members or _repository(folder / members[0].parts[0]):
            break
        if not (inner := _unwrapped(name, members, tasks, stack)):
            break
        members, folder = inner, folder / members[0].parts[0]
    if not members:
        raise InputError(f"{source}: holds no submissions")
    if not _is_class(members, tasks) and _has_task_at_top(members, tasks):
        alone = Entry(Attempt(name=name, platform=FOLDERS), members, [], _repository(folder))
        return Download("one student's files", [alone], [])

    tops: dict[str, list[Member]] = defaultdict(list)
    for member in members:
        tops[member.parts[0]].append(member)
    left_out = [top for top in tops if top.lower().endswith(NO_WORK) and not is_source(top)]
    left_out = [top for top in left_out if _is_loose(tops[top]) and not _platform_name(top)[1]]
    tops = {top: held for top, held in tops.items() if top not in left_out}
    platform, found = _platform(source, tops)
    entries = _platform_entries(source, platform, found, tops, fit, tasks)
    strays = [_own_entry(top, tops[top], folder) for top in tops if top not in found]
    if found:
        note = (f"its name is not one that {platform} gives",)
        strays = [replace(one, attempt=replace(one.attempt, notes=note)) for one in strays]
    elif is_classroom or CLONES.fullmatch(_stem(folder.resolve().name)):
        platform = _name_by_login(strays, _stem(folder.resolve().name), fit)
    if not entries and not strays:
        raise InputError(f"{source}: holds no submissions, only {', '.join(left_out[:4])}")
    return Download(platform, entries + strays, left_out)


def _stem(name: str) -> str:
    return NOTEBOOK.sub("", ARCHIVE.sub("", name)) or name


def _is_loose(held: list[Member]) -> bool:
    return len(held[0].parts) == 1 and (held[0].opener is not None or bool(held[0].flaw))


def _inside(held: list[Member]) -> list[Member]:
    return [replace(member, parts=member.parts[1:]) for member in held if len(member.parts) > 1]


def _repository(folder: Path) -> Path | None:
    return folder if os.path.lexists(folder / ".git") and not folder.is_symlink() else None


def _own_entry(top: str, held: list[Member], folder: Path) -> Entry:
    if _is_loose(held):
        return Entry(Attempt(name=_stem(top), platform=FOLDERS), held)
    return Entry(Attempt(name=top, platform=FOLDERS), _inside(held), [], _repository(folder / top))


def _platform_name(name: str, is_loose: bool = True) -> tuple[str, re.Match[str] | None]:
    """The platform that would name a file or folder so. Canvas makes no folders."""
    for platform, pattern in NAMES.items():
        if (found := pattern.fullmatch(name[:400])) and (is_loose or CANVAS not in platform):
            return platform, found
    return FOLDERS, None


def _platform(source: Path, tops: Mapping[str, list[Member]]) -> tuple[str, dict[str, re.Match]]:
    """Decided from all the names together. Also returns the names that follow its pattern."""
    found: dict[str, dict[str, re.Match]] = defaultdict(dict)
    for top, held in tops.items():
        platform, match = _platform_name(top, _is_loose(held))
        if match:
            found[platform][top] = match
    # Students' own names for their zips can look like Canvas's by chance.
    if 2 * len(found.get(CANVAS, ())) < len(tops):
        found.pop(CANVAS, None)
    if len(found) > 1:
        examples = " and ".join(f"{platform} ({min(names)})" for platform, names in found.items())
        raise InputError(f"{source}: mixes names of {examples}; grade each download by itself")
    named = next(iter(found.values()), {})
    loose = [top for top in tops if top not in named and is_source(top) and _is_loose(tops[top])]
    if len(loose) > 1 and 2 * len(loose) >= len(tops):
        raise _unknown_layout(source, loose[0])
    return next(iter(found), FOLDERS), named


def _unknown_layout(source: Path, example: str) -> InputError:
    return InputError(
        f"{source}: has a layout that is not known, so whose file {example} is cannot be told. "
        "Give a download of Canvas, Moodle, Blackboard, Brightspace or GitHub Classroom, or make "
        "a folder for each student"
    )


def _platform_entries(
    source: Path,
    platform: str,
    found: Mapping[str, re.Match],
    tops: Mapping[str, list[Member]],
    fit: Fit,
    tasks: Collection[str],
) -> list[Entry]:
    fields = {top: defaultdict(str, match.groupdict("")) for top, match in found.items()}
    if platform == CANVAS:
        _settle_canvas_ids(fields, fit, tasks)
        # Canvas numbers a second file of one name, so these are several students' files.
        twice = Counter((named["name"], named["id"], named["file"]) for named in fields.values())
        if len({key[:2] for key in twice}) == 1 and max(twice.values()) > 1:
            raise _unknown_layout(source, min(fields))
    elif platform == BLACKBOARD:
        _settle_blackboard_names(source, fields, tops, fit)
    elif platform == BRIGHTSPACE:
        _settle_brightspace_ids(source, fields)

    students: dict[tuple[str, str], dict[str, Entry]] = defaultdict(dict)
    for top, named in fields.items():
        name = f"anon_{named['id']}" if platform == ANONYMOUS else named["name"] or named["id"]
        attempt = Attempt(name=name, lms_id=named["id"], platform=platform, time=named["time"])
        entry = students[named["id"], name].setdefault(named["time"], Entry(attempt))
        entry.attempt = replace(
            entry.attempt,
            late=entry.attempt.late or bool(named["late"]),
            file_id=max(entry.attempt.file_id, named["file_id"], key=lambda n: int(n or 0)),
            remarks=(named["guess"],) if named["guess"] else entry.attempt.remarks,
        )
        if not _is_loose(tops[top]):
            entry.members += _inside(tops[top])
        elif named["file"] or platform != BLACKBOARD:  # Blackboard's receipt is no part of it.
            entry.members += [replace(m, parts=(named["file"] or top,)) for m in tops[top]]
    entries = []
    for attempts in students.values():
        *earlier, last = (attempts[time] for time in sorted(attempts))
        if earlier:
            remarks = (f"the last of {len(attempts)} attempts",)
            last = Entry(replace(last.attempt, remarks=remarks), last.members, earlier)
        entries.append(last)
    return entries


def _settle_canvas_ids(
    fields: Mapping[str, dict[str, str]], fit: Fit, tasks: Collection[str]
) -> None:
    """Both a group's name and a file's may hold numbers: team_2_103_9002_a.py has two readings."""
    readings = {}
    for top in fields:
        rests = (CANVAS_REST.fullmatch(top, gap.start()) for gap in re.finditer("_", top))
        every = [rest.groupdict("") | {"name": top[: rest.start()]} for rest in rests if rest]
        # LATE stands right before the id. Without it, the id is the first number or the next.
        near = [one for one in every if top.count("_", len(every[0]["name"]), len(one["name"])) < 2]
        readings[top] = near[:1] if near[0]["late"] else near
    sure = [found[0] for found in readings.values() if len(found) == 1]
    owners = Counter((one["name"], one["id"]) for found in readings.values() for one in found)
    namesakes = Counter(name for name, _ in owners)
    files = Counter((one["id"], one["file_id"]) for found in readings.values() for one in found)
    usual = {
        key: statistics.median(lengths)
        for key in ("id", "file_id")
        if (lengths := [len(one[key]) for one in sure if one[key]])
    }

    def evidence(one: dict[str, str]) -> tuple[object, ...]:
        is_possible = not one["id"].startswith("0") and not one["file_id"].startswith("0")
        is_own_file = files[one["id"], one["file_id"]] == 1
        return is_possible, fit(one["name"], one["id"]), is_own_file, owners[one["name"], one["id"]]

    def likeness(one: dict[str, str], first: dict[str, str]) -> float:
        # Groups have small numbers, and file ids are at least as long as user ids.
        group, user, file = len(first["id"]), len(one["id"]), len(one["file_id"])
        is_task = plain_name(one["file"]).lower() in tasks
        is_group = one is not first and group <= user <= file and group <= (4 if is_task else 2)
        distance = sum(abs(len(one[key]) - length) for key, length in usual.items() if one[key])
        return 1.5 * is_group - distance - (namesakes[one["name"]] > 1)

    for top, found in readings.items():
        best = max(found, key=lambda one: (evidence(one), likeness(one, found[0])))
        fields[top].update(best)
        if sum(evidence(one) == evidence(best) for one in found) > 1:
            fields[top]["guess"] = f"took {best['id']} for the user id in {top}"


def _assignment_prefix(names: Collection[str], mark: str, fit: Fit, hints: Iterable[str]) -> str:
    """What stands before the login in all the names. Either of the two may hold the `mark`."""
    common = os.path.commonprefix([name[:-1] for name in names])  # noqa: RUF071
    prefixes = [common[: index + 1] for index, letter in enumerate(common) if letter == mark]
    hinted = set(hints)

    def merit(prefix: str) -> tuple[object, ...]:
        logins = [name.removeprefix(prefix) for name in names]
        return prefix in hinted, sum(fit(login, login) for login in logins), len(prefix)

    return max(prefixes, key=merit, default="")


def _settle_blackboard_names(
    source: Path, fields: Mapping[str, dict[str, str]], tops: Mapping[str, list[Member]], fit: Fit
) -> None:
    full_names, hints = {}, []
    for top, named in fields.items():
        date, clock = named["time"][:10], named["time"][11:].replace("-", ":")
        named["time"] = _iso_time(source, f"{date} {clock}", top)
        if not named["file"] and tops[top][0].opener:
            try:
                receipt = decode_text(tops[top][0].read(2000))
            except Refusal:
                continue
            # Its first line is "Name: Jane Doe (jdoe)", in the teacher's language.
            who = re.match(r"[^:\n]*: *(.+) \((.+)\)\s*$", receipt.partition("\n")[0])
            if who and named["name"].endswith(f"_{who[2]}"):
                full_names[who[2]] = who[1]
                hints.append(named["name"].removesuffix(who[2]))
    prefix = _assignment_prefix({named["name"] for named in fields.values()}, "_", fit, hints)
    if not prefix or len(set(hints)) > 1:
        raise InputError(f"{source}: mixes several of Blackboard's assignments; grade each alone")
    for named in fields.values():
        named["id"] = named["name"].removeprefix(prefix)
        named["name"] = full_names.get(named["id"], named["id"])


def _settle_brightspace_ids(source: Path, fields: Mapping[str, dict[str, str]]) -> None:
    """Of the two numbers, the assignment's is the same for everyone, and the student's is not."""
    count = {key: len({named[key] for named in fields.values()}) for key in ("id", "name")}
    for top, named in fields.items():
        if count["id"] == 1 < count["name"]:
            named["id"] = named["other"]
        named["time"] = _iso_time(source, re.sub(r" ?\(\d+\)$", "", named["time"]), top)


def _iso_time(source: Path, text: str, name: str) -> str:
    if not (time := read_time(text)):
        raise InputError(f"{source}: the date in {name} cannot be read; download it in English")
    return time.isoformat()


def _name_by_login(entries: list[Entry], folder: str, fit: Fit) -> str:
    """GitHub Classroom calls a clone SLUG-LOGIN. Returns the platform that the names show."""
    clones = [entry for entry in entries if not is_source(entry.attempt.name)]
    hints = [f"{found['slug']}-"] if (found := CLONES.fullmatch(folder)) else []
    prefix = _assignment_prefix([entry.attempt.name for entry in clones], "-", fit, hints)
    if hints and any(entry.attempt.name.startswith(hints[0]) for entry in clones):
        prefix = hints[0]
    elif not prefix or not any(fit(*[e.attempt.name.removeprefix(prefix)] * 2) for e in clones):
        return FOLDERS
    for entry in (entry for entry in clones if entry.attempt.name.startswith(prefix)):
        login = entry.attempt.name.removeprefix(prefix)
        entry.attempt = Attempt(name=login, lms_id=login, platform=CLASSROOM)
    return CLASSROOM


def _has_task_at_top(members: Sequence[Member], tasks: Collection[str]) -> bool:
    return any(len(m.parts) == 1 and plain_name(m.parts[0]).lower() in tasks for m in members)


def _is_named_by_platform(member: Member) -> bool:
    return bool(_platform_name(member.parts[0], _is_loose([member]))[1])


def _is_class(members: list[Member], tasks: Collection[str]) -> bool:
    """Whether the top level has a platform's names, or several entries that hold a solution."""
    if any(map(_is_named_by_platform, {m.parts[0]: m for m in members}.values())):
        return True
    held = defaultdict(set)
    for member in own_files(members):
        name = plain_name(member.parts[-1]).lower()
        if len(member.parts) > 1 and is_source(member.path) and name in tasks:
            held[name].add(member.parts[0])
    packed = {member.parts[0] for member in members if member.is_archive}
    if not _has_task_at_top(members, tasks):
        packed |= {m.parts[0] for m in members if len(m.parts) > 1 and NOTEBOOK.search(m.path)}
    return any(len(tops | packed) > 1 for tops in (*held.values(), set()))


def _unwrapped(
    name: str, members: list[Member], tasks: Collection[str], stack: ExitStack
) -> list[Member] | None:
    """The content of a lone folder or archive that wraps the class, and is not a student's."""
    if len({member.parts[0] for member in members}) != 1 or _is_named_by_platform(members[0]):
        return None
    if members[0].is_archive and len(members[0].parts) == 1:
        try:
            inner = open_archive(members[0], stack, WHOLE_CLASS)
        except Refusal:
            return None
    else:
        inner = _inside(members)
    if _has_task_at_top(inner, tasks):
        return None
    wrapper = _stem(members[0].parts[0])
    is_named_alike = wrapper in (name, "submissions") or CLONES.fullmatch(wrapper)
    return inner if is_named_alike or _is_class(inner, tasks) else None
