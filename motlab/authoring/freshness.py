"""Noticing that public_data no longer matches course.toml, the solved files or the tasks."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from motlab.authoring.stubs import given_files, solved_source
from motlab.checks.storage import cases_path, files_of_cases, made_from
from motlab.digests import code_digest, digest, files_digest
from motlab.encoding import decode_text
from motlab.errors import InputError
from motlab.files import write_whole
from motlab.home import default_course, is_packaged
from motlab.settings import Course, FilmedClip
from motlab.task import Check, Task
from motlab.task.loading import task_files

RECORD = "built.json"
FORMAT = 2  # Format 1 also held the margins, and not the detector.
CLIP_FILES = ("video.mp4", "gt/gt.txt", "det/det.txt")


def clip_names(course: Course, public: bool) -> list[str]:
    """A rendered clip has a public and a hidden form. Footage is one or the other."""
    return [
        name
        for name, clip in course.clips.items()
        if not isinstance(clip, FilmedClip) or clip.hidden != public
    ]


def detector_task(course: Course) -> Task | None:
    """The task whose solved file records the clips' detections."""
    found = next((task for task in course.tasks if task.detector), None)
    return found or next((task for task in course.left_out_tasks if task.detector), None)


def clips_record(course: Course, public: bool) -> dict[str, Any]:
    """All that the public or the hidden clips are made from."""
    clips = {}
    for name in clip_names(course, public):
        clip = course.clips[name]
        clips[name] = vars(clip)
        if isinstance(clip, FilmedClip):
            files = files_digest([clip.video, clip.ground_truth])
            clips[name] = {"labels": list(clip.labels), "files": files}
            if clip.gt_format or clip.benchmark:
                clips[name]["reading"] = [clip.gt_format, clip.benchmark]
    task = detector_task(course) if clips else None
    return {
        "format": FORMAT,
        "clips": clips,
        "detector": task and code_digest(solved_source(course, task)),
    }


def mark_clips_built(course: Course, data: Path, public: bool) -> None:
    write_whole(data / RECORD, json.dumps(clips_record(course, public), indent=2) + "\n")


def clips_are_fresh(course: Course, data: Path) -> bool:
    """Whether `data` holds each public clip as course.toml and the detector now make it."""
    wanted = clips_record(course, public=True)
    try:
        built = json.loads((data / RECORD).read_bytes())
        if built["format"] > FORMAT:
            raise InputError(f"{data}: was built by a newer motlab; upgrade")
        detectors = {built.get("detector"), wanted["detector"]} - {None}
        return len(detectors) < 2 and all(
            built["clips"][name] == clip and (data / "clips" / name / file).is_file()
            for name, clip in wanted["clips"].items()
            for file in CLIP_FILES
        )
    except (FileNotFoundError, ValueError, LookupError, TypeError):
        return not wanted["clips"]


def cases_fingerprint(course: Course, check: Check, data: Path | None) -> str:
    """Of all that a check's cases are made from. `data` is the folder with its clips, if any."""
    builds_on = {stand_in.file for stand_in in check.stand_ins}
    tasks = [task for task in course.tasks if task.file in (check.file, *builds_on)]
    given = given_files(course, [check.task]).values()
    names = clip_names(course, public=True) if data and check.on_clips else []
    clips = [data / "clips" / name / file for name in names for file in CLIP_FILES if data]
    return digest(
        *sorted(code_digest(solved_source(course, task)) for task in tasks),
        *map(_essence, task_files(check.task, private=True)),
        course.margins.get(check.name),
        *(content.replace(b"\r\n", b"\n") for content in given),
        *map(_essence, clips),
    )


def _essence(path: Path) -> str | bytes:
    """A reworded rule or hint changes no case, nor do the line ends that git sets on Windows."""
    if path.suffix == ".py":
        return code_digest(decode_text(path.read_bytes()), without=("Rule",))
    return path.read_bytes().replace(b"\r\n", b"\n")


def refresh(course: Course, say: Callable[[str], None]) -> None:
    """Build the public cases again where they are stale. Stale clips are left to `build`."""
    data = course.public_data
    if is_packaged(course.folder):
        return
    note_shipped_tasks(course, say)
    if not clips_are_fresh(course, data):
        raise InputError(
            f"{data}: its clips do not match course.toml or the detector; run `build` first"
        )
    wanted = {name: cases_fingerprint(course, course.check(name), data) for name in course.checks}
    stale = [name for name in course.checks if made_from(data, name) != wanted[name]]
    if stale:
        from motlab.authoring.building import build

        is_change = any(cases_path(data, name).exists() for name in stale)
        say(
            f"The public cases of {', '.join(stale)} do not match the solved files and tasks, so "
            f"they are built now in {data}."
            + (" A handout from before may have other cases." if is_change else "")
        )
        shipped = default_course() / "public_data"
        same = [name for name in stale if made_from(shipped, name) == wanted[name]]
        for file in (file for name in same for file in files_of_cases(shipped, name)[::-1]):
            write_whole(data / file, (shipped / file).read_bytes())
        if others := [name for name in stale if name not in same]:
            build(course, data, None, others, only_remarks(say))


def note_shipped_tasks(course: Course, say: Callable[[str], None]) -> None:
    """A course of motlab 1.0 that gains a task of its own still uses motlab's for the others."""
    own = course.folder / "tasks"
    borrowed = [t.name for t in course.tasks if t.folder.parent != own and not t.is_fork]
    if borrowed and own.is_dir():
        say(f"note: {own} has no folder for {', '.join(borrowed)}, so motlab's own is used.")


def only_remarks(say: Callable[[str], None]) -> Callable[[str], None]:
    """Passes on the warnings and notes of a build, and not its progress."""
    return lambda line: say(line) if line.startswith(("warning:", "note:")) else None
