"""Listing the files of a folder, a zip or a tar file alike. No name in them reaches the disk."""

import bz2
import contextlib
import gzip
import io
import lzma
import os
import re
import shutil
import stat
import struct
import tarfile
import tempfile
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO, Any

from motlab.errors import InputError

MB = 2**20
MOST_ENTRIES = 20_000  # per submission, beside what is in SKIPPED folders
LARGEST_ARCHIVE = 500 * MB
LARGEST_UNPACKED = 1000 * MB
LARGEST_ZIP_INDEX = 16 * MB
WHOLE_CLASS = 20  # An archive of a whole class may be this many times as large as a student's.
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
# A second upload of hw.tar.gz is named hw.tar-1.gz. model.pth.tar is a PyTorch checkpoint.
ARCHIVE = re.compile(
    r"(?<!\.pth)(?<!\.pt)(?<!\.ckpt)\.(tar|tar[-\d ()]*\.(gz|bz2|xz)|tgz|tbz2?|txz)$|\.zip$", re.I
)
OTHER_ARCHIVE = re.compile(r"\.(7z|rar|zst|zipx|gz|bz2|xz|lz4?|lzma|cab|sitx?|dmg|iso|001)$", re.I)
DECOMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}


class Refusal(Exception):
    """Why one submission cannot be graded."""


@dataclass(frozen=True)
class Member:
    """A file or folder, wherever it is kept."""

    parts: tuple[str, ...]
    size: int = 0
    opener: Callable[[], IO[bytes]] | None = None  # None for a folder
    flaw: str = ""  # a reason to refuse whichever submission holds it
    is_packed: bool = False

    @property
    def path(self) -> str:
        return "/".join(self.parts)

    @property
    def is_archive(self) -> bool:
        """Whether it is a zip or a tar file, the kinds that can be opened."""
        return self.opener is not None and bool(ARCHIVE.search(self.parts[-1]))

    def read(self, most: int) -> bytes:
        with self.reading() as file:
            return file.read(most)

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
    """What a folder or an archive holds, but for the folder `ignore`, until `stack` ends."""
    if source.is_dir():
        return list(_folder_members(source, ignore and ignore.resolve()))
    if not source.exists():
        raise InputError(f"{source}: there is no such file or folder")
    try:
        if ARCHIVE.search(source.name) and source.suffix.lower() != ".zip":
            return _tar_members(stack.enter_context(source.open("rb")), stack, WHOLE_CLASS)
        return _zip_members(stack.enter_context(zipfile.ZipFile(source)))
    except Refusal as refusal:
        raise InputError(f"{source}: {refusal}") from None
    except (zipfile.BadZipFile, tarfile.TarError, NotImplementedError, UnicodeError):
        raise InputError(f"{source}: is neither a folder nor a whole zip or tar file") from None


def open_archive(member: Member, stack: contextlib.ExitStack, times: int = 1) -> list[Member]:
    """An archive's members, with names that start inside it. `times` multiplies the limits."""
    assert member.opener
    if member.size > times * LARGEST_ARCHIVE:
        raise Refusal(f"{member.path} is larger than the limit of {LARGEST_ARCHIVE // MB} MB")
    with member.reading() as packed:
        if member.is_packed:  # Copied out, since seeking in a compressed stream is very slow.
            file = _scratch_file(stack)
            shutil.copyfileobj(packed, file)
        else:
            file = stack.enter_context(member.opener())
    kind = "zip" if member.path.lower().endswith(".zip") else "tar"
    try:
        if kind == "tar":
            return _tar_members(file, stack, times)
        if _index_size(file) > times * LARGEST_ZIP_INDEX:
            raise Refusal(f"{member.path} lists far more than the limit of {MOST_ENTRIES:,} files")
        return _zip_members(stack.enter_context(zipfile.ZipFile(file)))
    except (zipfile.BadZipFile, tarfile.TarError, NotImplementedError, ValueError, struct.error):
        raise Refusal(f"{member.path} is damaged, or is not a {kind} file") from None


def _scratch_file(stack: contextlib.ExitStack) -> IO[bytes]:
    return stack.enter_context(tempfile.SpooledTemporaryFile(8 * MB))


def packed_member(
    name: str, size: int, opener: Callable[[], IO[bytes]] | None, is_link: bool
) -> list[Member]:
    """The member for a name in an archive or a commit; none if the name is one to skip."""
    name = unicodedata.normalize("NFC", name).replace("\\", "/")
    parts = tuple(part for part in name.split("/") if part not in ("", "."))
    if not parts or (".." not in parts and any(map(is_skipped, parts))):
        return []
    flaw = f"{name} is a link" if is_link else ""
    if ".." in parts or name.startswith("/"):
        flaw = f"the name {name} points outside the submission"
    return [Member(parts, size, None if name.endswith("/") else opener, flaw, True)]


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
        opener, mode = partial(_open_entry, archive, entry), entry.external_attr >> 16
        members += packed_member(_entry_name(entry), entry.file_size, opener, stat.S_ISLNK(mode))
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
    return name


class _TarStream:
    """A tar file's bytes. It refuses huge reads, since tarfile takes a header's length on trust."""

    def __init__(self, file: IO[bytes], largest: int) -> None:
        file.seek(0)
        start = file.read(8)
        file.seek(0)
        kinds = [opener for mark, opener in DECOMPRESSORS.items() if start.startswith(mark)]
        self._file, self._largest = kinds[0](file) if kinds else file, largest
        self.tell = self._file.tell

    def check(self, position: int) -> None:
        if position > self._largest:
            raise Refusal(f"it would unpack to more than the limit of {self._largest // MB} MB")

    def read(self, size: int) -> bytes:
        if not 0 <= size <= MB:
            raise tarfile.ReadError("a header is too long")
        self.check(self.tell() + size)
        return self._guarded(self._file.read, size)

    def seek(self, position: int) -> int:
        self.check(position)
        return self._guarded(self._file.seek, position)

    @staticmethod
    def _guarded(step: Callable[[int], Any], number: int) -> Any:
        try:
            return step(number)
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            raise tarfile.ReadError(str(error)) from None


def _tar_members(file: IO[bytes], stack: contextlib.ExitStack, times: int) -> list[Member]:
    """A compressed tar file can only be read forwards, so its files go into one scratch file."""
    stream: Any = _TarStream(file, times * LARGEST_UNPACKED)
    scratch = _scratch_file(stack)
    members: list[Member] = []
    try:
        with tarfile.open(fileobj=stream, mode="r:", encoding="utf-8", errors="replace") as archive:
            for count, entry in enumerate(archive):
                # Files in skipped folders cost time too, and an environment has very many.
                if len(members) > times * MOST_ENTRIES or count > 5 * times * MOST_ENTRIES:
                    raise Refusal(f"it holds more than the limit of {MOST_ENTRIES:,} files")
                stream.check(max(entry.offset_data, scratch.tell()) + entry.size)
                opener = partial(_part_of, scratch, scratch.tell(), entry.size)
                is_link = not entry.isfile() and not entry.isdir()
                name = entry.name + "/" * entry.isdir()
                found = packed_member(name, entry.size, opener, is_link)
                if found and entry.isfile() and (content := archive.extractfile(entry)):
                    shutil.copyfileobj(content, scratch, MB // 2)
                members += found
            # tarfile takes a header that is cut off or damaged for the end of the archive.
            stream.seek(archive.offset)
            if stream.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
                raise tarfile.ReadError("its end is missing")
            while stream.read(MB):  # The checksum of a compressed file comes last.
                pass
    except (RecursionError, ValueError, IndexError) as error:
        raise tarfile.ReadError(str(error)) from None
    return members


def _part_of(file: IO[bytes], start: int, size: int) -> IO[bytes]:
    file.seek(start)
    return io.BytesIO(file.read(size))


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
