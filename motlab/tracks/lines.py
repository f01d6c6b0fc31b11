"""A file's lines, whatever its encoding and line ends, a block at a time."""

import gzip
import io
import zlib
from collections.abc import Iterator
from pathlib import Path

from motlab.encoding import unicode_encoding
from motlab.errors import InputError

MAX_BYTES = 500_000_000
MAX_LINES = 10_000_000
MAX_LINE_LENGTH = 100_000
BLOCK_SIZE = 1 << 18

NOT_TEXT = {
    b"PK\x03\x04": "is a workbook or a zip archive; save it as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "is an Excel workbook; save it as CSV",
    b"\x93NUMPY": "is a binary NumPy file; write it with numpy.savetxt",
}


def line_blocks(path: Path) -> Iterator[tuple[int, list[str]]]:
    """Yield the number of a block's first line, and its lines without their ends."""
    _check_file(path)
    try:
        with path.open("rb") as file:
            raw = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(b"\x1f\x8b") else file
            encoding = _encoding(path, raw.peek(1024)[:1024])
            # Numbers are ASCII in every code page. Escaping the rest keeps text ids distinct.
            with io.TextIOWrapper(raw, encoding, errors="backslashreplace") as text:
                yield from _blocks(path, text)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{path}: the compressed file is damaged or cut off") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def _blocks(path: Path, text: io.TextIOWrapper) -> Iterator[tuple[int, list[str]]]:
    number, size = 1, 0
    while block := text.read(BLOCK_SIZE):
        rest = text.readline(MAX_LINE_LENGTH)
        if "\0" in block:
            raise InputError(f"{path}: is not a text file of tracks")
        lines = (block + rest).removesuffix("\n").split("\n")
        if max(map(len, lines)) >= MAX_LINE_LENGTH:
            raise InputError(f"{path}: has a line of over {MAX_LINE_LENGTH:,} characters")
        size += len(block)
        _check_size(path, size, number + len(lines) - 1)
        yield number, lines
        number += len(lines)


def _check_file(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"{path}: is a folder; give a file")
    if not path.exists():
        raise InputError(f"{path}: no such file")
    size = path.stat().st_size
    _check_size(path, size, 0)
    if size > 8 * MAX_LINES:  # counting lines is far quicker than parsing up to the limit
        with path.open("rb") as file:
            blocks = iter(lambda: file.read(BLOCK_SIZE), b"")
            _check_size(path, size, sum(block.count(b"\n") for block in blocks))


def _check_size(path: Path, size: int, lines: int) -> None:
    if size > MAX_BYTES or lines > MAX_LINES:
        limit = f"{MAX_BYTES // 10**6} MB and {MAX_LINES:,} lines"
        raise InputError(f"{path}: is over the limit of {limit}; split the sequence")


def _encoding(path: Path, start: bytes) -> str:
    for signature, problem in NOT_TEXT.items():
        if start.startswith(signature):
            raise InputError(f"{path}: {problem}")
    return unicode_encoding(start)
