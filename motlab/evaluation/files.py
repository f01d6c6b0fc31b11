"""Scoring each tracker on each sequence, from files: what the command `evaluate` does."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from motlab.errors import InputError
from motlab.evaluation.alignment import align
from motlab.evaluation.assignment import Costs, Likeness
from motlab.evaluation.clear_2008 import DISTANCES
from motlab.evaluation.folders import find_sequences, find_trackers
from motlab.evaluation.scoring import RULES, Scores, ScoringRules, combine, evaluate
from motlab.tracks import Tracks, read_features, read_ground_truth, read_tracks
from motlab.tracks.columns import UnclearFormat


@dataclass(frozen=True)
class ReadOptions:
    """What the user says about files that can be read in more than one way."""

    format: str | None = None
    gt_format: str | None = None
    benchmark: str | None = None
    frame_offset: int | None = None


@dataclass(frozen=True)
class SequenceScores:
    """One tracker on one sequence."""

    scores: Scores
    truth_names: Mapping[int, str]
    result_names: Mapping[int, str]
    first_frame: int  # the number of a video's first frame: 1, unless the ground truth has a 0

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

    def overall(self, tracker: str | None = None) -> Scores:
        """A tracker's scores over all its sequences. If there is only one, it needs no name."""
        if tracker is None and len(self.trackers) == 1:
            (tracker,) = self.trackers
        if tracker not in self.trackers:
            raise InputError(f"name one of the trackers: {', '.join(self.trackers)}")
        return combine([each.scores for each in self.trackers[tracker].values()])

    def figures(self, tracker: str | None = None) -> dict[str, float]:
        """The figures of `overall` by name, such as "MOTA" and "HOTA". Ratios are fractions."""
        return self.overall(tracker).figures()


def evaluate_files(
    ground_truth: Path | str,
    results: Path | str | Sequence[Path | str],
    *,
    format: str | None = None,
    gt_format: str | None = None,
    benchmark: str | None = None,
    frame_offset: int | None = None,
    keep_matches: bool = False,
    **rules: Any,
) -> Evaluation:
    """Score trackers' files against ground truth, as the command `evaluate` does.

    Each keyword is the command's flag of that name. Nothing is printed or written.

    Args:
        ground_truth: a file, a sequence's folder or a benchmark's folder.
        results: one or more files, trackers' folders, or folders of trackers.
        format: what the results' columns hold, if a file leaves that open: "xywh", "xyxy",
            "cxcywh", "points", or their names, as in "frame,id,x,y,w,h".
        gt_format: the same for the ground truth.
        benchmark: whose rules say which rows of the ground truth count. By default its content
            decides.
        frame_offset: a number to add to the results' frames.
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
    reading = ReadOptions(format, gt_format, benchmark, frame_offset)
    return _evaluate(Path(ground_truth), paths, scoring_rules(**rules), reading, keep_matches)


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


def _evaluate(
    ground_truth: Path,
    results: Sequence[Path],
    rules: ScoringRules,
    reading: ReadOptions,
    keep_matches: bool,
) -> Evaluation:
    sequences = find_sequences(ground_truth)
    trackers = find_trackers(results, list(sequences))
    runs: dict[str, dict[str, SequenceScores]] = {tracker: {} for tracker in trackers}
    notes: list[str] = []
    for sequence, truth_file in sequences.items():
        files = {name: found[sequence] for name, found in trackers.items() if sequence in found}
        if not files:
            continue
        truth = read_truth(truth_file, reading)
        notes += truth.notes
        for tracker, file in files.items():
            result = (read_features if rules.features else read_tracks)(file, reading.format)
            result = align(truth, result, str(file), reading.frame_offset)
            notes += (
                result.notes if len(result) else [f"{file}: is empty, so all objects are missed"]
            )
            try:
                scores = evaluate(truth, result, rules)
            except InputError as error:
                raise InputError(f"{file}: {error}") from None
            scores = scores if keep_matches else replace(scores, matches=None)
            runs[tracker][sequence] = SequenceScores(
                scores, truth.names, result.names, first_frame(truth)
            )
    for tracker, found in trackers.items():
        if absent := [name for name in sequences if name not in found]:
            notes.append(f"{tracker}: its figures leave out {', '.join(absent)}: no result found")
    result_files = [file for found in trackers.values() for file in found.values()]
    return Evaluation(runs, rules, notes, [], [*sequences.values(), *result_files])


def read_truth(path: Path, reading: ReadOptions) -> Tracks:
    """Ground truth with something to score against. `format` settles it too, if it is unclear."""
    try:
        truth = read_ground_truth(path, reading.gt_format, reading.benchmark)
    except UnclearFormat as error:
        if reading.gt_format or not reading.format:
            raise UnclearFormat(str(error).replace("--format", "--gt-format")) from None
        truth = read_ground_truth(path, reading.format, reading.benchmark)
        truth = replace(truth, notes=(*truth.notes, f"{path}: read with --format {reading.format}"))
    if not len(truth):
        raise InputError(f"{path}: the ground truth is empty")
    if truth.ignored is not None and truth.ignored.all():
        raise InputError(
            f"{path}: no row counts, for each has a 0 in column 7 or a class other than 1; "
            "--benchmark mot15 counts every class"
        )
    return truth


def first_frame(tracks: Tracks) -> int:
    return 0 if len(tracks) and tracks.frames[0] == 0 else 1
