"""Reading results, detections and feature points, in any format that is known."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from motlab.encoding import decode_text
from motlab.errors import InputError
from motlab.tracks import exports
from motlab.tracks.boxes import centres
from motlab.tracks.classes import keep_classes
from motlab.tracks.columns import DARKLABEL, KITTI, NO_ID_HELP, SUPERVISION, UnclearFormat
from motlab.tracks.containers import AnyPath, ZipPath, entered, entries, starts_with
from motlab.tracks.parsing import FIRST_NAMED_ID, MISSING_ID, FileRows, read_rows
from motlab.tracks.table import Size, Tracks

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
OTHER_SUFFIXES = (".zip", ".db", ".sqlite", ".xml", ".npy", ".xlsm", ".xlsx")
LARGEST_PICTURE = 20_000  # pixels; a larger number in column 2 is an id, not an x


class NeedsSize(InputError):
    """The boxes are fractions of a picture whose size is not known."""


def read_tracks(path: AnyPath | str, format: str | None = None, size: Size | None = None) -> Tracks:
    """A tracker's result. Rows with the id -1 are left out, and an empty file has no rows.

    Args:
        path: a file, a zip archive that holds one, or a folder of Ultralytics' labels.
        format: what the columns hold, if the file leaves that open: "xywh", "xyxy", "cxcywh",
            "points", or their names, as in "frame,id,x,y,w,h".
        size: the picture's (width, height), by which boxes in fractions become pixels.

    Returns:
        The tracks, with the file's own frame numbers. Show the user their `notes` and `warnings`.
    """
    rows = with_checked_ids(read_any(path, format))
    if unconfirmed := int(np.sum(rows.values["id"] == -1)):
        rows = rows.noting(
            f"{count_of(unconfirmed, len(rows))} left out: the id -1, or no id, marks a box that "
            "the tracker has not confirmed"
        ).select(rows.values["id"] != -1)
    return table_of(rows, size)


def read_detections(
    path: AnyPath | str, format: str | None = None, size: Size | None = None
) -> Tracks:
    """Boxes with `.confidence`, which is 1 where the file gives none. They need no ids.

    Args:
        path, format, size: as for `read_tracks`.
    """
    rows = read_any(path, format)
    if rows.only_points:
        raise UnclearFormat(
            f"{path}: has too few columns for frame,id,left,top,width,height; if they are boxes "
            "with no id, give --format frame,x,y,w,h or --format frame,x1,y1,x2,y2"
        )
    rows.values["id"][rows.values["id"] == MISSING_ID] = -1
    if not rows.has_named_columns:
        _refuse_doubtful_detections(rows, format, size)
    confidence = rows.values.setdefault("confidence", np.ones(len(rows)))
    if any(np.all(unused) for unused in (confidence == -1, confidence == 0, np.isnan(confidence))):
        confidence[:] = 1  # MOTChallenge fills a column that is not used with -1, DarkLabel with 0
    rows.refuse(~np.isfinite(confidence), "the confidence is not a number")
    return table_of(rows, size)


def detections_for_video(
    path: Path | str,
    format: str | None = None,
    size: Size | None = None,
    length: int | None = None,
    labels: Sequence[str] | None = None,
) -> Tracks:
    """A file of detections in a video's pixels, with frames counted from 1.

    Args:
        path: as for `read_tracks`.
        format: what its columns hold, if the file leaves that open.
        size: the video's (width, height) in pixels.
        length: the video's number of frames.
        labels: the names or numbers of the classes to keep.

    Returns:
        The detections. Their `notes` and `warnings` are for the user to see.
    """
    found = read_detections(path, format, size)
    if not len(found):
        return found.warning("holds no detections")
    if found.first_frame == 0:
        say = found.warning if found.file.counts_from is None else found.noting
        found = say("counts frames from 0; the tracks count them from 1").shifted(1)
    if length and found.frames[-1] > length + 1:
        found = found.warning(f"goes on to frame {found.frames[-1]}, but the video has {length}")
    if size:
        found = checked_against_picture(found, size, "--format", refuse_from=1 if format else 0.5)
    return keep_classes(found, labels) if labels else found


def read_features(path: AnyPath | str, format: str | None = None) -> Tracks:
    """Feature points, `frame,id,x,y`. An object has one row for each of its points in a frame.

    Args:
        path, format: as for `read_tracks`.
    """
    rows = read_any(path, format)
    if len(rows) and not rows.only_points:
        raise InputError(f"{path}: holds boxes; feature points are rows of frame,id,x,y")
    rows.refuse(rows.values["id"] == MISSING_ID, "the id is missing or NaN")
    return table_of(rows)


def read_any(path: AnyPath | str, format: str | None) -> FileRows:
    """The rows of whatever the path holds. The content, not the name, tells the format."""
    place = entered(Path(path) if isinstance(path, str) else path)
    if place.is_dir():
        if folder := exports.ultralytics_folder(place):
            return exports.read_ultralytics(folder)
        place = _only_file_in(place)
    start = starts_with(place, 256)
    if start.startswith(b"SQLite format 3\0"):
        return exports.read_urban_tracker(place)
    if decode_text(start).lstrip().startswith(("<?xml", "<annotations", "<!DOCTYPE")):
        return exports.read_cvat(place)
    rows = _with_padded_classes(read_rows(place, format))
    # CVAT's MOT export names the classes of column 8 in a file beside gt.txt.
    is_export = place.stem == "gt" and "class" in rows.values and not rows.class_names
    if is_export and (names := exports.label_names(place.parent / "labels.txt", 1)):
        return replace(rows, class_names=names, tool=exports.CVAT).noting(
            "recognised as CVAT's MOT export, with the classes of labels.txt"
        )
    return rows


def table_of(rows: FileRows, size: Size | None = None) -> Tracks:
    """The rows as `Tracks`, in pixels if they are fractions of a picture of this size."""
    values = rows.values
    classes = values.get("class")
    tracks = Tracks(
        values["frame"],
        values["id"],
        values["box"],
        confidence=values.get("confidence"),
        classes=None if classes is None or np.all(np.isnan(classes) | (classes == -1)) else classes,
        points=_points(rows),
        ignored=values.get("ignored"),
        distractors=values.get("distractor"),
        names={number: name for name, number in rows.named_ids.items()},
        notes=rows.notes,
        warnings=rows.warnings,
        class_names=rows.class_names,
        file=rows.file,
    )
    if size and (rows.tool == exports.ULTRALYTICS or tracks.in_fractions):
        return in_pixels(tracks, size)
    if rows.tool == exports.ULTRALYTICS:
        raise NeedsSize(
            f"{rows.path}: Ultralytics' boxes are fractions of the picture; "
            "give its size with --size WIDTHxHEIGHT"
        )
    return tracks


def in_pixels(fractions: Tracks, size: Size) -> Tracks:
    return fractions.scaled(*size).noting(
        f"its boxes are taken for fractions of a picture of {size[0]:g}x{size[1]:g}"
    )


def checked_against_picture(tracks: Tracks, size: Size, flag: str, refuse_from: float) -> Tracks:
    """Warn of boxes whose centres are outside the picture, or refuse them from that share on."""
    if not len(tracks):
        return tracks
    middles = centres(tracks.boxes)
    outside = int(np.any((middles < 0) | (middles > size), axis=1).sum())
    problem = (
        f"{count_of(outside, len(tracks))} outside the picture of {size[0]:g}x{size[1]:g}: the "
        f"boxes reach {tracks.boxes[:, 2].max():.0f}x{tracks.boxes[:, 3].max():.0f}. If they are "
        f"not {tracks.file.shape}, give {flag} xywh, xyxy or cxcywh; or they may belong to "
        "a picture of another size"
    )
    if outside >= refuse_from * len(tracks):
        raise InputError(f"{tracks.file.name}: {problem}")
    # An object at the edge may be half outside, but few are.
    return tracks.warning(problem) if outside > 0.1 * len(tracks) else tracks


def with_checked_ids(rows: FileRows) -> FileRows:
    """Refuse a file with no ids, or with one id twice in a frame. The id -1 may repeat."""
    frames, ids = rows.values["frame"], rows.values["id"]
    missing = ids == MISSING_ID
    if len(ids) and np.all(missing | (ids == -1)):
        raise InputError(
            f"{rows.path}: these are detections, not tracks: every id is -1 or absent. "
            "`track --detections` makes tracks of them. If a column does hold ids, name the "
            "columns with --format or --gt-format, as in frame,id,x,y,w,h"
        )
    if rows.tool != SUPERVISION:  # which leaves the cell empty for a box that is not tracked
        rows.refuse(missing, "the id is missing or NaN")
    ids[missing] = -1
    if rows.tool in (KITTI, DARKLABEL):
        rows = _with_ids_by_class(rows)
    order = np.lexsort((ids, frames))
    same = (np.diff(frames[order]) == 0) & (np.diff(ids[order]) == 0)
    repeats = np.flatnonzero(same & (ids[order[1:]] != -1))
    if len(repeats):
        place = repeats[order[repeats + 1].argmin()]
        first, second = order[place], order[place + 1]
        name = next((n for n, i in rows.named_ids.items() if i == ids[first]), ids[first])
        rerun = "; a second run adds to the files of the first"
        raise InputError(
            f"{rows.path}, {rows.where(second)}: frame {frames[first]} has id {name} twice "
            f"(first on {rows.where(first)}){rerun if rows.tool == exports.ULTRALYTICS else ''}"
        )
    return rows


def count_of(count: int, total: int) -> str:
    """The beginning of a message, such as "3 of 1,200 rows are"."""
    return f"{count:,} of {total:,} rows {'is' if count == 1 else 'are'}"


def _only_file_in(folder: AnyPath) -> AnyPath:
    """CVAT's export, or the one table in an archive."""
    files = [folder / "annotations.xml"]
    if isinstance(folder, ZipPath):
        tables = [f for f in entries(folder) if f.suffix.lower() in TEXT_SUFFIXES + OTHER_SUFFIXES]
        files += [folder / "gt" / "gt.txt", folder / "gt.txt", *(tables * (len(tables) == 1))]
    if found := next((file for file in files if file.is_file()), None):
        return found
    if isinstance(folder, ZipPath):
        raise InputError(f"{folder}: holds {len(tables)} tables, and one is needed; unpack it")
    raise InputError(f"{folder}: is a folder, and not one of Ultralytics' labels; give a file")


def _with_ids_by_class(rows: FileRows) -> FileRows:
    """These formats let each class count its own ids: "car 0" is not "person 0"."""
    ids, classes = rows.values["id"], np.nan_to_num(rows.values["class"]).astype(np.int64)
    pairs, of_row = np.unique(np.column_stack([ids, classes]), axis=0, return_inverse=True)
    shared = np.isin(pairs[:, 0], pairs[1:, 0][np.diff(pairs[:, 0]) == 0]) & (pairs[:, 0] != -1)
    named = dict(rows.named_ids)
    numbers = pairs[:, 0].copy()
    for place in np.flatnonzero(shared):
        name = f"{rows.class_names.get(pairs[place, 1], '')} {pairs[place, 0]}"
        numbers[place] = named.setdefault(name, FIRST_NAMED_ID + len(named))
    ids[:] = numbers[of_row.ravel()]
    if not shared.any():
        return rows
    return replace(rows, named_ids=named).noting("one id in two classes is taken for two objects")


def _with_padded_classes(rows: FileRows) -> FileRows:
    """Column 8 of ten is a class, not a world coordinate, if the last two cannot be the rest."""
    values = rows.values
    if rows.has_named_columns or "class" in values or not {"x", "y", "z"} <= set(values):
        return rows
    x, y, z = (values[axis] for axis in "xyz")
    if rows.only_points or not np.all((x >= 0) & (x == np.rint(x))):
        return rows
    if np.all(z == -1) and np.all((y == -1) | ((y >= 0) & (y <= 1))):
        values["class"], values["visibility"] = values.pop("x"), values.pop("y")
    elif x.any() and x.max() <= 11 and np.isin(y, (0, 1, 2)).all() and np.isin(z, (0, 1, 2)).all():
        values["class"] = x  # VisDrone's category, truncation and occlusion; or small coordinates
    return rows


def _points(rows: FileRows) -> np.ndarray | None:
    """The points of a file of points, or the world coordinates beside MOT15's boxes."""
    axes = [rows.values[axis] for axis in "xyz" if axis in rows.values]
    if len(axes) < 2:
        return None
    if rows.only_points:
        rows.refuse(~np.isfinite(axes[-1]), "the z is not a number")
    elif np.all(axes[1] == -1) or np.all(np.isnan(axes[1])) or not np.any(axes):
        return None
    return np.column_stack(axes)


def _refuse_doubtful_detections(rows: FileRows, format: str | None, size: Size | None) -> None:
    """With no ground truth to show a misreading, unnamed columns must look right by themselves."""
    frames, ids, boxes = (rows.values[role] for role in ("frame", "id", "box"))
    if not format and size and Tracks(frames, ids, boxes).in_fractions:
        raise UnclearFormat(
            f"{rows.path}: the boxes are fractions of the picture; give --format cxcywh if they "
            "are centres and sizes, xywh for left, top and sizes, or xyxy for corners"
        )
    has_text_ids = any(not name.lstrip("-")[:1].isdigit() for name in rows.named_ids)
    if np.all(ids == -1) or has_text_ids or "z" in rows.values:
        return
    widths, heights = (boxes[:, 2:] - boxes[:, :2]).T
    are_flat = np.median(heights) < 0.1 * np.median(widths)  # a class, read as the height
    has_decimals = any("." in name or "," in name for name in rows.named_ids)
    # An id counts up from a small number, or stays with its object from frame to frame.
    distinct = np.unique(ids)
    count_up = len(distinct) < 2 or np.median(np.diff(distinct)) == 1
    steps = np.unique(frames, return_inverse=True)[1]
    stay = np.isin(steps + 1j * ids, steps + 1 + 1j * ids)[steps > 0]
    wander = len(stay) >= 2 and stay.mean() < 0.5 and not (count_up and distinct[0] <= 1)
    if np.any(rows.values.get("confidence", np.zeros(1)) % 1 > 0):
        wander = False  # the confidence is where it belongs, so the box before it is too
    could_be_x = distinct[-1] < LARGEST_PICTURE
    if has_decimals or (could_be_x and (are_flat or wander)):
        raise UnclearFormat(
            f"{rows.path}: column 2 does not look like an id. If the file has none, name its "
            f"columns, as in {NO_ID_HELP}; if it has, give --format frame,id,x,y,w,h,score"
        )
