"""Which column holds what: by the user's word, by a header, or by MOTChallenge's order."""

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

from motlab.errors import InputError
from motlab.tracks.dialect import Opening
from motlab.tracks.headers import INDEX_NAME, counts_columns, index_columns, roles_of
from motlab.tracks.row_numbers import could_be_numbered, is_numbered

SHAPES = {
    "xywh": ("left", "top", "width", "height"),
    "xyxy": ("left", "top", "right", "bottom"),
    "cxcywh": ("cx", "cy", "width", "height"),
    "points": ("x", "y"),
}
FORMAT_HELP = "xywh, xyxy, cxcywh, points, or the columns' names, such as index,frame,id,x,y,w,h"
FRAME_OR_INDEX = (
    "column 1 may be the frame or a row number; name the columns, as in "
    "--format frame,id,x,y,w,h or --format index,frame,id,x,y,w,h"
)


class UnclearFormat(InputError):
    """The file can be read in more than one way."""


@dataclass(frozen=True)
class Columns:
    places: dict[str, int]  # role -> index of its column
    width: int  # cells in a row
    shape: str  # a key of SHAPES
    shape_is_assumed: bool = False  # nothing but their place says that these are xywh
    notes: tuple[str, ...] = ()


def find_columns(path: Path, opening: Opening, format: str | None) -> Columns:
    width = Counter(map(len, opening.sample)).most_common(1)[0][0]
    if format and format not in SHAPES:
        names = format.split(",")
        if len(names) <= width and (columns := _by_name(path, names, width)):
            return replace(columns, notes=())
        raise InputError(
            f"{path}: --format {format} does not fit its {width} columns; give {FORMAT_HELP}"
        )
    for header in opening.headers:
        # R, and pandas when it prints, give the index column no header cell.
        if len(header) == width - 1 and could_be_numbered(opening.sample):
            if len({row[1] for row in opening.sample}) == 1 and _by_name(path, header, width):
                raise UnclearFormat(f"{path}: {FRAME_OR_INDEX}")
            header = ["", *header]
        if columns := _by_name(path, header, width):
            return _reshaped(path, columns, format) if format else columns
    return _by_place(path, opening, width, format)


def _by_name(path: Path, header: list[str], width: int) -> Columns | None:
    roles = roles_of(header)
    places = {role: roles.index(role) for role in roles if role}
    shape = next((name for name, needs in SHAPES.items() if set(needs) <= set(places)), None)
    if shape is None or "frame" not in places:
        return None
    if shape == "points" and width - len(places) >= 2 and width >= 6:
        return None  # the columns with unknown names may be the rest of a box
    for role in ("frame", "id", *SHAPES[shape]):
        if roles.count(role) > 1:
            both = " and ".join(f"'{n}'" for n, r in zip(header, roles, strict=True) if r == role)
            raise UnclearFormat(
                f"{path}: {both} could each be the {role}; give --format {FORMAT_HELP}"
            )
    unknown = [
        n for n, r in zip(header, roles, strict=True) if not r and not INDEX_NAME.fullmatch(n)
    ]
    notes = (f"{path}: these columns were left out: {', '.join(unknown)}",) if unknown else ()
    return Columns(places, max(width, len(header)), shape, notes=notes)


def _reshaped(path: Path, columns: Columns, shape: str) -> Columns:
    """The header says where the box is, and the user says what its numbers mean."""
    if set(SHAPES[shape]) <= set(columns.places):
        return replace(columns, shape=shape)
    old, new = SHAPES[columns.shape], SHAPES[shape]
    if len(old) != len(new):
        raise InputError(f"{path}: its header gives {columns.shape}, but --format says {shape}")
    renamed = dict(zip(old, new, strict=True))
    places = {renamed.get(role, role): place for role, place in columns.places.items()}
    return replace(columns, places=places, shape=shape)


def _by_place(path: Path, opening: Opening, width: int, format: str | None) -> Columns:
    header = next((cells for cells in opening.headers if len(cells) >= width - 1), [])
    skipped = _leading_columns(path, opening.sample, header if len(header) == width else [], width)
    if len(header) == width - 1 and skipped == 0 and could_be_numbered(opening.sample):
        skipped = int(counts_columns(header))
    shape = format or ("points" if width - skipped < 6 else "xywh")
    roles = ["frame", "id", *SHAPES[shape]]
    if width - skipped < len(roles):
        raise InputError(f"{path}: has {width} columns, too few for {','.join(roles)}")
    if shape == "points":
        roles += ["z"]
    elif width - skipped >= 10:
        roles += ["confidence", "x", "y", "z"]
    else:
        roles += ["confidence", "class", "visibility"]
    places = dict(zip(roles, range(skipped, width), strict=False))
    if len(header) == width and not format:
        for place, role in enumerate(roles_of(header)[: skipped + 6]):
            role = {"x": "left", "y": "top"}.get(role or "", role)
            if role and shape != "points" and places.get(role) != place:
                raise UnclearFormat(
                    f"{path}: the header has '{header[place]}' in column {place + 1}, and other "
                    f"names that are not known; give --format {FORMAT_HELP}"
                )
    notes = (f"{path}: the frame is taken to be in column {skipped + 1}",) if skipped else ()
    return Columns(places, width, shape, shape == "xywh" and not format, notes)


def _leading_columns(path: Path, sample: list[list[str]], header: list[str], width: int) -> int:
    """How many columns come before the frame: empty ones, or an index."""
    empty = min(next(i for i, cell in enumerate(row) if cell) for row in sample)
    if found := max(empty, index_columns(header)):
        return found
    if counts_columns(header):
        return 0
    numbered = is_numbered(sample, width)
    if numbered is None:
        raise UnclearFormat(f"{path}: {FRAME_OR_INDEX}")
    return int(numbered)
