"""The hidden cases of a course, built once per key and kept."""

from collections.abc import Callable
from pathlib import Path

from motlab.authoring.freshness import cases_fingerprint, clips_record, refresh
from motlab.authoring.key import KEY_FILE, make_key, private_folder, read_key
from motlab.digests import digest, package_digest
from motlab.settings import Course

MADE_BY = ("authoring", "checks", "course/cases", "task", "datagen/scenes", "ssd", "trackers")


def hidden_data(course: Course, key_file: Path | None, say: Callable[[str], None]) -> Path:
    """A folder like public_data, for the graded checks. Makes the key on first use."""
    refresh(course, say)
    private = private_folder(course.folder)
    own_key = private / KEY_FILE
    if key_file is None and not own_key.exists():
        make_key(own_key)
        say(f"Made the course key, {own_key}. Keep it safe and secret: grades depend on it.")
    key = read_key(key_file or own_key)

    checks = [course.check(name) for name in sorted(course.examined)]
    fingerprint = digest(
        key,
        {check.name: cases_fingerprint(course, check, None) for check in checks},
        clips_record(course, public=False) if any(check.on_clips for check in checks) else None,
        package_digest(*MADE_BY),
    )
    data = private / ".motlab" / "hidden" / fingerprint
    if not data.is_dir():
        from motlab.authoring.building import build

        say("Building the hidden cases for this key. It happens once, and takes under a minute.")
        data.parent.mkdir(parents=True, exist_ok=True)
        (private / ".motlab").chmod(0o700)
        build(
            course,
            data,
            key,
            course.examined,
            lambda line: say(line) if "hidden case" in line else None,
        )
    return data
