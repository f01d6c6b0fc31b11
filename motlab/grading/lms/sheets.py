"""Tables, and the numbers and times in them, as platforms write them and spreadsheets save them."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from motlab.encoding import decode_text, guess_encoding
from motlab.errors import InputError

LARGEST_FILE = 20 * 2**20
MOST_TITLE_ROWS = 20
NUMBER = re.compile(r"[-+]?(\d{1,9}([.,]\d*)?|[.,]\d+)([eE][-+]?\d\d?)?")
# Their beginnings in English, German, Dutch, the Nordic and Romance languages, Polish and Russian.
MONTHS = (
    "jan|jän|ene|gen|stycz|янв", "feb|f[eé]v|lut|фев", "mar|mär|maa|mrt|мар",
    "apr|avr|abr|kwie|апр", "ma[iyjg]|mei|ма[йя]", "jun|juin|giu|czerw|июн",
    "jul|juil|lug|lip|июл", "aug|ago|aoû|sierp|авг", "se[pt]|wrze|сен",
    "o[ckt]t|out|paźd|окт", "nov|listop|ноя", "d[eé][cz]|des|dic|grud|дек",
)  # fmt: skip
CLOCK = re.compile(r"(?<!\d)(\d{1,2})\s?[:.h_时時시]?\s?(\d\d)(?:[:.](\d\d))?(?!\d)")
AFTERNOON, MORNING = r"(?<![a-z])p\.?\s?m\b|下午|午後|오후", r"(?<![a-z])a\.?\s?m\b|上午|午前|오전"


@dataclass(frozen=True)
class Sheet:
    """The text of a CSV file."""

    path: str
    text: str
    guessed: str = ""  # its encoding, if that is no Unicode and had to be guessed

    def rows(self, is_header: Callable[[list[str]], bool]) -> dict[int, list[str]]:
        """The rows that are not blank, by line number, from the header down, if there is one."""
        tables = []
        for delimiter in ",;\t":
            reader = csv.reader(io.StringIO(self.text), delimiter=delimiter)
            try:
                rows = [(reader.line_num, row) for row in reader if "".join(row).strip()]
            except csv.Error as error:
                raise InputError(f"{self.path}: is not a CSV file ({error})") from None
            starts = (i for i, (_, row) in enumerate(rows[:MOST_TITLE_ROWS]) if is_header(row))
            tables += [rows[start:] for start in starts]
        table = max(tables, key=lambda rows: sum(map(bool, rows[0][1])), default=[])
        width = len(table[0][1]) if table else 0
        return {line: row + [""] * (width - len(row)) for line, row in table}

    def records(
        self, required: Mapping[str, Sequence[str]], optional: Mapping[str, Sequence[str]]
    ) -> dict[int, dict[str, str]]:
        """Each row's cells by line number. The arguments give each column's titles, best first."""

        def is_header(row: list[str]) -> bool:
            return all(set(map(title, row)) & set(titles) for titles in required.values())

        if not (rows := self.rows(is_header)):
            raise InputError(f"{self.path}: needs a header with the columns {', '.join(required)}")
        header = [title(cell) for cell in rows.pop(min(rows))]
        places = {
            key: [header.index(one) for one in titles if one in header]
            for key, titles in {**required, **optional}.items()
        }
        width = max(index for index, cell in enumerate(header) if cell) + 1
        records = {}
        for line, row in rows.items():
            if "".join(row[width:]).strip():
                raise self.error(line, "has more cells than the header; quote those with a comma")
            if "\n" in "".join(row) and self.text.count('"') % 2:
                raise self.error(line, "a quotation mark above is never closed")
            cells = [plain_cell(cell) for cell in row]
            records[line] = {
                key: next((cells[index] for index in found if cells[index]), "")
                for key, found in places.items()
            }
        return records

    def error(self, line: int, cause: object) -> InputError:
        return InputError(f"{self.path}, line {line}: {cause}")


def read_sheet(path: Path, encoding: str | None = None, names: str = "") -> Sheet:
    """`encoding` holds for a file that is no Unicode. `names` that it may hold help to guess it."""
    if not path.is_file():
        raise InputError(f"{path}: is not a file; give a CSV file")
    if path.stat().st_size > LARGEST_FILE:
        raise InputError(f"{path}: is larger than the limit of {LARGEST_FILE // 2**20} MB")
    content = path.read_bytes()
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path}: is a workbook; save it as CSV")
    found = guess_encoding(content, names)
    if found.startswith("utf") or not encoding:
        return Sheet(str(path), decode_text(content, found), "" if "utf" in found else found)
    try:
        content.decode(codecs.lookup(encoding).name)
    except (LookupError, UnicodeError) as error:
        raise InputError(f"{path}: cannot be read with --encoding {encoding}: {error}") from None
    return Sheet(str(path), decode_text(content, encoding))


def title(cell: str) -> str:
    return " ".join(cell.replace("_", " ").split()).casefold()


def plain_cell(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from taking the text for a formula."""
    return re.sub(r"^'(?=\s*[-+=@])", "", cell.strip())


def read_number(cell: str) -> float | None:
    """With a decimal point or a decimal comma."""
    cell = unicodedata.normalize("NFKC", cell).strip().replace("−", "-")
    return float(cell.replace(",", ".")) if NUMBER.fullmatch(cell) else None


def whole_id(cell: str) -> str:
    """A spreadsheet may have saved the id 103 as 103.0."""
    return re.sub(r"(?<=\d)[.,]0+$", "", cell.strip()) if NUMBER.fullmatch(cell.strip()) else cell


def read_time(text: str) -> datetime | None:
    """A date in one of the usual forms; None if it is none, or is ambiguous as 01/02/2026 is.

    A date alone means 23:59. The result has a time zone only if the text has an offset or UTC.
    """
    text = re.sub(r"\s*\b(UTC|GMT)$", "+00:00", " ".join(text.split()))
    try:
        if re.match(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:[\d.]+)? ?(Z|[-+][\d:]+)?$", text):
            return datetime.fromisoformat(re.sub(r" (?=[-+Z])", "", text))
        if re.search(r"\b[A-Z]{1,4}T$|\d ?[-+]\d\d:?\d\d$", text) and ":" in text:
            return None  # Names such as CST stand for several time zones.
        year = re.search(r"(?<!\d)20\d\d(?!\d)", text)
        if not year:
            return None
        before, after = text[: year.start()].casefold(), text[year.end() :].casefold()
        if not re.search(r"\d", before) and (
            found := re.match(r"\D{1,3}(\d\d?)\D{1,3}(\d\d?)", after)
        ):
            month, day, after = int(found[1]), int(found[2]), after[found.end() :]
        else:
            month, day = _month_and_day(before)
        return datetime(int(year[0]), month, day, *_clock(after))  # type: ignore[misc, arg-type]
    except ValueError:
        return None


def _month_and_day(text: str) -> tuple[int, int]:
    numbers = [int(number) for number in re.findall(r"\d+", text)]
    words = re.findall(r"[^\W\d]+", text)
    months = [n for word in words for n, names in enumerate(MONTHS, 1) if re.match(names, word)]
    if months:
        (day,) = numbers
        return months[-1], day  # The last, since a weekday such as mardi comes first.
    first, second = numbers
    if "." in text or first > 12 or first == second:
        return second, first
    if second > 12:
        return first, second
    raise ValueError("the day cannot be told from the month")


def _clock(text: str) -> tuple[int, int, int]:
    if not re.search(r"\d", text):
        return 23, 59, 0
    if not (found := CLOCK.search(text)):
        raise ValueError("no time of day")
    hour = int(found[1])
    if re.search(f"{AFTERNOON}|{MORNING}", text):
        hour = hour % 12 + 12 * bool(re.search(AFTERNOON, text))
    return hour, int(found[2]), int(found[3] or 0)
