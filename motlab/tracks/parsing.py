"""From a table's lines to columns of numbers. A fault is named with its line."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import chain, count

import numpy as np

from motlab.errors import InputError
from motlab.tracks.columns import (
    DARKLABEL,
    KITTI,
    MISSING,
    SHAPES,
    Columns,
    corners,
    find_columns,
    settle_shape,
)
from motlab.tracks.containers import AnyPath
from motlab.tracks.dialect import Dialect, is_comment, is_header, is_number, read_opening
from motlab.tracks.lines import line_blocks
from motlab.tracks.table import FIRST_NAMED_CLASS, FileFacts

LARGEST_VALUE = 1e15
# Ids below this stay exact as floats. Text ids and larger ones are numbered from here.
FIRST_NAMED_ID = 10**15
MISSING_ID = -(2**62)  # stands for an empty cell or NaN
TEXT_ROLES = ("id", "class_name")

Block = dict[str, np.ndarray]  # role -> values; "line" holds each row's line number
Spellings = dict[str, dict[str, int]]  # role -> text -> its number, in order of appearance


@dataclass(frozen=True)
class FileRows:
    """A file's rows, or a block of them, in the file's order."""

    path: AnyPath
    values: Block  # "line", "frame", "id", "box", and whichever other roles the file has
    file: FileFacts
    tool: str | None = None  # whose format was recognised
    has_named_columns: bool = True  # if not, their order alone says what they hold
    named_ids: dict[str, int] = field(default_factory=dict)
    class_names: dict[int, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    describe_line: Callable[[int], str] = "line {}".format

    def __len__(self) -> int:
        return len(self.values["line"])

    @property
    def only_points(self) -> bool:
        return self.file.shape == "points"

    def select(self, which: np.ndarray | slice) -> "FileRows":
        return replace(self, values={role: column[which] for role, column in self.values.items()})

    def noting(self, note: str) -> "FileRows":
        return replace(self, notes=(*self.notes, f"{self.path}: {note}"))

    def warning(self, warning: str) -> "FileRows":
        return replace(self, warnings=(*self.warnings, f"{self.path}: {warning}"))

    def where(self, row: int) -> str:
        return self.describe_line(int(self.values["line"][row]))

    def refuse(self, faulty: np.ndarray, problem: str) -> None:
        if faulty.any():
            raise InputError(f"{self.path}, {self.where(int(faulty.argmax()))}: {problem}")


def read_rows(path: AnyPath, format: str | None) -> FileRows:
    """All the rows of a table: a text file, a workbook or a NumPy array."""
    blocks = list(row_blocks(path, format))
    if not blocks:
        nothing = np.empty(0, dtype=np.int64)
        values = {"line": nothing, "frame": nothing, "id": nothing, "box": np.empty((0, 4))}
        return FileRows(path, values, FileFacts(str(path)))
    roles = list(blocks[0].values)
    values = {role: np.concatenate([block.values.pop(role) for block in blocks]) for role in roles}
    return _with_names_in_order(replace(blocks[0], values=values))


def row_blocks(path: AnyPath, format: str | None) -> Iterator[FileRows]:
    """The first block of lines settles how the file is read."""
    notes: list[str] = []
    blocks = line_blocks(path, notes)
    _, lines = next(blocks, (1, [""]))
    opening = read_opening(path, lines)
    if opening is None:
        _refuse_unless_empty(path, chain([(1, lines)], blocks))
        return
    first = (opening.start + 1, lines[opening.start :])
    columns = find_columns(path, opening, format)
    columns = replace(columns, notes=(*notes, *columns.notes))
    _refuse_broken_start(path, lines[: opening.start], opening.dialect.separator)
    parser = Parser(path, opening.dialect, columns, opening.headers)
    rows = parser.parse(*first)
    if columns.shape_is_assumed:
        settled = settle_shape(path, columns, rows.values)
        if settled.shape != columns.shape:
            parser = replace(parser, columns=settled)
            rows = parser.parse(*first)
    yield with_boxes(rows)
    for number, lines in blocks:
        yield with_boxes(parser.parse(number, lines))


def with_boxes(rows: FileRows) -> FileRows:
    """Check the frames and the columns of the file's shape, and join those into "box"."""
    block, shape = rows.values, rows.file.shape
    for role in ("frame", *SHAPES[shape]):
        rows.refuse(~(np.abs(block[role]) < LARGEST_VALUE), f"the {role} is NaN or out of range")
    rows.refuse(block["frame"] != np.rint(block["frame"]), "the frame is not a whole number")
    block["frame"] = block["frame"].astype(np.int64)
    block.setdefault("id", np.full(len(block["frame"]), -1))
    values = np.column_stack(
        [block[r] if rows.only_points else block.pop(r) for r in SHAPES[shape]]
    )
    boxes = block["box"] = corners(values, shape)
    inverted = (boxes[:, 2] < boxes[:, 0]) | (boxes[:, 3] < boxes[:, 1])
    rows.refuse(inverted, f"the box has a negative size (read as {','.join(SHAPES[shape])})")
    return rows


def _with_names_in_order(rows: FileRows) -> FileRows:
    """Number text ids as people sort them, p2 before p10, whatever the order of the rows."""

    def natural(name: str) -> str:
        return re.sub(r"\d+", lambda digits: digits[0].zfill(64), name)

    ordered = {
        name: i for i, name in enumerate(sorted(rows.named_ids, key=natural), FIRST_NAMED_ID)
    }
    renumbered = np.array([ordered[name] for name in rows.named_ids], dtype=np.int64)
    ids = rows.values["id"]
    named = ids >= FIRST_NAMED_ID
    ids[named] = renumbered[ids[named] - FIRST_NAMED_ID]
    return replace(rows, named_ids=ordered)


def _refuse_unless_empty(path: AnyPath, blocks: Iterator[tuple[int, list[str]]]) -> None:
    """A result with no rows may still have its header."""
    for first, lines in blocks:
        for number, line in enumerate(lines, first):
            if line.strip(' \t,;"') and not is_comment(line) and not is_header(line):
                raise InputError(
                    f"{path}, line {number}: expected frame,id,left,top,width,height, "
                    f"found {line[:40]!r}"
                )


def _refuse_broken_start(path: AnyPath, above: list[str], separator: str) -> None:
    """A damaged first row must not pass for a title."""
    for number, line in enumerate(above, 1):
        cells = [cell.strip() for cell in line.split(separator)]
        if len(cells) > 1 and cells[0].isdecimal() and cells[1].isdecimal() and not is_header(line):
            raise InputError(f"{path}, line {number}: the row is incomplete: {line[:40]!r}")


@dataclass(frozen=True)
class Parser:
    """Reads the blocks of one file, and remembers the ids and classes that it gives as text."""

    path: AnyPath
    dialect: Dialect
    columns: Columns
    headers: list[list[str]]
    named_ids: dict[str, int] = field(default_factory=dict)
    class_names: dict[int, str] = field(default_factory=dict)
    named_classes: dict[str, int] = field(default_factory=dict)  # by the name in lower case

    def parse(self, first_line: int, lines: list[str]) -> FileRows:
        try:
            spellings = self._no_spellings()
            block = self._at_once(first_line, lines, spellings)
        except ValueError:
            spellings = self._no_spellings()
            block = self._line_by_line(first_line, lines, spellings)
        if "id" in block:
            ids = np.array([self._id(spelling) for spelling in spellings["id"]], dtype=np.int64)
            block["id"] = ids[block["id"].astype(np.intp)]
        if "class_name" in block:
            self._name_classes(block, [name.strip() for name in spellings["class_name"]])
        columns = self.columns
        counts_from = 0 if columns.tool in (KITTI, DARKLABEL) else None
        return FileRows(
            self.path,
            block,
            FileFacts(str(self.path), columns.shape, counts_from),
            columns.tool,
            columns.are_named,
            self.named_ids,
            self.class_names,
            columns.notes,
        )

    def _no_spellings(self) -> Spellings:
        roles = [role for role in TEXT_ROLES if role in self.columns.places]
        return {role: defaultdict(count().__next__) for role in roles}

    def _name_classes(self, block: Block, names: list[str]) -> None:
        """Names go with the file's numbers for classes. If it has none, each name gets one."""
        codes = block.pop("class_name").astype(np.intp)
        if "class" not in block:
            numbers = [
                self.named_classes.setdefault(
                    name.casefold(), FIRST_NAMED_CLASS + len(self.named_classes)
                )
                if name
                else math.nan
                for name in names
            ]
            block["class"] = np.array(numbers, dtype=float)[codes]
        for row in np.unique(codes, return_index=True)[1]:
            if names[codes[row]] and np.isfinite(block["class"][row]):
                self.class_names.setdefault(int(block["class"][row]), names[codes[row]])

    def _at_once(self, first_line: int, lines: list[str], spellings: Spellings) -> Block:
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
            converters={places[role]: known.__getitem__ for role, known in spellings.items()},
            comments=None,
            quotechar='"',
            encoding=None,
            ndmin=1,
        )
        if len(table) != len(lines):
            raise ValueError("rows and lines differ")
        if self.dialect.decimal == ",":
            for role, known in spellings.items():
                spellings[role] = {name.replace(".", ","): code for name, code in known.items()}
        return {"line": numbers} | {role: table[str(i)].copy() for role, i in places.items()}

    def _line_by_line(self, first_line: int, lines: list[str], spellings: Spellings) -> Block:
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
                    is_text = role in spellings
                    row.append(spellings[role][cell] if is_text else self.dialect.number(cell))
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

    def _id(self, spelling: str) -> int:
        """`7`, `7.0` and `7e0` are one id. Decimal keeps long ones exact."""
        name = spelling.strip()
        if name.isdecimal() and len(name) < 16:
            return int(name)
        if name.lower() in MISSING:
            return MISSING_ID
        try:
            value = Decimal(self.dialect.plain(name))
            if abs(value) < 10**60 and value == int(value):
                if abs(value) < FIRST_NAMED_ID:
                    return int(value)
                name = str(int(value))
        except (ArithmeticError, ValueError):
            pass
        return self.named_ids.setdefault(name, FIRST_NAMED_ID + len(self.named_ids))
