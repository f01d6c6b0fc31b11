"""Reading results, ground truth, detections and feature points.

`format` settles what a file leaves open: xywh, xyxy, cxcywh, points, or its columns' names.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from motlab.errors import InputError
from motlab.tracks.parsing import Rows, read_rows
from motlab.tracks.table import Tracks

PEDESTRIAN = 1
# Person on a vehicle, static person, distractor, reflection; MOT20 adds unpowered vehicles.
DISTRACTORS = {"mot16": (2, 7, 8, 12), "mot17": (2, 7, 8, 12), "mot20": (2, 6, 7, 8, 12)}
BENCHMARKS = ("mot15", *DISTRACTORS)


def read_tracks(path: Path | str, format: str | None = None) -> Tracks:
    """A tracker's result. An empty file is a result with no rows."""
    rows = read_rows(Path(path), format)
    check_ids(rows)
    return table_of(rows)


def read_detections(path: Path | str, format: str | None = None) -> Tracks:
    """Boxes with `.confidence`, which is 1 where the file gives none."""
    rows = read_rows(Path(path), format)
    if rows.only_points:
        raise InputError(f"{path}: holds points; detections need frame,id,left,top,width,height")
    confidence = rows.values.setdefault("confidence", np.ones(len(rows.values["id"])))
    rows.refuse(~np.isfinite(confidence), "the confidence is not a number")
    if np.all(confidence == -1):  # MOTChallenge's mark for a column that is not used
        confidence[:] = 1
    return table_of(rows)


def detections_for_video(
    path: Path | str,
    format: str | None = None,
    size: tuple[int, int] | None = None,
    length: int | None = None,
    labels: Sequence[str] | None = None,
) -> Tracks:
    """A file of detections, with frames counted from 1 as a video's are.

    Args:
        path: the file.
        format: what its columns hold, if the file leaves that open.
        size: the video's (width, height) in pixels.
        length: the video's number of frames.
        labels: the numbers of the classes to keep.

    Returns:
        The detections. Their `notes` and `warnings` are for the user to see.
    """
    found = read_detections(path, format)
    warnings = []
    if labels and len(found):
        if found.classes is None:
            raise InputError(f"{path}: has no classes for --labels to choose from")
        wanted = [word for text in labels for word in text.replace(",", " ").split()]
        found = found.select(np.array([f"{number:g}" in wanted for number in found.classes]))
    if not len(found):
        return replace(found, warnings=(f"{path}: holds no detections",))
    if found.frames[0] == 0:
        warnings.append(f"{path}: counts frames from 0; the tracks count them from 1")
        found = found.shifted(1)
    if length and found.frames[-1] > length + 1:
        warnings.append(f"{path}: goes on to frame {found.frames[-1]}, but the video has {length}")
    if size and np.all(np.any(found.boxes[:, :2] >= size, axis=1)):
        raise InputError(f"{path}: every box is outside the picture of {size[0]}x{size[1]}")
    return replace(found, warnings=tuple(warnings))


def read_features(path: Path | str, format: str | None = None) -> Tracks:
    """Feature points, `frame,id,x,y`. An object has one row for each of its points in a frame."""
    rows = read_rows(Path(path), format)
    if len(rows.values["id"]) and not rows.only_points:
        raise InputError(f"{path}: holds boxes; feature points are rows of frame,id,x,y")
    return table_of(rows)


def read_ground_truth(
    path: Path | str, format: str | None = None, benchmark: str | None = None
) -> Tracks:
    """Ground truth, with the rows that do not count marked in `.ignored` and `.distractors`.

    The content tells MOT15 from later benchmarks, and the path tells MOT20, unless `benchmark`
    is one of BENCHMARKS.
    """
    path = Path(path)
    if benchmark and benchmark not in BENCHMARKS:
        raise InputError.unknown("benchmark", benchmark, BENCHMARKS)
    rows = read_rows(path, format)
    check_ids(rows)
    flags = rows.values.get("confidence", np.ones(len(rows.values["id"])))
    rows.refuse(np.isnan(flags), "column 7, which says whether the row counts, is not a number")
    _find_padded_classes(rows)
    truth = table_of(rows)
    ignored = np.zeros(len(truth), bool) if truth.confidence is None else truth.confidence == 0
    if benchmark == "mot15" or not (benchmark or _has_benchmark_classes(rows)):
        note = f"{path}: MOT15 ground truth: classes play no part"
        return replace(truth, ignored=ignored, notes=(*truth.notes, note))
    if truth.classes is None:
        raise InputError(f"{path}: has no classes in column 8, which {benchmark} needs")
    rows.refuse(np.isnan(rows.values["class"]), "the class is not a number")
    in_mot20 = any("MOT20" in part.upper() for part in path.resolve().parts[-3:])
    chosen = benchmark or ("mot20" if in_mot20 else "mot16")
    note = f"{path}: {'MOT16/17' if chosen != 'mot20' else 'MOT20'} ground truth: class 1 counts"
    if not benchmark and not in_mot20 and np.any(truth.classes == 6):
        note += "; if it is MOT20's, give --benchmark mot20"
    return replace(
        truth,
        ignored=ignored | (truth.classes != PEDESTRIAN),
        distractors=np.isin(truth.classes, DISTRACTORS[chosen]),
        notes=(*truth.notes, note),
    )


def table_of(rows: Rows) -> Tracks:
    values = rows.values
    classes = values.get("class")
    return Tracks(
        values["frame"],
        values["id"],
        values["box"],
        confidence=values.get("confidence"),
        classes=None if classes is None or np.all(np.isnan(classes) | (classes == -1)) else classes,
        points=_points(rows),
        names={number: name for name, number in rows.named_ids.items()},
        notes=rows.notes,
    )


def check_ids(rows: Rows) -> None:
    frames, ids, lines = (rows.values[role] for role in ("frame", "id", "line"))
    if len(ids) and np.all(ids == -1):
        raise InputError(
            f"{rows.path}: these are detections, not tracks: every id is -1 or absent. "
            "`track --detections` makes tracks of them. If a column does hold ids, name the "
            "columns with --format or --gt-format, as in frame,id,x,y,w,h"
        )
    order = np.lexsort((ids, frames))
    repeats = np.flatnonzero((np.diff(frames[order]) == 0) & (np.diff(ids[order]) == 0))
    if len(repeats):
        place = repeats[order[repeats + 1].argmin()]
        first, second = order[place], order[place + 1]
        name = next((n for n, i in rows.named_ids.items() if i == ids[first]), ids[first])
        raise InputError(
            f"{rows.path}, line {lines[second]}: frame {frames[first]} has id {name} twice "
            f"(first on line {lines[first]})"
        )


def _points(rows: Rows) -> np.ndarray | None:
    """The points of a file of points, or the world coordinates beside MOT15's boxes."""
    axes = [rows.values[axis] for axis in "xyz" if axis in rows.values]
    if len(axes) < 2:
        return None
    if rows.only_points:
        rows.refuse(~np.isfinite(axes[-1]), "the z is not a number")
    elif np.all(axes[1] == -1) or np.all(np.isnan(axes[1])):
        return None
    return np.column_stack(axes)


def _find_padded_classes(rows: Rows) -> None:
    """Some tools fill MOT16's nine columns up to ten with a -1, which is no world coordinate."""
    values = rows.values
    if rows.only_points or "class" in values or not {"x", "y", "z"} <= set(values):
        return
    fractions = np.all((values["y"] >= 0) & (values["y"] <= 1))
    if np.all(values["z"] == -1) and fractions and np.isin(values["x"], range(1, 14)).all():
        values["class"], values["visibility"] = values.pop("x"), values.pop("y")


def _has_benchmark_classes(rows: Rows) -> bool:
    classes = rows.values.get("class", np.empty(0))
    known = np.isin(classes, range(1, 14))
    if known.any() and not known.all():
        rows.refuse(
            ~known,
            "the class is not one of MOT16's, 1 to 13; give --benchmark mot15 to count every "
            "class, or --benchmark mot16 to count class 1",
        )
    return bool(known.any())
