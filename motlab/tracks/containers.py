"""Tables inside other files: zip archives, workbooks and NumPy arrays."""

import csv
import io
import warnings
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path, PurePosixPath
from tokenize import TokenError
from typing import IO, Any

import numpy as np

from motlab.errors import InputError

ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")  # the second begins an empty archive
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeDecodeError)
WORKBOOK_MEMBER = "xl/workbook.xml"
MAX_COLUMNS = 1000
MAX_SMALL_FILE = 1_000_000  # bytes, for settings and lists of names


@dataclass(frozen=True)
class ZipPath:
    """A file or folder in a zip archive, with the part of `Path` that the readers use.

    Nothing is unpacked to disk. The archive's own name stands for its top folder.
    """

    archive: Path
    inner: tuple[str, ...]
    opened: zipfile.ZipFile = field(compare=False)
    files: dict[tuple[str, ...], zipfile.ZipInfo] = field(compare=False)
    folders: dict[tuple[str, ...], set[str]] = field(compare=False)

    def __str__(self) -> str:
        return "/".join([str(self.archive), *self.inner])

    def __truediv__(self, name: str) -> "ZipPath":
        return replace(self, inner=(*self.inner, name))

    @property
    def name(self) -> str:
        return self.inner[-1] if self.inner else self.archive.stem

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name).stem

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix

    @property
    def parent(self) -> "ZipPath":
        return replace(self, inner=self.inner[:-1])

    def resolve(self) -> "ZipPath":
        return self

    absolute = resolve

    def is_file(self) -> bool:
        return self.inner in self.files

    def is_dir(self) -> bool:
        return self.inner in self.folders

    def exists(self) -> bool:
        return self.is_file() or self.is_dir()

    def iterdir(self) -> Iterator["ZipPath"]:
        return (self / name for name in self.folders[self.inner])

    def open(self, mode: str = "rb") -> IO[bytes]:
        member = self.files[self.inner]
        _check_member(self, member)
        return self.opened.open(member)


AnyPath = Path | ZipPath


def entered(path: AnyPath) -> AnyPath:
    """A zip archive as a folder; any other path, and a workbook, as it is."""
    if isinstance(path, ZipPath) or not starts_with(path, 4).startswith(ZIP_SIGNATURES):
        return path
    try:
        opened = zipfile.ZipFile(path)
    except ZIP_ERRORS:
        raise InputError(f"{path}: the zip archive or workbook is damaged or cut off") from None
    if {WORKBOOK_MEMBER, "xl/workbook.bin", "mimetype"} & set(opened.namelist()):
        opened.close()
        return path
    files = {}
    folders: dict[tuple[str, ...], set[str]] = defaultdict(set, {(): set()})
    for member in opened.infolist():
        parts = PurePosixPath(member.filename.replace("\\", "/").lstrip("/")).parts
        if parts and not member.is_dir() and parts[0] != "__MACOSX" and parts[-1][0] != ".":
            if parts in files:
                raise InputError(f"{path}: holds {member.filename} twice")
            files[parts] = member
            for depth, name in enumerate(parts):
                folders[parts[:depth]].add(name)
    top = ZipPath(path, (), opened, files, dict(folders))
    # Zipping a folder wraps everything in that folder's name.
    while len(inside := entries(top)) == 1 and inside[0].is_dir():
        top = top / inside[0].name
    return top


def on_disk(path: AnyPath) -> Path:
    """The path itself, or the archive that holds it."""
    return path.archive if isinstance(path, ZipPath) else path


def entries(folder: AnyPath) -> list[AnyPath]:
    """What a folder holds, by name, without hidden files and editors' lock files."""
    found: Iterable[AnyPath] = folder.iterdir() if folder.is_dir() else []
    return sorted((path for path in found if path.name[0] not in ".~"), key=lambda path: path.name)


def size_in_bytes(path: AnyPath) -> int:
    return path.files[path.inner].file_size if isinstance(path, ZipPath) else path.stat().st_size


def starts_with(path: AnyPath, length: int) -> bytes:
    """A file's first bytes. A pipe gives none, since it can be read only once."""
    if not path.is_file():
        return b""
    try:
        with path.open("rb") as file:
            return file.read(length)
    except ZIP_ERRORS:
        raise InputError(f"{path}: the compressed file is damaged or cut off") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def small_file(path: AnyPath) -> bytes:
    """All of a file that is meant to be short, such as a list of labels."""
    if size_in_bytes(path) > MAX_SMALL_FILE:
        raise InputError(f"{path}: is over the limit of {MAX_SMALL_FILE // 10**6} MB")
    return starts_with(path, MAX_SMALL_FILE)


def workbook_lines(
    path: AnyPath, file: IO[bytes], max_bytes: int, notes: list[str]
) -> Iterator[str]:
    """The rows of an .xlsx file's first sheet that holds a table of numbers, as lines of CSV."""
    with zipfile.ZipFile(file) as archive:
        if WORKBOOK_MEMBER not in archive.namelist():
            raise InputError(f"{path}: is not an .xlsx workbook; save it as one, or as CSV")
        if sum(member.file_size for member in archive.infolist()) > max_bytes:
            raise InputError(f"{path}: is over the limit of {max_bytes // 10**6} MB when unpacked")
        for member in archive.infolist():
            _check_member(path, member)
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise InputError(f"{path}: to read a workbook, run: pip install openpyxl") from None
    try:
        # openpyxl warns of styles and extensions that it drops, which change no value.
        with warnings.catch_warnings(action="ignore"):
            book = load_workbook(file, read_only=True, data_only=True, keep_links=False)
            tables = [sheet for sheet in book.worksheets if _holds_numbers(sheet)]
        sheet = (tables or book.worksheets)[0]
        if len(book.worksheets) > 1:
            others = ", ".join(other.title for other in book.worksheets if other is not sheet)
            notes.append(f"{path}: the sheet '{sheet.title}' is read, and not {others}")
        width = 0
        for row in sheet.iter_rows(values_only=True):
            # A sheet stores no empty cells at a row's end, where CSV would have separators.
            cells = list(row[:MAX_COLUMNS])
            width = max(width, len(cells))
            yield _csv_line(cells + [None] * (width - len(cells)) if cells else [])
    except Exception as error:  # a damaged sheet makes openpyxl raise errors of many kinds
        raise InputError(f"{path}: the workbook is damaged: {error!s:.80}") from None


def array_lines(path: AnyPath, file: IO[bytes], max_bytes: int, max_rows: int) -> Iterator[str]:
    """The rows of a .npy file as lines of CSV. An array with named fields gets a header."""
    try:
        is_first_version = np.lib.format.read_magic(file) == (1, 0)
        headers = np.lib.format.read_array_header_1_0, np.lib.format.read_array_header_2_0
        shape, by_column, dtype = headers[0 if is_first_version else 1](file)
    except (ValueError, SyntaxError, TokenError):
        raise InputError(f"{path}: the NumPy file is damaged") from None
    if dtype.hasobject:
        raise InputError(f"{path}: holds pickled objects; save an array of shape (rows, columns)")
    if 0 in shape:
        return
    has_fields = dtype.names and not any(dtype[name].shape for name in dtype.names)
    is_plain = len(shape) == 2 and shape[1] <= MAX_COLUMNS and dtype.kind in "iufUS"
    if not (is_plain or (has_fields and len(shape) == 1)) or min(shape) < 0:
        raise InputError(f"{path}: has the shape {shape}; expected numbers in (rows, columns)")
    size = shape[0] * (shape[1] if is_plain else 1) * dtype.itemsize
    if size > max_bytes or shape[0] > max_rows:
        raise InputError(
            f"{path}: is over the limit of {max_bytes // 10**6} MB and {max_rows:,} rows"
        )
    if len(data := file.read(size)) < size:
        raise InputError(f"{path}: the NumPy file is cut off")
    array = np.frombuffer(data, dtype).reshape(shape, order="F" if by_column else "C")
    if dtype.names:
        yield _csv_line(dtype.names)
    for start in range(0, len(array), 10_000):
        part = array[start : start + 10_000]
        columns = [part[name] for name in dtype.names] if dtype.names else part.T
        # NumPy spells a float32 with its own precision: 0.1, not 0.10000000149.
        yield from map(_csv_line, zip(*(c.astype(str).tolist() for c in columns), strict=True))


def _check_member(path: AnyPath, member: zipfile.ZipInfo) -> None:
    if member.flag_bits & 1:
        raise InputError(f"{path}: needs a password; unpack the archive first")
    # Python unpacks the other methods with no bound on the memory that a small file may take.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{path}: is not packed by zip's usual method; unpack the archive first")


def _holds_numbers(sheet: Any) -> bool:
    sheet.reset_dimensions()  # some programs state a wrong size, which would cut rows off
    lines = map(_csv_line, islice(sheet.iter_rows(values_only=True), 100))
    cells = (line.replace(";", ",").split(",") for line in lines)
    return any(sum(cell[-1:].isdigit() for cell in row) >= 4 for row in cells)


def _csv_line(row: Iterable[object]) -> str:
    cells = ["" if cell is None else " ".join(str(cell).splitlines()) for cell in row]
    if not any(cells[1:]):  # empty, a title, or a whole line of text that was pasted into one cell
        return "".join(cells)
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(cells)
    return line.getvalue()
