"""From a block of lines to columns of numbers. A fault is named with its line."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import count
from pathlib import Path

import numpy as np

from motlab.errors import InputError
from motlab.tracks.columns import SHAPES, Columns
from motlab.tracks.dialect import Dialect, is_comment, is_number

# Ids below this stay exact as floats. Text ids and larger ones are numbered from here.
FIRST_NAMED_ID = 10**15
MISSING = ("", "nan", "na", "n/a", "#n/a", "<na>", "none", "null", "inf", "-inf")

Block = dict[str, np.ndarray]  # role -> values; "line" holds each row's line number


@dataclass(frozen=True)
class Parser:
    path: Path
    dialect: Dialect
    columns: Columns
    headers: list[list[str]]
    named_ids: dict[str, int] = field(default_factory=dict)

    def parse(self, first_line: int, lines: list[str]) -> Block:
        spellings: dict[str, int] = defaultdict(count().__next__)
        try:
            block = self._at_once(first_line, lines, spellings)
        except ValueError:
            spellings = defaultdict(count().__next__)
            block = self._line_by_line(first_line, lines, spellings)
        if "id" in block:
            codes = block["id"].astype(np.intp)
            ids = [self._id(spelling) for spelling in spellings]
            if None in ids:
                line = block["line"][np.argmax(codes == ids.index(None))]
                raise InputError(f"{self.path}, line {line}: the id is missing or NaN")
            block["id"] = np.array(ids, dtype=np.int64)[codes]
        return block

    def _at_once(self, first_line: int, lines: list[str], spellings: dict[str, int]) -> Block:
        """NumPy's parser takes a regular block. It raises ValueError on anything else."""
        separator, places = self.dialect.separator, self.columns.places
        numbers = np.arange(first_line, first_line + len(lines))
        if "" in lines:
            numbers = numbers[[bool(line) for line in lines]]
            lines = [line for line in lines if line]
        if not lines or not lines[0].strip():
            raise ValueError("no first row")
        if self.dialect.decimal == ",":
            text = "\n".join(lines)
            if separator == "," or "." in text:
                raise ValueError("a mark that must be read cell by cell")
            lines = text.replace(",", ".").split("\n")
        width = self.columns.width
        if separator != " " and lines[0].endswith(separator):
            width = max(width, lines[0].count(separator) + 1)
        used = set(places.values())
        table = np.loadtxt(
            lines,
            dtype=[(str(i), "f8" if i in used else "U1") for i in range(width)],
            delimiter=None if separator == " " else separator,
            converters={places["id"]: spellings.__getitem__} if "id" in places else None,
            comments=None,
            quotechar='"',
            encoding=None,
            ndmin=1,
        )
        if len(table) != len(lines):
            raise ValueError("rows and lines differ")
        if self.dialect.decimal == ",":
            restored = {name.replace(".", ","): code for name, code in spellings.items()}
            spellings.clear()
            spellings.update(restored)
        return {"line": numbers} | {role: table[str(i)].copy() for role, i in places.items()}

    def _line_by_line(self, first_line: int, lines: list[str], spellings: dict[str, int]) -> Block:
        places = self.columns.places
        needed = {"frame", *SHAPES[self.columns.shape]}
        rows = []
        for number, line in enumerate(lines, first_line):
            cells = self.dialect.split(line)
            if not cells or is_comment(line) or cells in self.headers:
                continue
            cells = self._padded(cells, line, number)
            row: list[float] = [number]
            for role, place in places.items():
                try:
                    cell = cells[place]
                    row.append(spellings[cell] if role == "id" else self.dialect.number(cell))
                except ValueError:
                    if role in needed:
                        raise InputError(
                            f"{self.path}, line {number}: the {role} in column {place + 1} is "
                            f"{cell[:40]!r}, not a number"
                        ) from None
                    row.append(math.nan)
            rows.append(row)
        table = np.array(rows, dtype=float).reshape(-1, 1 + len(places))
        return dict(zip(places, table.T[1:], strict=True)) | {"line": table[:, 0].astype(np.int64)}

    def _padded(self, cells: list[str], line: str, number: int) -> list[str]:
        """A row may end in empty cells or in a remark, but not early or in further numbers."""
        width, separator = self.columns.width, self.dialect.separator
        is_short = len(cells) < width and (separator == " " or line.count(separator) < width - 1)
        if is_short or any(map(is_number, cells[width:])):
            cause = "; it may be cut off" if is_short else ""
            raise InputError(
                f"{self.path}, line {number}: ends after column {len(cells)}, and the other lines "
                f"after {width}{cause}"
            )
        return cells + [""] * (width - len(cells))

    def _id(self, spelling: str) -> int | None:
        """`7`, `7.0` and `7e0` are one id. Decimal keeps long ones exact."""
        name = spelling.strip()
        if name.isdecimal() and len(name) < 16:
            return int(name)
        if name.lower() in MISSING:
            return None
        try:
            value = Decimal(self.dialect.plain(name))
            if abs(value) < 10**60 and value == int(value):
                if abs(value) < FIRST_NAMED_ID:
                    return int(value)
                name = str(int(value))
        except (ArithmeticError, ValueError):
            pass
        return self.named_ids.setdefault(name, FIRST_NAMED_ID + len(self.named_ids))
