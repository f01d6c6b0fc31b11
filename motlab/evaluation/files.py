"""Scoring each tracker on each sequence, from files: what the command `evaluate` does."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from motlab.errors import InputError
from motlab.evaluation.alignment import align, checked_classes, checked_fit, checked_roles
from motlab.evaluation.assignment import Costs, Likeness
from motlab.evaluation.clear_2008 import DISTANCES
from motlab.evaluation.folders import find_sequences, find_trackers, picture_size
from motlab.evaluation.scoring import RULES, Scores, ScoringRules, combine, evaluate
from motlab.tracks import Tracks, read_features, read_ground_truth, read_tracks
from motlab.tracks.classes import (
    SCORED_CLASSES,
    class_labels,
    class_numbers,
    label_words,
    list_classes,
    only_classes,
    with_classes_of,
)
from motlab.tracks.columns import UnclearFormat
from motlab.tracks.containers import AnyPath, on_disk
from motlab.tracks.reading import NeedsSize, in_pixels
from motlab.tracks.table import Size


@dataclass(frozen=True)
class ReadOptions:
    """What the user says about files that can be read in more than one way."""

    format: str | None = None
    gt_format: str | None = None
    benchmark: str | None = None
    frame_offset: int | None = None
    size: Size | None = None
    labels: Sequence[str] = ()


@dataclass(frozen=True)
class SequenceScores:
    """One tracker on one sequence."""

    scores: Scores
    truth_names: Mapping[int, str]
    result_names: Mapping[int, str]
    first_frame: int  # the number of a video's first frame: 1, unless the ground truth has a 0
    classes: "dict[str, SequenceScores]" = field(default_factory=dict)  # if each is scored alone

    def assignment_lists(self) -> dict[str, list[dict[str, list[str]]]]:
        """Kind -> its entries, each with the ids of both sides as their files spell them."""
        found = self.scores.assignment
        groups: dict[str, list[tuple[list[int], list[int]]]] = {
            "correct": [([i], [j]) for i, j in found.correct],
            "over_segmented": [([i], parts) for i, parts in found.over_segmented],
            "over_grouped": [(group, [j]) for group, j in found.over_grouped],
            "missed": [([i], []) for i in found.missed],
            "false": [([], [j]) for j in found.false],
        }
        return {
            kind: [
                {
                    "truth": [self.truth_names.get(i, str(i)) for i in truths],
                    "result": [self.result_names.get(j, str(j)) for j in results],
                }
                for truths, results in entries
            ]
            for kind, entries in groups.items()
        }


@dataclass(frozen=True)
class Evaluation:
    """Each tracker's scores on each sequence, and what the user should know about them."""

    trackers: dict[str, dict[str, SequenceScores]]  # tracker -> sequence -> scores
    rules: ScoringRules
    notes: list[str]  # how the files were read, and what was left out
    warnings: list[str]  # why the scores may not be the ones that the user meant
    files: list[Path]  # all that were read

    def overall(self, tracker: str | None = None, label: str | None = None) -> Scores:
        """A tracker's scores over all its sequences, of all classes or of one of `labels`.

        If there is only one tracker, it needs no name.
        """
        sequences = self._sequences(tracker)
        if label is not None:
            if label not in self.labels(tracker):
                raise InputError.unknown("class that was scored alone", label, self.labels(tracker))
            sequences = [each.classes[label] for each in sequences if label in each.classes]
        return combine([each.scores for each in sequences])

    def figures(self, tracker: str | None = None, label: str | None = None) -> dict[str, float]:
        """The figures of `overall` by name, such as "MOTA" and "HOTA". Ratios are fractions."""
        return self.overall(tracker, label).figures()

    def labels(self, tracker: str | None = None) -> list[str]:
        """The classes that were scored alone."""
        return list(
            dict.fromkeys(name for each in self._sequences(tracker) for name in each.classes)
        )

    def _sequences(self, tracker: str | None) -> list[SequenceScores]:
        if tracker is None and len(self.trackers) == 1:
            (tracker,) = self.trackers
        if tracker not in self.trackers:
            raise InputError(f"name one of the trackers: {', '.join(self.trackers)}")
        return list(self.trackers[tracker].values())


def evaluate_files(
    ground_truth: Path | str,
    results: Path | str | Sequence[Path | str],
    *,
    format: str | None = None,
    gt_format: str | None = None,
    benchmark: str | None = None,
    frame_offset: int | None = None,
    size: Size | None = None,
    labels: Sequence[str] | str = (),
    per_class: bool = False,
    keep_matches: bool = False,
    **rules: Any,
) -> Evaluation:
    """Score trackers' files against ground truth, as the command `evaluate` does.

    Each keyword is the command's flag of that name. Nothing is printed or written.

    Args:
        ground_truth: a file, a sequence's folder or a benchmark's folder. A zip archive
            will do for a folder.
        results: one or more files, trackers' folders, or folders of trackers.
        format: what the results' columns hold, if a file leaves that open: "xywh", "xyxy",
            "cxcywh", "points", or their names, as in "frame,id,x,y,w,h".
        gt_format: the same for the ground truth.
        benchmark: whose rules say which rows of the ground truth count. By default its content
            decides.
        frame_offset: a number to add to the results' frames.
        size: the picture's (width, height) in pixels, for boxes that are fractions of it. By
            default it is the sequence's.
        labels: the names or numbers of the classes to score.
        per_class: score each class alone too.
        keep_matches: keep each frame's matches in `Scores.matches`, which a report needs.
            Without them, one sequence is in memory at a time.
        **rules: how to match: any argument of `scoring_rules`, such as `rules="clear2008"`,
            `min_iou=0.3` or `matching="complete"`.

    Returns:
        The scores, as in `evaluate_files("gt.txt", "tracks.txt").figures()["MOTA"]`.
        Show its `warnings` to the user.

    Raises:
        InputError: a file or an argument is wrong. The message names it and the cause.
    """
    paths = [Path(results)] if isinstance(results, Path | str) else [*map(Path, results)]
    if not paths:
        raise InputError("there is no result to score")
    if size is not None and (len(size) != 2 or not all(0 < side < math.inf for side in size)):
        raise InputError(f"--size takes a width and a height above 0, but got {size}")
    reading = ReadOptions(format, gt_format, benchmark, frame_offset, size, label_words(labels))
    chosen = scoring_rules(**rules)
    return _evaluate(Path(ground_truth), paths, chosen, reading, per_class, keep_matches)


def scoring_rules(
    rules: str = "motchallenge",
    min_iou: float | None = None,
    distance: str | None = None,
    threshold: float | None = None,
    matching: str = "partial",
    alpha: float = 0.5,
    beta: float = 0.5,
    track_iou: float = 0.5,
    costs: Sequence[float] = (1, 1, 1, 1),
    same_class: bool = False,
    features: bool = False,
    min_features: int | None = None,
) -> ScoringRules:
    """The rules that the flags of `evaluate` describe. Values that do not go together are refused.

    Args:
        rules: "motchallenge" or "clear2008".
        min_iou: motchallenge: the least IoU of a match, 0.5 by default.
        distance: clear2008: "overlap" (the default), "euclidean" or "centres".
        threshold: clear2008: the largest distance of a match. For overlap, 0.5 by default.
        matching: whole tracks: compare their common time with the shorter one ("partial") or
            with the longer one ("complete").
        alpha: the least share of that track's time which they have in common.
        beta: the share of the common time which their matching frames must exceed.
        track_iou: the IoU from which a frame matches.
        costs: of an over-segmented, an over-grouped, a missed and a false track.
        same_class: assign only tracks of one class to each other.
        features: the results hold feature points, not boxes.
        min_features: how many of them a box must hold to match, 1 by default.
    """
    for kind, name, known in (
        ("set of rules", rules, RULES),
        ("distance", distance or "overlap", DISTANCES),
        ("matching", matching, ("partial", "complete")),
    ):
        if name not in known:
            raise InputError.unknown(kind, name, known)
    shares = {"--min-iou": min_iou, "--track-iou": track_iou, "--alpha": alpha, "--beta": beta}
    for flag, share in shares.items():
        if share is not None and not (0 < share <= 1 or (share == 0 and "iou" not in flag)):
            raise InputError(f"{flag} must lie between 0 and 1, but is {share}")
    if len(costs) != 4 or not all(0 <= price < math.inf for price in costs):
        raise InputError("--costs takes the four numbers OS,OG,MD,FD, and none can be negative")
    if rules == "motchallenge" and (distance or threshold is not None):
        raise InputError(
            "--distance and --threshold need --rules clear2008; the default takes --min-iou"
        )
    if rules == "clear2008" and min_iou is not None:
        raise InputError("--rules clear2008 takes --threshold, the largest 1 - IoU, not --min-iou")
    distance = distance or "overlap"
    if threshold is None and distance != "overlap":
        raise InputError("give --threshold T in the unit of the points; the paper uses 50 cm")
    threshold = 0.5 if threshold is None else threshold
    if not threshold >= 0:
        raise InputError(f"--threshold must be 0 or more, but is {threshold}")
    if distance == "overlap" and threshold > 1:
        raise InputError("1 - IoU is at most 1; for a --threshold in pixels add --distance centres")
    if min_features and not features:
        raise InputError("--min-features needs --features")
    complete = matching == "complete"
    likeness = Likeness(complete, alpha, beta, track_iou, min_features or 1, same_class)
    return ScoringRules(
        rules, min_iou or 0.5, distance, threshold, features, likeness, Costs(*costs)
    )


def read_truth(path: AnyPath, reading: ReadOptions) -> Tracks:
    """Ground truth with something to score against. `format` settles it too, if it is unclear."""

    def read(format: str | None) -> Tracks:
        return _sized(
            lambda size: read_ground_truth(path, format, reading.benchmark, size), path, reading
        )

    try:
        truth = read(reading.gt_format)
    except UnclearFormat as error:
        if reading.gt_format or not reading.format:
            raise UnclearFormat(str(error).replace("--format", "--gt-format")) from None
        truth = read(reading.format).noting(f"read with --format {reading.format}")
    if not len(truth):
        raise InputError(f"{path}: the ground truth is empty")
    if truth.is_ignored.all():
        raise InputError(
            f"{path}: no row counts, for each has a 0 in column 7 or a class that is not scored; "
            "--benchmark none counts them all"
        )
    return truth


def read_result(
    path: AnyPath, truth: Tracks, truth_path: AnyPath, reading: ReadOptions, rules: ScoringRules
) -> tuple[Tracks, Tracks]:
    """The ground truth and a result in the same frames and pixels.

    The result's notes and warnings say what was done for that, and what looks wrong.
    """
    if rules.features:
        result = read_features(path, reading.format)
    else:
        known = replace(reading, size=reading.size or truth.file.picture_size)
        result = _sized(lambda size: read_tracks(path, reading.format, size), truth_path, known)
    if not len(result):
        return truth, result.noting("is empty, so all objects are missed")
    are_boxes = not truth.only_points and not result.only_points
    are_unlike = are_boxes and truth.in_fractions != result.in_fractions
    if are_unlike and (size := result.file.picture_size or picture_size(truth_path)):
        truth, result = (in_pixels(t, size) if t.in_fractions else t for t in (truth, result))
    aligned = align(truth, result, reading.frame_offset)
    if rules.distance == "overlap" or (are_boxes and result.points is None):
        aligned = checked_fit(truth, aligned, int(aligned.frames[0] - result.frames[0]))
    return truth, checked_roles(truth, aligned)


def with_common_classes(truth: Tracks, result: Tracks) -> Tracks:
    """The result with the ground truth's class numbers, or with no classes if they share none."""
    if shared := with_classes_of(truth, result):
        return checked_classes(truth, shared)
    if not len(result):
        return replace(result, classes=np.empty(0), class_names=truth.class_names)
    outcome = (
        "so a box on an object of a class that is not being scored is left out, and a box on no "
        "object is false in every class"
    )
    if result.classes is None:
        return result.noting(f"has no classes, {outcome}")
    # MOTChallenge scores every row of a result, whatever class it gives.
    is_expected = truth.benchmark in ("mot16", "mot17", "mot20")
    plain = replace(result, classes=None, class_names={})
    return (plain.noting if is_expected else plain.warning)(
        f"its classes ({list_classes(result)}) are not the ground truth's "
        f"({list_classes(truth)}) and are set aside, {outcome}"
    )


def chosen_classes(truth: Tracks, result: Tracks, labels: Sequence[str]) -> dict[float, str]:
    """Number -> name of the classes of `labels`; with none, of all that the benchmark scores."""
    named = truth if result.classes is None else result
    scored = SCORED_CLASSES.get(truth.benchmark or "", ())
    present = class_labels(truth.select(~truth.is_ignored)) | class_labels(result)
    numbers = [
        number
        for word in labels or scored
        for number in class_numbers(truth, word) or class_numbers(named, word)
    ]
    return {
        number: named.class_names.get(int(number), f"{number:g}")
        for number in (numbers if labels or scored else sorted(present))
        if labels or number in present
    }


def _sized(read: Callable[[Size | None], Tracks], truth: AnyPath, reading: ReadOptions) -> Tracks:
    """Look for the sequence's size only if a file needs it, since that may open a video."""
    try:
        return read(reading.size)
    except NeedsSize:
        if size := picture_size(truth):
            return read(size)
        raise


def _evaluate(
    ground_truth: Path,
    results: Sequence[Path],
    rules: ScoringRules,
    reading: ReadOptions,
    per_class: bool,
    keep_matches: bool,
) -> Evaluation:
    sequences = find_sequences(ground_truth)
    trackers = find_trackers(results, list(sequences))
    paths = [*sequences.values(), *(f for files in trackers.values() for f in files.values())]
    found = Evaluation({name: {} for name in trackers}, rules, [], [], [*map(on_disk, paths)])
    unknown_labels = set(reading.labels)
    classes_seen: dict[str, None] = {}
    for sequence, truth_path in sequences.items():
        files = {name: each[sequence] for name, each in trackers.items() if sequence in each}
        if not files:
            continue
        as_read = read_truth(truth_path, reading)
        if as_read.classes is None and (reading.labels or per_class):
            raise InputError(
                f"{truth_path}: has no classes for --labels or --per-class; if a column holds "
                "them, name it, as in --gt-format frame,id,x,y,w,h,class"
            )
        unknown_labels -= {word for word in reading.labels if class_numbers(as_read, word)}
        classes_seen |= dict.fromkeys(class_labels(as_read).values()) if reading.labels else {}
        for tracker, path in files.items():
            truth, result = read_result(path, as_read, truth_path, reading, rules)
            try:
                scores, result = _score(truth, result, rules, reading.labels, per_class)
            except InputError as error:
                raise InputError(f"{path}: {error}") from None
            found.trackers[tracker][sequence] = scores if keep_matches else _without_matches(scores)
            found.notes.extend(n for n in truth.notes + result.notes if n not in found.notes)
            found.warnings.extend(
                w for w in truth.warnings + result.warnings if w not in found.warnings
            )
    if unknown_labels:
        raise InputError.unknown("class of the ground truth", min(unknown_labels), classes_seen)
    for tracker, files in trackers.items():
        if absent := [name for name in sequences if name not in files]:
            found.notes.append(
                f"{tracker}: its figures leave out {', '.join(absent)}: no result found"
            )
    return found


def _score(
    truth: Tracks, result: Tracks, rules: ScoringRules, labels: Sequence[str], per_class: bool
) -> tuple[SequenceScores, Tracks]:
    """The scores, and the result with notes on what was left out of them."""

    def scored(truth: Tracks, result: Tracks) -> SequenceScores:
        scores = evaluate(truth, result, rules)
        return SequenceScores(scores, truth.names, result.names, truth.first_frame)

    is_by_class = truth.benchmark in SCORED_CLASSES
    if not (labels or per_class or is_by_class):
        if rules.likeness.same_class:
            result = with_classes_of(truth, result) or result
        found = scored(truth, result)
    else:
        result = with_common_classes(truth, result)
        chosen = chosen_classes(truth, result, labels)
        is_by_class = is_by_class and result.classes is not None and bool(chosen)
        classes = {
            name: scored(*only_classes(truth, result, [number]))
            for number, name in (chosen.items() if per_class or is_by_class else ())
        }
        if is_by_class:
            total = combine([each.scores for each in classes.values()])
            found = SequenceScores(total, truth.names, result.names, truth.first_frame, classes)
        else:
            found = replace(scored(*only_classes(truth, result, chosen)), classes=classes)
    if clear := found.scores.clear:
        if objects := int(np.sum(~truth.is_ignored)) - clear.objects:
            why = "are of other classes than --labels" if labels else "lie in ignored regions"
            result = result.noting(f"{objects:,} rows of the ground truth {why}, and are left out")
        if boxes := len(result) - clear.tp - clear.fp:
            why = "match objects that do not count"
            why += ", or are of a class that is not scored" * bool(labels or is_by_class)
            why += ", or lie in ignored regions" * (truth.regions is not None)
            why += ", or match nothing and are at most 25 pixels high" * (
                truth.benchmark == "kitti"
            )
            result = result.noting(f"{boxes:,} of {len(result):,} rows are left out: they {why}")
    return found, result


def _without_matches(found: SequenceScores) -> SequenceScores:
    classes = {name: _without_matches(each) for name, each in found.classes.items()}
    return replace(found, scores=replace(found.scores, matches=None), classes=classes)
