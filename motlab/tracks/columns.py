"""Which column holds what: by the user's word, by a header, or by MOTChallenge's order."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from motlab.errors import InputError
from motlab.tracks.dialect import Opening, is_number

SPELLINGS = {
    "frame": "frame frames frameid frameno framenum framenumber frameidx frameindex fn fr t",
    "id": "id ids trackid trackerid objectid objid targetid personid identity track object tid",
    "left": "left xmin minx x1 x0 xtl tlx xleft",
    "top": "top ymin miny y1 y0 ytl tly ytop",
    "right": "right xmax maxx x2 xbr brx xright",
    "bottom": "bottom ymax maxy y2 ybr bry ybottom",
    "width": "width w",
    "height": "height h",
    "cx": "cx xc xcenter xcentre centerx centrex",
    "cy": "cy yc ycenter ycentre centery centrey",
    "confidence": "confidence conf score prob probability flag consider considered active mark",
    "class": "class classid cls category categoryid type label",
    "visibility": "visibility vis visible visibilityratio",
    "x": "x worldx xworld wx",
    "y": "y worldy yworld wy",
    "z": "z worldz zworld wz",
}
ROLES = {name: role for role, names in SPELLINGS.items() for name in names.split()}
SHAPES = {
    "xywh": ("left", "top", "width", "height"),
    "xyxy": ("left", "top", "right", "bottom"),
    "cxcywh": ("cx", "cy", "width", "height"),
    "points": ("x", "y"),
}
FORMAT_HELP = "xywh, xyxy, cxcywh, points, or the columns' names, such as -,frame,id,x,y,w,h"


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
    if len(opening.sample) == 2:
        width = len(opening.sample[0])
    if format and format not in SHAPES:
        names = format.split(",")
        if len(names) <= width and (columns := _by_name(path, names, width)):
            return columns
        raise InputError(
            f"{path}: --format {format} does not fit its {width} columns; give {FORMAT_HELP}"
        )
    for header in opening.headers:
        # R, and pandas when it prints, give the index column no header cell.
        if len(header) == width - 1 and _has_index(path, opening.sample, width, likely=True):
            header = ["", *header]
        if columns := _by_name(path, header, width):
            return _reshaped(path, columns, format) if format else columns
    return _by_place(path, opening, width, format)


def _role(name: str) -> str | None:
    name = re.sub(r"\(.*\)|\[.*\]|[^a-z0-9]", "", name.lower())
    return ROLES.get(name) or ROLES.get(re.sub("^(bbox|box|bb)|px$", "", name))


def _by_name(path: Path, header: list[str], width: int) -> Columns | None:
    roles = [_role(name) for name in header]
    plain = [name.lower().strip() for name in header]
    if {"x0", "x1", "y0", "y1"} <= set(plain):
        roles[plain.index("x1")], roles[plain.index("y1")] = "right", "bottom"
    if "left" not in roles and "cx" not in roles and "width" in roles:
        for point, corner in (("x", "left"), ("y", "top")):
            if point in roles:
                roles[roles.index(point)] = corner
    places = {role: roles.index(role) for role in roles if role}
    if "cx" in places and "cy" in places and "width" not in places and "x" not in places:
        places |= {"x": places["cx"], "y": places["cy"]}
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
    return Columns(places, max(width, len(header)), shape)


def _reshaped(path: Path, columns: Columns, shape: str) -> Columns:
    """The header says where the box is, and the user says what its numbers mean."""
    if set(SHAPES[shape]) <= set(columns.places):
        return Columns(columns.places, columns.width, shape)
    old, new = SHAPES[columns.shape], SHAPES[shape]
    if len(old) != len(new):
        raise InputError(f"{path}: its header gives {columns.shape}, but --format says {shape}")
    renamed = dict(zip(old, new, strict=True))
    places = {renamed.get(role, role): place for role, place in columns.places.items()}
    return Columns(places, columns.width, shape)


def _by_place(path: Path, opening: Opening, width: int, format: str | None) -> Columns:
    header = next((cells for cells in opening.headers if len(cells) >= width - 1), [])
    unnamed_first = len(header) == width and re.fullmatch(r"|index|Unnamed: 0", header[0])
    skipped = int(bool(unnamed_first) or _has_index(path, opening.sample, width, likely=False))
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
        for place, name in enumerate(header[: skipped + 6]):
            role = {"x": "left", "y": "top"}.get(_role(name) or "", _role(name))
            if role and shape != "points" and places.get(role) != place:
                raise UnclearFormat(
                    f"{path}: the header has '{name}' in column {place + 1}, and other names "
                    f"that are not known; give --format {FORMAT_HELP}"
                )
    notes = (f"{path}: column 1 numbers the rows, and was left out",) if skipped else ()
    return Columns(places, width, shape, shape == "xywh" and not format, notes)


def _has_index(path: Path, sample: list[list[str]], width: int, likely: bool) -> bool:
    """Whether column 1 numbers the rows, as pandas does, or counts the frames of one object."""
    first, second, third = ([row[i] for row in sample] for i in range(3))
    whole = re.compile(r"-?\d+([.,]0*)?")
    if (
        width < (5 if likely else 7)
        or len(set(first)) < len(first)
        or not all(map(whole.fullmatch, first + second))
        or any(is_number(cell) and not whole.fullmatch(cell) for cell in third)
    ):
        return False
    frames, ids = len(set(second)), len(set(third))
    if likely or (width == 11 and frames > 1):
        return True
    if frames == 1:
        return False
    if len(sample) >= 20 and frames > ids and ("0" in first or (ids > 1 and frames < len(sample))):
        return True
    if first[0] == "0" and (
        third[0] == "-1" or len(set(zip(second, third, strict=True))) == len(sample)
    ):
        if len(sample) >= 20 and ids < len(sample) / 2 and frames > 2:
            return True
        raise UnclearFormat(
            f"{path}: column 1 may be the frame or a row number; give --format frame,id,x,y,w,h "
            "or --format=-,frame,id,x,y,w,h"
        )
    return False


def is_header(line: str) -> bool:
    """Whether a line names columns, numbers them, or declares their separator."""
    cells = [cell for cell in re.split(r'[\s,;|"]+', line) if cell]
    numbered = len(cells) >= 6 and cells == [str(i) for i in range(len(cells))]
    return numbered or "frame" in map(_role, cells) or line.lower().startswith("sep=")
