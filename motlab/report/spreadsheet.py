"""CSV in which text stays text when a spreadsheet opens it."""

import csv
import io
from collections.abc import Iterable
from dataclasses import dataclass

FORMULA_STARTS = ("=", "+", "-", "@")
BYTE_ORDER_MARK = "\ufeff"  # Without it, Excel does not read a CSV as UTF-8.


@dataclass(frozen=True)
class Verbatim:
    """Text that `csv_text` writes as it is, because a program must read it back unchanged."""

    text: str

    def __str__(self) -> str:
        return self.text


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Numbers are written as they are. Text that could run as a formula gets an apostrophe."""
    text = io.StringIO()
    csv.writer(text).writerows([_inert(cell) for cell in row] for row in rows)
    return text.getvalue()


def _inert(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    cell = cell.encode(errors="backslashreplace").decode()
    runs = cell.lstrip().startswith(FORMULA_STARTS) or cell.startswith(("\t", "\r"))
    return f"'{cell}" if runs else cell
