"""Fingerprints, which say whether something has changed since it was last used."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from motlab.home import PACKAGE


def digest(*parts: object) -> str:
    """Of bytes, and of anything else by its repr."""
    total = hashlib.sha256()
    for part in parts:
        total.update(
            hashlib.sha256(part if isinstance(part, bytes) else ascii(part).encode()).digest()
        )
    return total.hexdigest()[:24]


def files_digest(paths: Iterable[Path]) -> str:
    """Of the contents of files, and of all files in folders, bytecode aside."""
    found = (file for path in paths for file in (sorted(path.rglob("*")) or [path]))
    return digest(*(digest(f.read_bytes()) for f in found if f.is_file() and f.suffix != ".pyc"))


def package_digest(*parts: str) -> str:
    return files_digest(PACKAGE / part for part in parts)
