"""Reading a git clone as it was at the deadline.

Only its objects and refs are read, by dulwich. git is never started, and the clone's config is
never opened, so no hook, filter or setting of a student's takes effect.
"""

import io
import os
import stat
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO, Any

from motlab.errors import InputError
from motlab.grading.intake import Submission, unpack
from motlab.grading.intake.choosing import Wanted
from motlab.grading.intake.members import (
    LARGEST_UNPACKED,
    MB,
    MOST_ENTRIES,
    Member,
    Refusal,
    is_skipped,
    packed_member,
)

MOST_COMMITS = 10_000
LARGEST_OBJECT = 101 * MB  # GitHub takes no file above 100 MB.


def read_repository(folder: Path, deadline: datetime, wanted: Wanted) -> tuple[Submission, str]:
    """The last commit by `deadline` that HEAD leads to, and its time in ISO 8601."""
    try:
        from dulwich.object_store import DiskObjectStore
        from dulwich.refs import DiskRefsContainer
    except ImportError:
        raise InputError(
            "finding the last commit before the deadline needs dulwich: pip install dulwich"
        ) from None
    git = folder / ".git"
    try:
        _refuse_what_points_outside(git)
        head = DiskRefsContainer(git)[b"HEAD"]  # type: ignore[index]
        store = DiskObjectStore(git / "objects", loose_object_size_limit=LARGEST_OBJECT)
        with closing(store):
            return _at_deadline(store, head, deadline.timestamp(), wanted)
    except Refusal as refusal:
        return Submission(refusal=str(refusal)), ""
    except Exception as error:  # dulwich has a dozen kinds for a damaged repository.
        why = f"its git history is empty, shallow or damaged ({type(error).__name__})"
        return Submission(refusal=why), ""


def _refuse_what_points_outside(git: Path) -> None:
    if git.is_symlink() or not git.is_dir() or os.path.lexists(git / "objects/info/alternates"):
        raise Refusal("its git history is kept outside its folder")
    for folder, folders, files in os.walk(git):
        if Path(folder) == git:
            folders[:] = [name for name in folders if name in ("objects", "refs")]
        for path in (Path(folder, name) for name in folders + files):
            mode = path.lstat().st_mode
            if not stat.S_ISREG(mode) and not stat.S_ISDIR(mode):
                raise Refusal(f"{path.relative_to(git.parent)} is a link, or no ordinary file")


def _at_deadline(
    store: Any, head: bytes, deadline: float, wanted: Wanted
) -> tuple[Submission, str]:
    commits, waiting = {}, [head]
    while waiting:
        if (name := waiting.pop()) not in commits:
            commits[name] = store[name]
            if len(commits) > MOST_COMMITS:
                raise Refusal(f"it has more than the limit of {MOST_COMMITS:,} commits")
            # A shallow clone lacks the parents of its oldest commits.
            waiting += [parent for parent in reversed(commits[name].parents) if parent in store]
    in_time = [commit for commit in commits.values() if commit.commit_time <= deadline]
    if not in_time:
        raise Refusal("the clone has no commit from before the deadline")
    # A commit that another in time builds on is not the last, whatever a wrong clock says.
    built_on = {parent for commit in in_time for parent in commit.parents}
    last = max((c for c in in_time if c.id not in built_on), key=lambda commit: commit.commit_time)

    members = list(islice(_members(store, last.tree, "", [0]), MOST_ENTRIES + 1))
    found = unpack(members, wanted)
    remarks = [f"commit {last.id[:7].decode()}"]
    if later := len(commits) - len(in_time):
        remarks.append(f"commits after the deadline, not graded: {later}")
    notes = list(found.notes)
    if any(commits[parent].commit_time > deadline for parent in built_on & commits.keys()):
        notes.append("a commit dated before the deadline builds on one from after it")
    time = datetime.fromtimestamp(last.commit_time, UTC).isoformat()
    return replace(found, notes=tuple(notes), remarks=(*remarks, *found.remarks)), time


def _members(store: Any, tree: bytes, above: str, unpacked: list[int]) -> Iterator[Member]:
    if above.count("/") > 40:
        raise Refusal("its folders are nested more than 40 deep")
    entries = {entry.path.decode(errors="replace"): entry for entry in store[tree].iteritems()}
    for name, entry in entries.items() if "pyvenv.cfg" not in entries else ():
        if is_skipped(name):
            continue
        if stat.S_ISDIR(entry.mode):
            yield from packed_member(f"{above}{name}/", 0, None, False)
            yield from _members(store, entry.sha, f"{above}{name}/", unpacked)
        elif stat.S_ISREG(entry.mode) or stat.S_ISLNK(entry.mode):  # A submodule is neither.
            size = store[entry.sha].raw_length()
            unpacked[0] += size
            if unpacked[0] > LARGEST_UNPACKED:
                limit = LARGEST_UNPACKED // MB
                raise Refusal(f"it would unpack to more than the limit of {limit} MB")
            opener = partial(_open_blob, store, entry.sha)
            yield from packed_member(above + name, size, opener, stat.S_ISLNK(entry.mode))


def _open_blob(store: Any, name: bytes) -> IO[bytes]:
    return io.BytesIO(store[name].as_raw_string())
