"""The hidden cases of a course, built once per key and kept."""

from collections.abc import Callable
from pathlib import Path

from motlab.authoring.freshness import require_built
from motlab.authoring.key import KEY_FILE, make_key, private_folder, read_key
from motlab.authoring.stubs import read_task_files
from motlab.digests import digest, files_digest, package_digest
from motlab.settings import Course, Footage

MADE_BY = ("checks", "course/cases", "datagen/scenes", "course/solutions/right", "ssd")


def hidden_data(course: Course, key_file: Path | None, say: Callable[[str], None]) -> Path:
    """A folder like public_data, for the graded checks. Makes the key on first use."""
    require_built(course)
    private = private_folder(course.folder)
    own_key = private / KEY_FILE
    if key_file is None and not own_key.exists():
        make_key(own_key)
        say(f"Made the course key, {own_key}. Keep it safe and secret: grades depend on it.")
    key = read_key(key_file or own_key)

    footage = [c for c in course.clips.values() if isinstance(c, Footage) and c.hidden]
    fingerprint = digest(
        key,
        sorted(course.examined),
        {name: c.labels if isinstance(c, Footage) else c for name, c in course.clips.items()},
        course.margins,
        read_task_files(course.folder),
        files_digest(path for clip in footage for path in (clip.video, clip.ground_truth)),
        package_digest(*MADE_BY),
    )
    data = private / ".motlab" / "hidden" / fingerprint
    if not data.is_dir():
        from motlab.authoring.building import build

        say("Building the hidden cases for this key. It happens once, and takes under a minute.")
        data.parent.mkdir(parents=True, exist_ok=True)
        (private / ".motlab").chmod(0o700)
        build(course, data, key, course.examined, lambda step: None)
    return data
