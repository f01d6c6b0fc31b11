"""Which column holds what: by the user's word, by a header, or by the values and their order."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from motlab.errors import InputError
from motlab.tracks.containers import AnyPath
from motlab.tracks.dialect import (
    INDEX_NAME,
    Opening,
    counts_columns,
    index_columns,
    is_number,
    roles_of,
)

SHAPES = {
    "xywh": ("left", "top", "width", "height"),
    "xyxy": ("left", "top", "right", "bottom"),
    "cxcywh": ("cx", "cy", "width", "height"),
    "points": ("x", "y"),
}
FORMAT_HELP = "xywh, xyxy, cxcywh, points, or the columns' names, such as index,frame,id,x,y,w,h"
NO_ID_HELP = "--format frame,x,y,w,h,score or --format frame,x1,y1,x2,y2,score,class"
KITTI, DARKLABEL, SUPERVISION = "KITTI", "DarkLabel", "supervision"
KITTI_ROLES = ("frame", "id", "class_name", "truncation", "occlusion", None, *SHAPES["xyxy"])
SUPERVISION_HEADER = ["x_min", "y_min", "x_max", "y_max", "class_id", "confidence", "tracker_id"]
FRAME_OR_INDEX = (
    "column 1 may be the frame or a row number; name the columns, as in "
    "--format frame,id,x,y,w,h or --format index,frame,id,x,y,w,h"
)

MISSING = ("", "nan", "na", "n/a", "#n/a", "<na>", "none", "null", "inf", "-inf")
PLAIN_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
WHOLE = re.compile(r"-?\d+([.,]0*)?")
ENOUGH_ROWS = 20  # to tell words from numbers, and an index from frames

CORNERS_OR_SIZES = (
    "give --format xyxy for corners, or --format xywh for left, top, width and height"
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
    tool: str | None = None  # whose layout this is: KITTI, DARKLABEL or SUPERVISION
    are_named: bool = False  # by a header, by the user or by the tool


def find_columns(path: AnyPath, opening: Opening, format: str | None) -> Columns:
    width = Counter(map(len, opening.sample)).most_common(1)[0][0]
    if format and format not in SHAPES:
        names = format.split(",")
        if len(names) <= width and (columns := _by_name(path, names, opening.sample, width)):
            return replace(columns, notes=())
        raise InputError(
            f"{path}: --format {format} does not fit its {width} columns; give {FORMAT_HELP}"
        )
    for header in opening.headers:
        # R, and pandas when it prints, give the index column no header cell.
        if len(header) == width - 1 and could_be_numbered(opening.sample):
            if len({row[1] for row in opening.sample}) == 1 and _by_name(
                path, header, opening.sample, width
            ):
                raise UnclearFormat(f"{path}: {FRAME_OR_INDEX}")
            header = ["", *header]
        if columns := _by_name(path, header, opening.sample, width):
            return _reshaped(path, columns, format) if format else columns
        if header[:7] == SUPERVISION_HEADER:
            raise InputError(
                f"{path}: is supervision's CSV, but has no column for the frame; write one with "
                "sink.append(detections, custom_data={'frame': number})"
            )
    return _of_a_tool(path, opening.sample, width, format) or _by_place(
        path, opening, width, format
    )


def _by_name(
    path: AnyPath, header: list[str], sample: list[list[str]], width: int
) -> Columns | None:
    roles = roles_of(header)
    for place, role in enumerate(roles):
        if role == "class" and _holds_text(sample, place):
            roles[place] = "class_name"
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
    notes: tuple[str, ...]
    notes = (f"{path}: these columns were left out: {', '.join(unknown)}",) if unknown else ()
    tool = SUPERVISION if header[:7] == SUPERVISION_HEADER else None
    if tool:
        notes = (f"{path}: recognised as supervision's CSV", *notes)
    return Columns(places, max(width, len(header)), shape, False, notes, tool, are_named=True)


def _of_a_tool(
    path: AnyPath, sample: list[list[str]], width: int, format: str | None
) -> Columns | None:
    """The layouts with no header that a class's name in a certain column gives away."""
    text = [place for place in range(min(width, 18)) if _holds_text(sample, place)]
    if text == [2] and width in (17, 18):
        places = {role: place for place, role in enumerate(KITTI_ROLES) if role}
        places |= {"confidence": 17} if width == 18 else {}
        note = f"{path}: recognised as KITTI's tracking format, which counts frames from 0"
        return Columns(places, width, "xyxy", False, (note,), KITTI, are_named=True)
    # With a text id in column 2, column 7 would be a confidence, not a height.
    if text == [1] and width == 7 and _are_whole(sample, 2) and np.all(_numbers(sample, 6) > 1):
        shape = format if format and format != "points" else "xywh"
        roles = ("frame", "class_name", "id", *SHAPES[shape])
        note = (
            f"{path}: recognised as DarkLabel's frame,class,id,{','.join(SHAPES[shape])}, "
            "which counts frames from 0"
        )
        places = dict(zip(roles, range(width), strict=True))
        return Columns(places, width, shape, False, (note,), DARKLABEL, are_named=True)
    return None


def _reshaped(path: AnyPath, columns: Columns, shape: str) -> Columns:
    """The header says where the box is, and the user says what its numbers mean."""
    if set(SHAPES[shape]) <= set(columns.places):
        return replace(columns, shape=shape)
    old, new = SHAPES[columns.shape], SHAPES[shape]
    if len(old) != len(new):
        raise InputError(f"{path}: its header gives {columns.shape}, but --format says {shape}")
    renamed = dict(zip(old, new, strict=True))
    places = {renamed.get(role, role): place for role, place in columns.places.items()}
    return replace(columns, places=places, shape=shape)


def _by_place(path: AnyPath, opening: Opening, width: int, format: str | None) -> Columns:
    header = next((cells for cells in opening.headers if len(cells) >= width - 1), [])
    sample = opening.sample
    if format != "points" and (columns := _without_id(path, sample, 0, width, format)):
        return columns
    skipped = _leading_columns(path, sample, header if len(header) == width else [], width)
    if format != "points" and (columns := _without_id(path, sample, skipped, width, format)):
        return columns
    if not format:
        _refuse_misplaced_fractions(path, sample, skipped, width)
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
    for place in (skipped + 6, skipped + 7):
        if shape != "points" and _holds_text(sample, place):
            places = {role: at for role, at in places.items() if at < place}
            places["class_name"] = place
            break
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


def _without_id(
    path: AnyPath, sample: list[list[str]], skipped: int, width: int, format: str | None
) -> Columns | None:
    """A detector's frame, box and score. Read with an id, every box would be a pixel high."""
    fourth, fifth, sixth, seventh = range(skipped + 3, skipped + 7)
    if width <= sixth or not _are_scores(sample, sixth):
        return None
    if not all(np.any(_numbers(sample, place) > 2) for place in (fourth, fifth)):
        return None  # the whole box is in fractions
    if np.all(_numbers(sample, skipped + 1) == -1) and not _holds_text(sample, skipped + 1):
        return None
    shape = format or "xywh"
    last = ["confidence", "class_name" if _holds_text(sample, seventh) else "class"]
    if (
        _are_whole(sample, sixth)
        and _are_scores(sample, seventh)
        and not _are_whole(sample, seventh)
    ):
        last.reverse()
    roles = ["frame", *SHAPES[shape], *last]
    places = dict(zip(roles, range(skipped, width), strict=False))
    note = f"{path}: has no ids; its columns are taken for frame, box, {', '.join([*places][5:])}"
    return Columns(places, width, shape, not format, (note,))


def _refuse_misplaced_fractions(
    path: AnyPath, sample: list[list[str]], skipped: int, width: int
) -> None:
    """A confidence, or a fraction of the picture, where the id or a box in pixels belongs."""

    def holds_fractions(place: int) -> bool:
        return _are_scores(sample, place) and not _are_whole(sample, place)

    if all(map(holds_fractions, range(1, 5))) and _are_whole(sample, 0):
        raise UnclearFormat(
            f"{path}: has fractions of the picture and no ids. If it is one frame of "
            "Ultralytics' save_txt, give its folder; or else name the columns, as in "
            "--format frame,cx,cy,w,h,score"
        )
    if width - skipped < 6:
        return
    ends_in_pixels = width - skipped > 6 and np.any(_numbers(sample, skipped + 6) > 2)
    for place in range(skipped + 1, skipped + (3 if ends_in_pixels else 2)):
        if holds_fractions(place):
            raise UnclearFormat(
                f"{path}: column {place + 1} looks like a confidence; name the columns, as in "
                "--format frame,score,x,y,w,h or --format frame,id,score,x1,y1,x2,y2"
            )


def _holds_text(sample: list[list[str]], place: int) -> bool:
    """Whether most of a column is words. A few words are faults, and are reported as such."""
    cells = [row[place] for row in sample[:ENOUGH_ROWS] if place < len(row) and row[place]]
    words = [c for c in cells if not is_number(c) and c.lower() not in (*MISSING, "true", "false")]
    return 2 * len(words) > len(cells)


def _numbers(sample: list[list[str]], place: int) -> np.ndarray:
    """A column's plain numbers. Either mark passes for the decimal one."""
    cells = [row[place].replace(",", ".") for row in sample if place < len(row)]
    return np.array([float(cell) for cell in cells if PLAIN_NUMBER.fullmatch(cell)])


def _are_whole(sample: list[list[str]], place: int) -> bool:
    values = _numbers(sample, place)
    return bool(len(values) and np.all(values == np.rint(values)))


def _are_scores(sample: list[list[str]], place: int) -> bool:
    if np.any(np.abs(_numbers(sample[:ENOUGH_ROWS], place)) > 1):  # the usual case, found quickly
        return False
    values = _numbers(sample, place)
    return 2 * len(values) > len(sample) and bool(np.all((values >= 0) & (values <= 1)))


def _leading_columns(path: AnyPath, sample: list[list[str]], header: list[str], width: int) -> int:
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


def could_be_numbered(sample: list[list[str]]) -> bool:
    """Whether the first three columns will do for row number, frame and id."""
    first, second, third = ([row[i] for row in sample] for i in range(3))
    return (
        len(set(first)) == len(first)
        and all(map(WHOLE.fullmatch, first + second))
        and all(WHOLE.fullmatch(cell) or not is_number(cell) for cell in third)
    )


def is_numbered(sample: list[list[str]], width: int) -> bool | None:
    """Whether column 1 of rows with no header is a row number, as pandas and R write it.

    None if it could as well hold the frames of a single object.
    """
    if width < 7 or not could_be_numbered(sample):
        return False
    from_zero = any(row[0] == "0" for row in sample)
    pairs = [(row[1], row[2]) for row in sample]
    frames, ids = {frame for frame, _ in pairs}, {name for _, name in pairs}
    if (width == 11 and (from_zero or len(frames) > 1)) or (from_zero and ids == {"-1"}):
        return True
    # Ids come back in later frames, but never twice in one.
    if len(set(pairs)) < len(pairs) or len(ids) == len(pairs):
        return False
    if len(sample) < ENOUGH_ROWS:
        return None if from_zero else False
    return from_zero or (len(frames) < len(sample) and 4 * len(ids) < len(sample))


def corners(values: np.ndarray, shape: str) -> np.ndarray:
    """(N, 4) values of that shape, or (N, 2) points -> (N, 4) [xmin, ymin, xmax, ymax]."""
    first, second = values[:, :2], values[:, -2:]
    if shape == "xywh":
        return np.hstack([first, first + second])
    if shape == "cxcywh":
        return np.hstack([first - second / 2, first + second / 2])
    return np.hstack([first, second])


def settle_shape(path: AnyPath, columns: Columns, block: dict[str, np.ndarray]) -> Columns:
    """Tell by the values whether unnamed boxes end in a size or in a second corner.

    Rows with an id and a confidence are MOTChallenge's, so there corners are refused.
    """
    values = np.column_stack([block[role] for role in SHAPES["xywh"]])
    values = values[np.isfinite(values).all(axis=1)]
    if not len(values):
        return columns
    fit_corners = np.all(values[:, 2:] >= values[:, :2], axis=1)
    # A few rows that do not fit are faults to be reported, not evidence for the other reading.
    look_like_corners = fit_corners.mean() >= 0.8 and _far_edge_follows(values[fit_corners])
    if "confidence" in columns.places and "id" in columns.places:
        if look_like_corners:
            raise UnclearFormat(
                f"{path}: the boxes look like corners, not sizes; {CORNERS_OR_SIZES}"
            )
        return columns
    if look_like_corners or (fit_corners.all() and np.any(values[:, 2:] < 0)):
        renamed = dict(zip(SHAPES["xywh"], SHAPES["xyxy"], strict=True))
        places = {renamed.get(role, role): place for role, place in columns.places.items()}
        note = f"{path}: by their values, the boxes are xmin,ymin,xmax,ymax"
        return Columns(places, columns.width, "xyxy", notes=(*columns.notes, note))
    if fit_corners.mean() < 0.9:
        return replace(columns, shape_is_assumed=False)
    raise UnclearFormat(f"{path}: the boxes may end in a corner or in a size; {CORNERS_OR_SIZES}")


def _far_edge_follows(values: np.ndarray) -> bool:
    """As boxes range across a picture, xmax goes with xmin, and a width does not."""
    if len(values) < 10:
        return False
    near, far = values[:, :2], values[:, 2:]
    gap = far - near
    follows = gap.std(axis=0) < 0.6 * far.std(axis=0)
    ranges_widely = np.ptp(near, axis=0) > np.median(gap, axis=0)
    return bool(np.any(follows & ranges_widely))
