"""The formats that are not one table: Ultralytics' folders, CVAT's XML, Urban Tracker's SQLite."""

import math
import re
import sqlite3
from array import array
from collections import Counter
from contextlib import closing
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from xml.parsers import expat

import numpy as np

from motlab.encoding import decode_text
from motlab.errors import InputError
from motlab.tracks import lines
from motlab.tracks.columns import SHAPES
from motlab.tracks.containers import AnyPath, entries, size_in_bytes, small_file, starts_with
from motlab.tracks.parsing import FIRST_NAMED_ID, FileRows, with_boxes
from motlab.tracks.table import FIRST_NAMED_CLASS, FileFacts

ULTRALYTICS, CVAT, URBAN_TRACKER = "Ultralytics", "CVAT", "Urban Tracker"
NUMBERED = re.compile(r"(.*?)(\d{1,15})")
CVAT_CORNERS = ("xtl", "ytl", "xbr", "ybr")
CVAT_OTHER_SHAPES = ("polygon", "polyline", "points", "ellipse", "cuboid", "mask", "skeleton")
CVAT_SETTINGS = ("stop_frame", "size", "frame_filter", "width", "height")


def label_names(path: AnyPath, first: int) -> dict[int, str]:
    """Number -> name, from a file with a name on each line. Empty if there is no such file."""
    text = decode_text(small_file(path)) if path.is_file() else ""
    return dict(enumerate(filter(None, map(str.strip, text.splitlines())), first))


def ultralytics_folder(folder: AnyPath) -> AnyPath | None:
    """The folder, or its `labels`, if it holds a numbered file of fractions for each frame."""
    for place in (folder, folder / "labels"):
        texts = (decode_text(starts_with(file, 1000)) for file in _numbered_files(place))
        cells = next((text.split("\n")[0].split() for text in texts if text.strip()), [])
        try:
            kind, *box = map(float, cells[:6])
        except ValueError:
            continue
        if len(box) == 5 and box[0].is_integer():  # an id follows the class
            box = box[1:]
        if kind.is_integer() and len(box) >= 4 and all(0 <= value <= 1.5 for value in box[:4]):
            return place
    return None


def read_ultralytics(folder: AnyPath) -> FileRows:
    """`class cx cy w h [confidence] [id]` in NAME_FRAME.txt, or `class id cx cy w h`."""
    files = _numbered_files(folder)
    names = [match for file in files if (match := NUMBERED.fullmatch(file.stem))]
    if len(videos := sorted({name[1] for name in names})) > 1:
        raise InputError(
            f"{folder}: holds the frames of several videos, such as {videos[0]}N.txt and "
            f"{videos[1]}N.txt; give each a folder of its own"
        )
    frames = [int(name[2]) for name in names]
    if repeated := [frame for frame, count in Counter(frames).items() if count > 1]:
        raise InputError(f"{folder}: has two files for frame {repeated[0]}")
    lines.check_limits(folder, sum(map(size_in_bytes, files)), 0)
    found = array("d")  # for each row: its file, its line, its number of cells, and seven cells
    for index, file in enumerate(files):
        for first, block in lines.line_blocks(file):
            for number, line in enumerate(block, first):
                if cells := _ultralytics_cells(f"{file}, line {number}", line):
                    found.extend(
                        [index, number, len(cells), *cells, *[math.nan] * (7 - len(cells))]
                    )
            lines.check_limits(folder, 0, len(found) // 10)
    table = np.array(found).reshape(-1, 10)
    file_of, line_of, widths = table[:, :3].astype(np.int64).T
    kinds, *box, sixth, seventh = table[:, 3:].T
    if np.all(widths == 6) and not np.any(box[0] % 1):
        ids, box, scores = box[0], [*box[1:], sixth], None
    elif widths.max() == 7 or np.any(sixth[widths == 6] % 1):
        ids, scores = seventh, sixth
    else:
        ids, scores = sixth, None
    values = {"line": np.arange(len(table)), "frame": np.array(frames)[file_of], "class": kinds}
    values |= dict(zip(SHAPES["cxcywh"], box, strict=True))
    values |= {} if scores is None else {"confidence": scores}
    rows = FileRows(
        folder,
        values,
        FileFacts(str(folder), "cxcywh"),
        ULTRALYTICS,
        class_names=label_names(folder / "classes.txt", 0),
        describe_line=lambda row: f"{files[file_of[row]].name} line {line_of[row]}",
    )
    ids = np.where(np.isnan(ids), -1, ids)  # a box that the tracker has not confirmed has none
    rows.refuse(
        ~(np.abs(ids) < FIRST_NAMED_ID) | (ids != np.rint(ids)), "the id is not a whole number"
    )
    rows.refuse(np.any(np.abs(box) > 1.5, axis=0), "the box is not in fractions of the picture")
    values["id"] = ids.astype(np.int64)
    return with_boxes(rows).noting(
        f"recognised as Ultralytics' save_txt: {len(files):,} files, for frames {min(frames)} to "
        f"{max(frames)}"
    )


def _numbered_files(folder: AnyPath) -> list[AnyPath]:
    return [f for f in entries(folder) if f.suffix == ".txt" and NUMBERED.fullmatch(f.stem)]


def _ultralytics_cells(place: str, line: str) -> list[float]:
    try:
        cells = [float(cell) for cell in line.split()]
    except ValueError:
        cells = [math.nan]
    if len(cells) > 7:
        raise InputError(
            f"{place}: holds a mask, a pose or a turned box; only plain boxes are read"
        )
    if cells and (len(cells) < 5 or not all(map(math.isfinite, cells))):
        raise InputError(
            f"{place}: expected class cx cy w h [confidence] [id], found {line[:40]!r}"
        )
    return cells


@dataclass
class _CvatContent:
    """Gathers the boxes of a CVAT file as the XML parser meets them."""

    path: AnyPath
    parser: expat.XMLParserType
    # For each box: line, frame, id, class, outside, and four corners.
    boxes: "array[float]" = field(default_factory=lambda: array("d"))
    settings: dict[str, str] = field(default_factory=dict)
    classes: dict[str, int] = field(default_factory=dict)
    tasks: set[str] = field(default_factory=set)
    counts: Counter[str] = field(default_factory=Counter)
    open_tags: list[str] = field(default_factory=list)
    parent: dict[str, str] = field(default_factory=dict)  # the open track's or image's attributes

    def start(self, tag: str, given: dict[str, str]) -> None:
        above = self.open_tags[-1] if self.open_tags else None
        self.open_tags.append(tag)
        if (above is None and tag != "annotations") or len(self.open_tags) > 100:
            raise InputError(
                f"{self.path}: is XML, but not CVAT's, which begins with <annotations>"
            )
        if tag in ("track", "image") and above == "annotations":
            self.parent = given
            self.tasks.add(given.get("task_id", ""))
        elif above in ("track", "image") and tag in CVAT_OTHER_SHAPES:
            self.counts["other shapes"] += 1
        elif above in ("track", "image") and tag == "box":
            self._add_box(given, in_track=above == "track")

    def end(self, tag: str) -> None:
        self.open_tags.pop()

    def text(self, text: str) -> None:
        tags = self.open_tags
        if tags[1:2] == ["meta"] and tags[-1] in CVAT_SETTINGS and text.strip():
            self.settings.setdefault(tags[-1], text.strip())

    def refuse_doctype(self, *_: object) -> None:
        """Entities can make a small file expand without bound, and CVAT writes none."""
        raise InputError(f"{self.path}: has a DOCTYPE, which CVAT's XML never has")

    def _add_box(self, given: dict[str, str], in_track: bool) -> None:
        line = self.parser.CurrentLineNumber
        label = (self.parent if in_track else given).get("label", "")
        kind = self.classes.setdefault(label, FIRST_NAMED_CLASS + len(self.classes))
        try:
            frame = int(given["frame"] if in_track else self.parent["id"])
            track = int(self.parent["id"]) if in_track else -1
            corners = [float(given[name]) for name in CVAT_CORNERS]
            self.counts["turned"] += float(given.get("rotation", 0)) % 180 != 0
            if max(abs(frame), abs(track)) >= FIRST_NAMED_ID:
                raise ValueError
        except KeyError as error:
            raise InputError(f"{self.path}, line {line}: the box has no {error}") from None
        except ValueError:
            raise InputError(f"{self.path}, line {line}: the box has a faulty number") from None
        self.counts["interpolated"] += given.get("keyframe") == "0"
        self.boxes.extend([line, frame, track, kind, given.get("outside") == "1", *corners])

    def number(self, setting: str) -> int | None:
        digits = re.search(r"\d{1,15}", self.settings.get(setting, ""))
        return int(digits[0]) if digits else None


def read_cvat(path: AnyPath) -> FileRows:
    """The boxes of "CVAT for video". Those of "CVAT for images" have no ids."""
    content = _parse_cvat(path)
    table = np.array(content.boxes).reshape(-1, 9)
    table = table[np.lexsort((table[:, 1], table[:, 2]))]
    step = content.number("frame_filter") or 1  # written as step=5
    last, length = content.number("stop_frame"), content.number("size")
    if last is None and length:
        last = (length - 1) * step
    drawn = int(np.sum(table[:, 4] == 0))
    # An export lists every frame, the interpolated ones too. Other files may hold only keyframes.
    if not content.counts["interpolated"]:
        table = _between_keyframes(path, table, step, last)
    table = table[table[:, 4] == 0]
    values = dict(zip(("line", "frame", "id"), table[:, :3].astype(np.int64).T, strict=True))
    values |= dict(zip(("class", *SHAPES["xyxy"]), table[:, [3, 5, 6, 7, 8]].T, strict=True))
    width, height = content.number("width"), content.number("height")
    file = FileFacts(str(path), "xyxy", 0, (width, height) if width and height else None)
    names = {number: name for name, number in content.classes.items() if name}
    rows = with_boxes(FileRows(path, values, file, CVAT, class_names=names))
    rows = rows.noting("recognised as CVAT's XML, which counts frames from 0")
    if len(table) > drawn:
        rows = rows.noting(f"boxes filled in between and after keyframes: {len(table) - drawn:,}")
    if count := content.counts["other shapes"]:
        rows = rows.warning(f"shapes that are not boxes are left out: {count:,}")
    if count := content.counts["turned"]:
        rows = rows.warning(f"turned boxes are read without their rotation: {count:,}")
    return rows


def _parse_cvat(path: AnyPath) -> _CvatContent:
    parser = expat.ParserCreate()
    content = _CvatContent(path, parser)
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = content.start, content.end
    parser.CharacterDataHandler = content.text
    parser.StartDoctypeDeclHandler = content.refuse_doctype
    size = 0
    with lines.open_bytes(path) as file:
        try:
            while block := file.read(1 << 22):
                size += len(block)
                lines.check_limits(path, size, len(content.boxes) // 9)
                parser.Parse(block)
            parser.Parse(b"", True)
        except (expat.ExpatError, LookupError, ValueError) as error:
            raise InputError(f"{path}: the XML is damaged or cut off: {error}") from None
    if len(content.tasks) > 1:
        raise InputError(
            f"{path}: holds {len(content.tasks)} tasks of a project; export each alone"
        )
    return content


def _between_keyframes(path: AnyPath, table: np.ndarray, step: int, last: int | None) -> np.ndarray:
    """A box moves evenly to its track's next keyframe. After the last, it stays to the end."""
    frames, ids = table[:, 1], table[:, 2]
    has_next = np.append(ids[1:] == ids[:-1], False)[: len(table)]
    following = table[np.arange(len(table)) + has_next]
    ends = np.where(has_next, following[:, 1], frames if last is None else last + 1)
    counts = np.where((table[:, 4] == 0) & (ids != -1), np.ceil((ends - frames) / step), 1).clip(1)
    lines.check_limits(path, 0, int(counts.sum()))
    source = np.repeat(np.arange(len(table)), counts.astype(np.int64))
    elapsed = (np.arange(len(source)) - (np.cumsum(counts) - counts)[source]) * step
    share = elapsed / np.maximum(ends - frames, 1)[source]
    filled = table[source]
    filled[:, 1] += elapsed
    filled[:, 5:] += share[:, None] * (following - table)[source, 5:]
    return filled


def read_urban_tracker(path: AnyPath) -> FileRows:
    """The table `bounding_boxes`, with the classes of `objects` and `objects_type`."""
    lines.check_limits(path, size_in_bytes(path), 0)
    corners = "x_top_left, y_top_left, x_bottom_right, y_bottom_right"
    try:
        with closing(_connect(path)) as database:
            database.text_factory = decode_text
            listed = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
            tables = {name for (name,) in listed}
            if "bounding_boxes" not in tables:
                raise InputError(f"{path}: is SQLite, but lacks Urban Tracker's bounding_boxes")
            (count,) = database.execute("SELECT count(*) FROM bounding_boxes").fetchone()
            lines.check_limits(path, 0, count)
            found = database.execute(
                f"SELECT frame_number, object_id, {corners} FROM bounding_boxes"
            )
            blocks = iter(lambda: list(islice(found, 100_000)), [])
            table = np.vstack([np.empty((0, 6)), *(np.array(rows, dtype=float) for rows in blocks)])
            kinds, names = {}, {}
            if "objects" in tables:
                kinds = dict(database.execute("SELECT object_id, road_user_type FROM objects"))
            if "objects_type" in tables:
                listed = database.execute("SELECT road_user_type, type_string FROM objects_type")
                names = {int(number): str(name) for number, name in listed}
            classes = np.array([kinds.get(i) for i in table[:, 1].tolist()], dtype=float)
    except (sqlite3.Error, ValueError, TypeError) as error:
        raise InputError(f"{path}: cannot be read as Urban Tracker's database: {error}") from None
    values = dict(zip(("frame", "id", *SHAPES["xyxy"]), table.T, strict=True))
    values |= {"line": np.arange(len(table)) + 1, "class": classes}
    rows = FileRows(path, values, FileFacts(str(path)), URBAN_TRACKER, class_names=names)
    rows = replace(rows, describe_line="row {} of bounding_boxes".format)
    rows.refuse(~(np.abs(values["id"]) < FIRST_NAMED_ID), "the id is missing or out of range")
    values["id"] = values["id"].astype(np.int64)
    return with_boxes(rows).noting("recognised as Urban Tracker's database")


def _connect(path: AnyPath) -> sqlite3.Connection:
    if isinstance(path, Path):
        return sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)
    database = sqlite3.connect(":memory:")
    database.deserialize(starts_with(path, lines.MAX_BYTES))
    return database
