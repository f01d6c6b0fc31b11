"""Reading ground truth: which benchmark's it is, and which of its rows count."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from motlab.errors import InputError
from motlab.tracks.classes import (
    KITTI_LOOKALIKES,
    SCORED_CLASSES,
    class_labels,
    class_numbers,
    label_words,
    list_classes,
    only_classes,
)
from motlab.tracks.columns import KITTI, UnclearFormat
from motlab.tracks.containers import AnyPath, on_disk
from motlab.tracks.parsing import FileRows
from motlab.tracks.reading import (
    checked_against_picture,
    count_of,
    read_any,
    table_of,
    with_checked_ids,
)
from motlab.tracks.table import FIRST_NAMED_CLASS, Size, Tracks

# Person on a vehicle, static person, distractor, reflection; MOT20 adds unpowered vehicles.
DISTRACTORS = {"mot16": (2, 7, 8, 12), "mot17": (2, 7, 8, 12), "mot20": (2, 6, 7, 8, 12)}
BENCHMARKS = ("mot15", *DISTRACTORS, *SCORED_CLASSES, "none")
PEDESTRIAN = 1
VISDRONE_CLASSES = (
    *("ignored region", "pedestrian", "people", "bicycle", "car", "van", "truck", "tricycle"),
    *("awning-tricycle", "bus", "motor", "others"),
)
VISDRONE_SCORED = [VISDRONE_CLASSES.index(name) for name in SCORED_CLASSES["visdrone"]]
VISDRONE_REGIONS = (0, 11)
KITTI_MAX_OCCLUSION = 2
KEEP_ALL = "--benchmark none keeps them"


def read_ground_truth(
    path: AnyPath | str,
    format: str | None = None,
    benchmark: str | None = None,
    size: Size | None = None,
) -> Tracks:
    """Ground truth, with the rows that do not count marked in `.ignored` and `.distractors`.

    Args:
        path, format, size: as for `read_tracks`.
        benchmark: whose rules say which rows count: "mot15", "mot16", "mot17", "mot20", "kitti",
            "visdrone", or "none" for every row. By default the content decides.

    Returns:
        The objects, with the file's own frame numbers. Show the user their `notes` and `warnings`.
    """
    if benchmark and benchmark not in BENCHMARKS:
        raise InputError.unknown("benchmark", benchmark, BENCHMARKS)
    rows = _with_flags(read_any(path, format), benchmark)
    chosen = benchmark or _recognise(rows)
    if chosen not in ("mot15", "none"):
        if np.all(rows.values.get("class", np.array(-1)) == -1):
            raise InputError(f"{path}: has no classes, which the rules of {chosen} need")
        rows.refuse(np.isnan(rows.values["class"]), "the class is not a number")
    regions = None
    if chosen in SCORED_CLASSES:
        rows, is_region = _by_kitti(rows) if chosen == "kitti" else _by_visdrone(rows, benchmark)
        regions, rows = table_of(rows.select(is_region), size), rows.select(~is_region)
    elif chosen in DISTRACTORS:
        rows = _by_mot16(rows, chosen, is_guessed=not benchmark)
    elif chosen == "mot15":
        rows = _by_mot15(rows, is_guessed=not benchmark)
    else:
        rows.values["ignored"][:] = False
        rows = rows.noting("no benchmark's rules apply: every row with an id counts")
    rows = _excusing_boxes_without_id(with_checked_ids(rows))
    return replace(table_of(rows, size), benchmark=chosen, regions=regions)


def ground_truth_for_video(
    path: Path | str,
    size: Size,
    format: str | None = None,
    benchmark: str | None = None,
    labels: Sequence[str] | None = None,
) -> Tracks:
    """Ground truth in a video's pixels, to score tracks that have no classes.

    Args:
        path, format, benchmark: as for `read_ground_truth`.
        size: the video's (width, height) in pixels.
        labels: the classes that are being tracked. If the file has any of them, objects of its
            other classes become distractors.

    Returns:
        The objects. A format that is known to count frames from 0 has 1 added to them.
    """
    try:
        truth = read_ground_truth(path, format, benchmark, size)
    except UnclearFormat as error:
        raise UnclearFormat(str(error).replace("--format", "--gt-format")) from None
    if truth.file.counts_from == 0:
        truth = truth.shifted(1)
    return for_tracks_without_classes(
        checked_against_picture(truth, size, "--gt-format", refuse_from=1), labels
    )


def for_tracks_without_classes(truth: Tracks, labels: Sequence[str] | None) -> Tracks:
    """With only the classes of `labels` counting, or else those that the benchmark scores."""
    words = label_words(labels or ())
    # Detectors say "person" where most data sets say "pedestrian".
    also = ["pedestrian", "pedestrians"] if "person" in map(str.casefold, words) else []
    numbers = [number for word in words + also for number in class_numbers(truth, word)]
    counted = truth.select(~truth.is_ignored)
    if words and not numbers and len(class_labels(counted)) > 1:
        truth = truth.warning(
            f"has no class {', '.join(words)}, so all of these count: {list_classes(counted)}"
        )
    scored = SCORED_CLASSES.get(truth.benchmark or "", ())
    numbers = numbers or [number for name in scored for number in class_numbers(truth, name)]
    if not numbers:
        return truth
    chosen, _ = only_classes(truth, Tracks.from_frames([]), numbers)
    if others := int(chosen.is_ignored.sum() - truth.is_ignored.sum()):
        return chosen.noting(
            f"{count_of(others, len(truth))} not of {', '.join(words)}, and left out"
        )
    return chosen


def _with_flags(rows: FileRows, benchmark: str | None) -> FileRows:
    """Mark the rows that have 0 in column 7 as ignored, unless that column means something else."""
    values = rows.values
    flags = values.get("confidence", np.ones(len(rows)))
    if rows.has_named_columns and np.isnan(flags).all():
        flags = np.ones(len(rows))
    rows.refuse(np.isnan(flags), "column 7, which says whether the row counts, is not a number")
    values["ignored"] = flags == 0
    if benchmark not in (None, "none") or not len(rows):
        return rows
    if values["ignored"].all() and np.all(values.get("class", np.array(0)) <= 0):
        values["ignored"][:] = False
        is_darklabel = "z" in values and not np.any([values[axis] for axis in "xyz"])
        tool = ", as DarkLabel writes it" if is_darklabel else ""
        return rows.noting(f"column 7 is 0 in every row{tool}, so it marks no row as ignored")
    are_classes = flags.min() >= 0 and flags.max() >= 2 and not np.any(flags % 1)
    has_classes = np.any(values.get("class", np.array(-1)) != -1)
    if are_classes and not rows.has_named_columns and (flags.min() == 0 or not has_classes):
        values["class"], values["ignored"][:] = values.pop("confidence"), False
        values.pop("visibility", None)
        return rows.noting("column 7 is taken for the class, since it holds more than 0 and 1")
    return rows


def _recognise(rows: FileRows) -> str:
    values = rows.values
    if rows.tool == KITTI:
        return "kitti"
    if "class" not in values or "confidence" not in values or not len(rows):
        return "mot15"
    classes, ignored = values["class"], values["ignored"]
    if not rows.has_named_columns and "x" in values and values["x"] is classes:
        is_scored = np.isin(classes, VISDRONE_SCORED)
        return (
            "visdrone"
            if is_scored.any() and np.isin(values["confidence"], (0, 1)).all()
            else "mot15"
        )
    has_own_names = rows.class_names and rows.class_names.get(PEDESTRIAN) != "pedestrian"
    if has_own_names or not np.isin(classes, range(1, 14)).all():
        return "mot15"
    # MOT16 has 0 in column 7 for every class but pedestrians. Other data sets count them all.
    others = classes != PEDESTRIAN
    visible = values.get("visibility", np.ones(1))
    are_person_like = np.isin(classes[others], (7, 8, 12)).all() and np.any(visible % 1 > 0)
    is_mot16 = 2 * ignored[others].sum() >= others.sum() or (
        are_person_like and not rows.class_names
    )
    if not is_mot16 or others.all():
        return "mot15"
    place = [*on_disk(rows.path).resolve().parts[-3:], rows.path.name, rows.path.parent.parent.name]
    return "mot20" if any("MOT20" in part.upper() for part in place) else "mot16"


def _by_mot15(rows: FileRows, is_guessed: bool) -> FileRows:
    classes = rows.values.get("class", np.empty(0))
    kinds = len(np.unique(classes[np.isfinite(classes)]))
    note = "MOT15 ground truth: classes play no part"
    if is_guessed and (kinds > 1 or rows.class_names):
        note = f"every class counts ({kinds} found); --labels and --per-class tell them apart"
        if "visibility" in rows.values and not rows.class_names:
            note += ". If it is MOT16's, where only class 1 counts, give --benchmark mot16"
    ignored = int(rows.values["ignored"].sum())
    if not ignored:
        return rows.noting(note)
    left_out = f"{count_of(ignored, len(rows))} left out for a 0 in column 7; {KEEP_ALL}"
    is_mot15 = "z" in rows.values and 4 * ignored < len(rows)
    if is_guessed and not is_mot15 and not rows.has_named_columns and not rows.tool:
        return rows.noting(note).warning(
            f"{left_out}. If that column is a class, give --gt-format frame,id,x,y,w,h,class"
        )
    return rows.noting(f"{note}. {left_out}")


def _by_mot16(rows: FileRows, benchmark: str, is_guessed: bool) -> FileRows:
    values = rows.values
    classes = values["class"]
    overruled = int(np.sum(~values["ignored"] & (classes != PEDESTRIAN)))
    values["ignored"] |= classes != PEDESTRIAN
    values["distractor"] = np.isin(classes, DISTRACTORS[benchmark])
    note = f"{'MOT20' if benchmark == 'mot20' else 'MOT16/17'} ground truth: class 1 counts"
    if is_guessed and benchmark != "mot20" and np.any(classes == 6):
        note += "; if it is MOT20's, give --benchmark mot20"
    if ignored := int(values["ignored"].sum()):
        note += f". {count_of(ignored, len(rows))} left out for their class or a 0 in column 7"
        note += f"; {KEEP_ALL}"
    if is_guessed and overruled:
        rows = rows.warning(
            f"{count_of(overruled, len(rows))} left out for their class, though column 7 says "
            "that they count. If the classes are not MOT16's, give --benchmark mot15"
        )
    return rows.noting(note)


def _by_kitti(rows: FileRows) -> tuple[FileRows, np.ndarray]:
    """The rows, marked as TrackEval's Kitti2DBox treats them, and a mask of the regions."""
    values, names = rows.values, dict(rows.class_names)
    if rows.tool != KITTI:
        raise InputError(f"{rows.path}: lacks the 17 columns of KITTI's tracking labels")
    for name in KITTI_LOOKALIKES:  # a result may have a class that this sequence lacks
        if name not in map(str.casefold, names.values()):
            names[FIRST_NAMED_CLASS + len(names)] = name.title()

    def is_one_of(*wanted: str) -> np.ndarray:
        return np.isin(values["class"], [n for n in names if names[n].casefold() in wanted])

    is_scored, is_region = is_one_of(*KITTI_LOOKALIKES), is_one_of("dontcare")
    is_hard = (values["truncation"] >= 1) | (values["occlusion"] > KITTI_MAX_OCCLUSION)
    lookalikes = [name for group in KITTI_LOOKALIKES.values() for name in group]
    values["distractor"] = is_one_of(*lookalikes) | (is_scored & is_hard)
    values["ignored"] = ~is_scored | is_hard
    note = "KITTI's rules apply: cars and pedestrians are scored, each class alone"
    if ignored := int(values["ignored"].sum()):
        note += f". {count_of(ignored, len(rows))} left out as DontCare, of another class, "
        note += f"truncated or occluded; {KEEP_ALL}"
    return replace(rows, class_names=names).noting(note), is_region


def _by_visdrone(rows: FileRows, asked_for: str | None) -> tuple[FileRows, np.ndarray]:
    values = rows.values
    classes = values["class"]
    values["ignored"] |= ~np.isin(classes, VISDRONE_SCORED)
    for axis in "xyz":
        values.pop(axis, None)
    rows = replace(rows, class_names=dict(enumerate(VISDRONE_CLASSES))).noting(
        "VisDrone ground truth: categories 1, 4, 5, 6 and 9 are scored, each alone, outside the "
        "regions of categories 0 and 11. The figures are TrackEval's measures, and are not "
        "checked against VisDrone's own toolkit"
    )
    if ignored := int(values["ignored"].sum()):
        is_sure = asked_for or classes.min() == 0 or classes.max() >= 4
        say = rows.noting if is_sure else rows.warning
        rows = say(f"{count_of(ignored, len(rows))} left out by VisDrone's rules; {KEEP_ALL}")
    return rows, np.isin(classes, VISDRONE_REGIONS)


def _excusing_boxes_without_id(rows: FileRows) -> FileRows:
    """An object with no id cannot be followed, but a result that finds it is not false."""
    values = rows.values
    nameless = (values["id"] == -1) & ~values["ignored"]
    if not nameless.any():
        return rows
    values["ignored"] |= nameless
    values["distractor"] = values.get("distractor", False) | nameless
    return rows.warning(
        f"{count_of(int(nameless.sum()), len(rows))} left out for the id -1, and so are the "
        "results that match them; give those objects ids to score them"
    )
