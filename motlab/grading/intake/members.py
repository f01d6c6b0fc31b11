"""Listing the files of a folder or a zip alike, without reading or unpacking any."""

import contextlib
import os
import stat
import struct
import tempfile
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO

from motlab.errors import InputError

MB = 2**20
MOST_ENTRIES = 20_000  # per submission, beside what is in SKIPPED folders
LARGEST_ZIP = 500 * MB
LARGEST_ZIP_INDEX = 16 * MB
SKIPPED = {
    "__MACOSX",
    "__pycache__",
    "site-packages",
    "node_modules",
    "venv",
    "Thumbs.db",
    "desktop.ini",
}
UTF8_FLAG, ENCRYPTED_FLAG = 0x800, 0x1


class Refusal(Exception):
    """Why one submission cannot be graded."""


@dataclass(frozen=True)
class Member:
    parts: tuple[str, ...]
    size: int = 0
    opener: Callable[[], IO[bytes]] | None = None  # None for a folder
    flaw: str = ""  # a reason to refuse whichever submission holds it
    is_packed: bool = False

    @property
    def path(self) -> str:
        return "/".join(self.parts)

    @property
    def is_zip(self) -> bool:
        return self.opener is not None and self.parts[-1].lower().endswith(".zip")

    @contextlib.contextmanager
    def reading(self) -> Iterator[IO[bytes]]:
        assert self.opener
        try:
            with self.opener() as file:
                yield file
        except (
            zipfile.BadZipFile,
            zlib.error,
            EOFError,
            NotImplementedError,
            UnicodeError,
        ) as error:
            raise Refusal(f"{self.path} is damaged ({error})") from None
        except PermissionError:
            raise Refusal(f"{self.path} may not be read by this user") from None


def is_skipped(name: str) -> bool:
    return name in SKIPPED or (name.startswith(".") and name != "..")


def open_source(
    source: Path, stack: contextlib.ExitStack, ignore: Path | None = None
) -> list[Member]:
    if source.is_dir():
        return list(_folder_members(source, ignore and ignore.resolve()))
    if not source.exists():
        raise InputError(f"{source}: there is no such file or folder")
    try:
        return _zip_members(stack.enter_context(zipfile.ZipFile(source)))
    except (zipfile.BadZipFile, NotImplementedError, UnicodeError):
        raise InputError(f"{source}: is neither a folder nor a whole zip file") from None


def open_inner_zip(member: Member, stack: contextlib.ExitStack) -> list[Member]:
    """A zip's members, with names that start inside it."""
    assert member.opener
    with member.reading() as packed:
        if member.is_packed:  # Copied out, since seeking in a compressed stream is very slow.
            file: IO[bytes] = stack.enter_context(tempfile.SpooledTemporaryFile(8 * MB))  # noqa: SIM115
            while block := packed.read(MB):
                file.write(block)
        else:
            file = stack.enter_context(member.opener())
    try:
        if member.size <= LARGEST_ZIP and _index_size(file) > LARGEST_ZIP_INDEX:
            raise Refusal(f"{member.path} lists far more than the limit of {MOST_ENTRIES:,} files")
        return _zip_members(stack.enter_context(zipfile.ZipFile(file)))
    except (zipfile.BadZipFile, NotImplementedError, ValueError, struct.error):
        raise Refusal(f"{member.path} is damaged, or is not a zip file") from None


def _index_size(file: IO[bytes]) -> int:
    """The size of the central directory, which zipfile would otherwise read whole."""
    file.seek(max(0, file.seek(0, os.SEEK_END) - 2**16 - 100))
    tail = file.read()
    if (start := tail.rfind(b"PK\x06\x06")) >= 0:
        return struct.unpack_from("<Q", tail, start + 40)[0]
    return struct.unpack_from("<I", tail, tail.rindex(b"PK\x05\x06") + 12)[0]


def _zip_members(archive: zipfile.ZipFile) -> list[Member]:
    members = []
    for entry in archive.infolist():
        name = _entry_name(entry).replace("\\", "/")
        parts = tuple(part for part in name.split("/") if part not in ("", "."))
        if parts and (".." in parts or not any(map(is_skipped, parts))):
            opener = None if name.endswith("/") else partial(_open_entry, archive, entry)
            members.append(Member(parts, entry.file_size, opener, _flaw(entry, name), True))
    return members


def _open_entry(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> IO[bytes]:
    if entry.flag_bits & ENCRYPTED_FLAG:
        raise Refusal(f"{_entry_name(entry)} is locked with a password")
    # The other methods can expand without bound within a single read.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise Refusal(f"{_entry_name(entry)} is not packed by the usual method, deflate")
    if entry.header_offset < 0:
        raise zipfile.BadZipFile("its start is cut off")
    return archive.open(entry)


def _entry_name(entry: zipfile.ZipInfo) -> str:
    """Without the flag, macOS means UTF-8, and Russian Windows CP866."""
    name = entry.filename
    if not entry.flag_bits & UTF8_FLAG:
        with contextlib.suppress(UnicodeEncodeError):
            raw = name.encode("cp437")
            name = raw.decode("cp866")
            with contextlib.suppress(UnicodeDecodeError):
                name = raw.decode()
    return unicodedata.normalize("NFC", name)


def _flaw(entry: zipfile.ZipInfo, name: str) -> str:
    if ".." in name.split("/") or name.startswith("/"):
        return f"the name {name} points outside the submission"
    return f"{name} is a link" if stat.S_ISLNK(entry.external_attr >> 16) else ""


def _folder_members(folder: Path, ignore: Path | None) -> Iterator[Member]:
    tops = sorted(folder.iterdir())
    for top in tops:
        # Just past the limit is enough to refuse. A lone folder may hold the whole class.
        most = MOST_ENTRIES + 2 if len(tops) > 1 else None
        yield from islice(_walk(top, (), ignore), most)


def _walk(path: Path, above: tuple[str, ...], ignore: Path | None) -> Iterator[Member]:
    name = os.fsencode(path.name).decode(errors="replace")
    parts = (*above, unicodedata.normalize("NFC", name))
    if is_skipped(name):
        return
    try:
        info = path.lstat()
        if stat.S_ISREG(info.st_mode):
            yield Member(parts, info.st_size, lambda: path.open("rb"))
        elif not stat.S_ISDIR(info.st_mode):
            yield Member(parts, flaw=f"{'/'.join(parts)} is a link, or not an ordinary file")
        elif len(parts) > 40:
            yield Member(parts, flaw="its folders are nested more than 40 deep")
        elif not (path / "pyvenv.cfg").exists() and path.resolve() != ignore:
            yield Member(parts)
            for child in sorted(path.iterdir()):
                yield from _walk(child, parts, ignore)
    except OSError as error:
        yield Member(parts, flaw=f"{'/'.join(parts)} cannot be read ({error.strerror})")
