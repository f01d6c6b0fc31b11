"""Noticing that course.toml has changed in a way that needs a new `build`."""

import json
from pathlib import Path
from typing import Any

from motlab.checks.storage import cases_path
from motlab.digests import files_digest
from motlab.errors import InputError
from motlab.files import write_whole
from motlab.settings import Course, Footage

RECORD = "built.json"
FORMAT = 1


def _built_from(course: Course) -> dict[str, Any]:
    clips = {
        name: _footage(clip) if isinstance(clip, Footage) else vars(clip)
        for name, clip in course.clips.items()
        if not (isinstance(clip, Footage) and clip.hidden)
    }
    return {"format": FORMAT, "clips": clips, "margins": course.margins}


def _footage(clip: Footage) -> dict[str, Any]:
    return {"labels": list(clip.labels), "files": files_digest([clip.video, clip.ground_truth])}


def mark_built(course: Course, data: Path) -> None:
    write_whole(data / RECORD, json.dumps(_built_from(course), indent=2) + "\n")


def require_built(course: Course) -> None:
    wanted = _built_from(course)
    try:
        built = json.loads((course.public_data / RECORD).read_bytes())
        if built["format"] > FORMAT:
            raise InputError(f"{course.public_data}: was built by a newer motlab; upgrade")
        is_fresh = built["clips"] == wanted["clips"] and all(
            built["margins"][name] == margins for name, margins in course.margins.items()
        )
    except (FileNotFoundError, ValueError, LookupError, TypeError):
        is_fresh = False
    if not is_fresh or not all(cases_path(course.public_data, c).exists() for c in course.checks):
        raise InputError(f"{course.public_data}: does not match course.toml; run `build` first")
