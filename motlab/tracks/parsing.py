"""One reader for every file of tracks or detections."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import numpy as np

from motlab.errors import InputError
from motlab.tracks.cells import FIRST_NAMED_ID, Block, Parser
from motlab.tracks.columns import SHAPES, find_columns
from motlab.tracks.dialect import is_comment, read_opening
from motlab.tracks.geometry import corners, settle_shape
from motlab.tracks.headers import is_header
from motlab.tracks.lines import line_blocks

LARGEST_VALUE = 1e15


@dataclass(frozen=True)
class Rows:
    """A file's rows, or a block of them, in the file's order."""

    path: Path
    values: Block  # "line", "frame", "id", "box", and whichever other roles the file has
    only_points: bool
    named_ids: dict[str, int]
    notes: tuple[str, ...] = ()

    def refuse(self, faulty: np.ndarray, problem: str) -> None:
        if faulty.any():
            raise InputError(f"{self.path}, line {self.values['line'][faulty.argmax()]}: {problem}")


def read_rows(path: Path, format: str | None) -> Rows:
    blocks = list(row_blocks(path, format))
    if not blocks:
        nothing = np.empty(0, dtype=np.int64)
        values = {"line": nothing, "frame": nothing, "id": nothing, "box": np.empty((0, 4))}
        return Rows(path, values, False, {})
    roles = list(blocks[0].values)
    values = {role: np.concatenate([block.values.pop(role) for block in blocks]) for role in roles}
    return _with_names_in_order(replace(blocks[0], values=values))


def row_blocks(path: Path, format: str | None) -> Iterator[Rows]:
    """The first block of lines settles how the file is read."""
    blocks = line_blocks(path)
    _, lines = next(blocks, (1, [""]))
    opening = read_opening(path, lines)
    if opening is None:
        _refuse_unless_empty(path, chain([(1, lines)], blocks))
        return
    first = (opening.start + 1, lines[opening.start :])
    columns = find_columns(path, opening, format)
    _refuse_broken_start(path, lines[: opening.start], opening.dialect.separator)
    parser = Parser(path, opening.dialect, columns, opening.headers)
    block = parser.parse(*first)
    if columns.shape_is_assumed:
        settled = settle_shape(path, columns, block)
        if settled.shape != columns.shape:
            parser = replace(parser, columns=settled)
            block = parser.parse(*first)
    yield _checked(parser, block)
    for number, lines in blocks:
        yield _checked(parser, parser.parse(number, lines))


def _with_names_in_order(rows: Rows) -> Rows:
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


def _checked(parser: Parser, block: Block) -> Rows:
    shape = parser.columns.shape
    rows = Rows(parser.path, block, shape == "points", parser.named_ids, parser.columns.notes)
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


def _refuse_unless_empty(path: Path, blocks: Iterator[tuple[int, list[str]]]) -> None:
    """A result with no rows may still have its header."""
    for first, lines in blocks:
        for number, line in enumerate(lines, first):
            if line.strip(' \t,;"') and not is_comment(line) and not is_header(line):
                raise InputError(
                    f"{path}, line {number}: expected frame,id,left,top,width,height, "
                    f"found {line[:40]!r}"
                )


def _refuse_broken_start(path: Path, above: list[str], separator: str) -> None:
    """A damaged first row must not pass for a title."""
    for number, line in enumerate(above, 1):
        cells = [cell.strip() for cell in line.split(separator)]
        if len(cells) > 1 and cells[0].isdecimal() and cells[1].isdecimal() and not is_header(line):
            raise InputError(f"{path}, line {number}: the row is incomplete: {line[:40]!r}")
