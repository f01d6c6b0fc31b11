"""How a file spells its table: its separator and decimal mark, and the names in its header."""

import csv
import re
import unicodedata
from dataclasses import dataclass, replace

from motlab.errors import InputError
from motlab.tracks.containers import AnyPath

SEPARATORS = (";", "\t", ",", "|", " ")
SAMPLE_ROWS = 500
NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)(e[-+]?\d+)?|[-+]?(nan|inf)", re.IGNORECASE)
GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?")
# A line that begins with a spreadsheet's #N/A, #DIV/0! or ### is a faulty row, not a comment.
COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?]|#+[,;\t]-?\d)|%|//|```)")
# Spaces and apostrophes group digits; Excel marks text as ="12" or '12.
DECORATION = re.compile(r"(?<=\d)(?:[ '’]|\\xa0)(?=\d{3})|^[=']\"?|[\"']$")

SPELLINGS = {
    "frame": "frame frames frameid frameno framenum framenumber frameidx frameindex fr",
    "id": "id ids trackid trackerid objectid objid targetid personid identity track object tid",
    "left": "left xmin minx x1 x0 xtl tlx xleft",
    "top": "top ymin miny y1 y0 ytl tly ytop",
    "right": "right xmax maxx x2 xbr brx xright",
    "bottom": "bottom ymax maxy y2 ybr bry ybottom",
    "width": "width w",
    "height": "height h",
    "cx": "cx xc xcenter xcentre centerx centrex",
    "cy": "cy yc ycenter ycentre centery centrey",
    "confidence": "confidence conf score confidencescore prob probability "
    "flag consider considered active valid mark notignored",
    "class": "class classid cls category categoryid type label classname labelname categoryname",
    "visibility": "visibility vis visible visibilityratio",
    "x": "x worldx xworld wx",
    "y": "y worldy yworld wy",
    "z": "z worldz zworld wz",
}
ROLES = {name: role for role, names in SPELLINGS.items() for name in names.split()}
INDEX_NAME = re.compile(r"|index|level_\d|Unnamed: [\d.]+")


@dataclass(frozen=True)
class Dialect:
    separator: str  # a space stands for any run of blanks
    decimal: str = "."

    def split(self, line: str) -> list[str]:
        """A line's cells, trimmed, without the empty ones at its end."""
        line = line.lstrip("\ufeff")
        if line.lstrip().startswith(("[", "(")):  # a list, tuple or array, as Python prints it
            line = line.strip(" [](),")
        if '"' not in line:
            cells = line.split(None if self.separator == " " else self.separator)
        else:
            cells = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) == 1 and line.startswith('"'):  # a spreadsheet held the row in one cell
            return self.split(cells[0].replace('"', ""))
        return cells

    def plain(self, cell: str) -> str:
        """A number as Python spells it. Raises ValueError if the cell holds none."""
        cell = _bare(cell)
        if not NUMBER.fullmatch(cell):
            raise ValueError(cell)
        grouping = "," if self.decimal == "." else "."
        if grouping in cell:
            grouped = GROUPED.fullmatch(cell)
            if not grouped or grouped[1] != grouping:
                raise ValueError(cell)
        return cell.replace(grouping, "").replace(",", ".")

    def number(self, cell: str) -> float:
        if cell.lower() in ("true", "false"):
            return float(cell.lower() == "true")
        return float(self.plain(cell))


@dataclass(frozen=True)
class Opening:
    """What the first lines of a file show."""

    dialect: Dialect
    start: int  # the index of the first row of data
    headers: list[list[str]]  # the lines above it, as cells, nearest first
    sample: list[list[str]]  # the first rows


def is_number(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell) or NUMBER.fullmatch(_bare(cell)))


def is_comment(line: str) -> bool:
    return bool(COMMENT.match(line))


def read_opening(path: AnyPath, lines: list[str]) -> Opening | None:
    """Work out the dialect from a file's first lines. None if they hold no row of numbers."""
    rows = [line for line in lines[:SAMPLE_ROWS] if line.strip() and not is_comment(line)]
    declared = re.match(r'"?sep=([^\w."#-])', lines[0], re.IGNORECASE)
    separators = [declared[1]] if declared else SEPARATORS
    dialect = max(map(Dialect, separators), key=lambda d: _fit(d, rows[:3] + rows[-3:]))
    table = [[] if is_comment(line) else dialect.split(line) for line in lines[:SAMPLE_ROWS]]
    start = next((i for i, cells in enumerate(table) if _is_data(cells)), None)
    if start is None:
        return None
    # pandas heads unnamed columns 0,1,2,...; but 0,1,2,3 may also be a point in frame 0.
    if counts_columns(table[start]) and (len(table[start]) > 5 or table[start][0] != "0"):
        start += 1
    # NumPy writes its header as a comment, in whatever spelling the user gave it.
    headers = [_header_cells(dialect, line) for line in reversed(lines[:start])]
    sample = [cells for cells in table[start:] if len(cells) >= 4 and cells not in headers]
    if not sample:
        return None
    if dialect.separator != "," or any('"' in line for line in lines):
        dialect = replace(dialect, decimal=_decimal_mark(path, dialect, lines, start))
    return Opening(dialect, start, [cells for cells in headers if cells], sample)


def _bare(cell: str) -> str:
    return DECORATION.sub("", unicodedata.normalize("NFKC", cell)).replace("−", "-")


def _fit(dialect: Dialect, lines: list[str]) -> int:
    """How many cells the separator makes into numbers, less those that it leaves as a jumble."""
    rows = [cells for cells in map(dialect.split, lines) if _is_data(cells)]
    jumbled = re.compile(r"\d[;\t|]|\d,?\s+-?\d")
    cells = [cell for row in rows for cell in row]
    return sum(1 if is_number(cell) else -2 * bool(jumbled.search(cell)) for cell in cells)


def _is_data(cells: list[str]) -> bool:
    """A title may hold a number or two. A row of data holds at least a frame and a point."""
    numbers = sum(map(is_number, cells))
    return numbers >= 3 and len(cells) >= 4 and 2 * numbers >= min(sum(map(bool, cells)), 10)


def _header_cells(dialect: Dialect, line: str) -> list[str]:
    line = line.lstrip("#%/ ")
    spellings = [dialect, *map(Dialect, SEPARATORS)]
    return next((cells for d in spellings if len(cells := d.split(line)) >= 4), [])


def _decimal_mark(path: AnyPath, dialect: Dialect, lines: list[str], start: int) -> str:
    """The first number that can be read in only one way settles it."""
    undecided: dict[str, tuple[int, str]] = {}
    for number, line in enumerate(lines[start:], start + 1):
        if ("." not in line and "," not in line) or is_comment(line):
            continue
        for cell in filter(NUMBER.fullmatch, map(_bare, dialect.split(line))):
            if marks := re.findall("[.,]", cell):
                if len(marks) > 1 and len(set(marks)) == 1:
                    continue  # a date, or a grouped whole number
                if not re.fullmatch(r"[-+]?[1-9][.,]\d{3}", cell):
                    return marks[-1]
                undecided.setdefault(marks[0], (number, cell))
    if "," in undecided:
        number, cell = undecided[","]
        raise InputError(
            f"{path}, line {number}: the comma in '{cell}' may mark decimals or thousands; "
            "save the file with decimal points and no thousands separators"
        )
    return "." if undecided or dialect.separator == "," else ","


def roles_of(header: list[str]) -> list[str | None]:
    """A key of SPELLINGS for each name, or None. Some names depend on the others."""
    names = [_plain(name) for name in header]
    roles = [ROLES.get(name) for name in names]
    renamed = {}
    if {"x0", "x1", "y0", "y1"} <= set(names):
        renamed = {"x1": "right", "y1": "bottom"}
    elif "width" in roles and "left" not in roles and "cx" not in roles:
        renamed = {"x": "left", "y": "top"}
    elif "width" not in roles and "x" not in roles:
        return [{"cx": "x", "cy": "y"}.get(role or "", role) for role in roles]
    for name, role in renamed.items():
        if name in names:
            roles[names.index(name)] = role
    return roles


def index_columns(header: list[str]) -> int:
    """How many of the first columns the header shows to be a pandas index."""
    if counts_columns(header):
        return header.index("0")
    return next((i for i, name in enumerate(header) if not INDEX_NAME.fullmatch(name)), 0)


def counts_columns(cells: list[str]) -> bool:
    """pandas heads columns that have no names with 0, 1, 2 and so on, after those of its index."""
    if "0" not in cells or any(cell[:1].isdigit() for cell in cells[: cells.index("0")]):
        return False
    numbers = cells[cells.index("0") :]
    return len(numbers) >= 4 and numbers == [str(i) for i in range(len(numbers))]


def is_header(line: str) -> bool:
    """Whether a line names columns, numbers them, or declares their separator."""
    cells = re.findall(r'[^\s,;|"]+', line)
    return counts_columns(cells) or "frame" in roles_of(cells) or line.lower().startswith("sep=")


def _plain(name: str) -> str:
    """Without case, units, punctuation, a prefix for boxes, or pandas' .1 for a repeat."""
    name = re.sub(r"\(.*\)|\[.*\]|\.\d$|[^a-z0-9]", "", name.lower())
    return name if name in ROLES else re.sub("^(bbox|box|bb)|px$", "", name)
