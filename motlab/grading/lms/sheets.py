"""Reading a gradebook export, as the LMS wrote it or as a spreadsheet saved it again."""

import csv
import io
from pathlib import Path

from motlab.encoding import decode_text
from motlab.errors import InputError

LARGEST_FILE = 20 * 2**20


def read_sheet(path: Path) -> list[list[str]]:
    """The rows that are not blank, from the header down, all equally long."""
    if path.is_dir() or not path.exists():
        raise InputError(f"{path}: is not a file; --roster takes the LMS's CSV export")
    if path.stat().st_size > LARGEST_FILE:
        raise InputError(f"{path}: is larger than the limit of {LARGEST_FILE // 2**20} MB")
    content = path.read_bytes()
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path}: is a workbook; save it as CSV")
    text = decode_text(content)
    try:
        tables = [list(csv.reader(io.StringIO(text), delimiter=mark)) for mark in ",;\t"]
    except csv.Error as error:
        raise InputError(f"{path}: is not a CSV file ({error})") from None
    rows = max(tables, key=lambda table: max((_filled(row) for row in table[:5]), default=0))
    # Lines above the header, such as a title or Excel's "sep=;", have at most two cells.
    start = next((index for index, row in enumerate(rows) if _filled(row) > 2), None)
    if start is None:
        raise InputError(f"{path}: has no table in it; --roster takes the LMS's CSV export")
    width = max(index for index, cell in enumerate(rows[start]) if cell.strip()) + 1
    return [(row + [""] * width)[:width] for row in rows[start:] if _filled(row)]


def _filled(row: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)
