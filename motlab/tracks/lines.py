"""A table's lines, whatever holds and encodes them, a block at a time and within the limits."""

import gzip
import io
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from motlab.encoding import unicode_encoding
from motlab.errors import InputError
from motlab.tracks.containers import (
    ZIP_ERRORS,
    AnyPath,
    array_lines,
    size_in_bytes,
    workbook_lines,
)

MAX_BYTES = 500_000_000
MAX_LINES = 10_000_000
MAX_LINE_LENGTH = 100_000
BLOCK_SIZE = 1 << 18


def line_blocks(path: AnyPath, notes: list[str] | None = None) -> Iterator[tuple[int, list[str]]]:
    """Yield the number of a block's first line, and its lines without their ends.

    A workbook or a NumPy array gives its rows as CSV. `notes` is told which sheet was read.
    """
    with open_bytes(path) as file:
        start = file.peek(1024)[:1024]
        if start.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError(f"{path}: is an old or locked Excel workbook; save it as .xlsx or CSV")
        if start.startswith(b"PK\x03\x04"):
            rows = workbook_lines(path, file, MAX_BYTES, [] if notes is None else notes)
            blocks = iter(lambda: list(islice(rows, 5000)), [])
        elif start.startswith(b"\x93NUMPY"):
            rows = array_lines(path, file, MAX_BYTES, MAX_LINES)
            blocks = iter(lambda: list(islice(rows, 5000)), [])
        else:
            _count_lines(path)
            blocks = _text_blocks(path, file, unicode_encoding(start))
        number, size = 1, 0
        for lines in blocks:
            lengths = list(map(len, lines))
            if max(lengths) >= MAX_LINE_LENGTH:
                raise InputError(f"{path}: has a line of over {MAX_LINE_LENGTH:,} characters")
            size += sum(lengths)
            check_limits(path, size, number + len(lines) - 1)
            yield number, lines
            number += len(lines)


@contextmanager
def open_bytes(path: AnyPath) -> Iterator[Any]:
    """A file to read and to peek into, unpacked if it is gzip. Failures become InputError."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder; give a file")
    if not path.exists():
        raise InputError(f"{path}: no such file")
    check_limits(path, size_in_bytes(path), 0)
    try:
        file: Any
        with path.open("rb") as file:
            yield gzip.GzipFile(fileobj=file) if file.peek(2).startswith(b"\x1f\x8b") else file
    except (*ZIP_ERRORS, gzip.BadGzipFile):
        raise InputError(f"{path}: the compressed file is damaged or cut off") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None


def check_limits(path: AnyPath, size: int, lines: int) -> None:
    if size > MAX_BYTES or lines > MAX_LINES:
        limit = f"{MAX_BYTES // 10**6} MB and {MAX_LINES:,} lines"
        raise InputError(f"{path}: is over the limit of {limit}; split the sequence")


def _text_blocks(path: AnyPath, file: Any, encoding: str) -> Iterator[list[str]]:
    # Numbers are ASCII in every code page. Escaping the rest keeps text ids distinct.
    with io.TextIOWrapper(file, encoding, errors="backslashreplace") as text:
        while block := text.read(BLOCK_SIZE):
            if "\0" in block:
                raise InputError(f"{path}: is not a text file of tracks")
            yield (block + text.readline(MAX_LINE_LENGTH)).removesuffix("\n").split("\n")


def _count_lines(path: AnyPath) -> None:
    """Counting a large file's lines is far quicker than parsing them up to the limit."""
    if size_in_bytes(path) > 8 * MAX_LINES:
        with path.open("rb") as file:
            blocks = iter(lambda: file.read(BLOCK_SIZE), b"")
            check_limits(path, 0, sum(block.count(b"\n") for block in blocks))
