"""The course key: the secret from which all hidden cases are made."""

import os
import re
import secrets
from pathlib import Path

import click

from motlab.encoding import decode_text
from motlab.errors import InputError
from motlab.files import replacing
from motlab.home import is_packaged

KEY_FILE = "course.key"
FORMAT = "motlab-key-1"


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
