"""The course key, and the hidden cases that are made from it once and then kept."""

import os
import re
import secrets
from collections.abc import Callable
from pathlib import Path

import click

from motlab.authoring.freshness import cases_fingerprint, clips_record, refresh
from motlab.digests import digest, package_digest
from motlab.encoding import decode_text
from motlab.errors import InputError
from motlab.files import replacing
from motlab.home import is_packaged
from motlab.settings import Course

KEY_FILE = "course.key"
FORMAT = "motlab-key-1"
MADE_BY = ("authoring", "checks", "course/cases", "task", "datagen/scenes", "ssd", "trackers")


def private_folder(course: Path) -> Path:
    """Where a course's key and hidden cases go. The packaged course keeps them with the user."""
    return Path(click.get_app_dir("motlab")) if is_packaged(course) else course


def make_key(path: Path) -> None:
    made = path.with_suffix(f".{os.getpid()}.key")
    with replacing(made) as draft:
        draft.touch(0o600)
        draft.write_text(f"{FORMAT} {secrets.token_hex(32)}\n", "ascii")
    try:
        os.link(made, path)  # Unlike a rename, this never replaces a key that another run made.
    except FileExistsError:
        pass
    except OSError:
        made.rename(path)  # The file system has no links.
    finally:
        made.unlink(missing_ok=True)


def read_key(path: Path) -> str:
    with path.open("rb") as file:
        found = re.fullmatch(rf"\s*{FORMAT}\s+([0-9a-f]{{64}})\s*", decode_text(file.read(1000)))
    if not found:
        raise InputError(
            f"{path}: is not a course key of this motlab. Restore it from a copy, or remove it to "
            "get a new key, and with it new hidden cases"
        )
    return found[1]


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
