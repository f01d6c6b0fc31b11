"""Scoring each tracker on each sequence, from files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from motlab.errors import InputError
from motlab.evaluation.alignment import align
from motlab.evaluation.folders import find_sequences, find_trackers
from motlab.evaluation.scoring import MOTCHALLENGE, Rules, Scores, combine, evaluate
from motlab.tracks import Tracks, read_features, read_ground_truth, read_tracks
from motlab.tracks.columns import UnclearFormat


@dataclass(frozen=True)
class Reading:
    """The user's word on what the files leave open."""

    format: str | None = None
    gt_format: str | None = None
    benchmark: str | None = None
    frame_offset: int | None = None


@dataclass(frozen=True)
class Run:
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
class Campaign:
    runs: dict[str, dict[str, Run]]  # tracker -> sequence -> run
    rules: Rules
    notes: list[str]
    files: list[Path]

    def overall(self, tracker: str) -> Scores:
        return combine([run.scores for run in self.runs[tracker].values()])


AS_FOUND = Reading()


def evaluate_files(
    ground_truth: Path,
    results: Sequence[Path],
    rules: Rules = MOTCHALLENGE,
    reading: Reading = AS_FOUND,
    keep_matches: bool = False,
) -> Campaign:
    """Each ground truth is read once. Without `keep_matches`, one sequence is held at a time."""
    sequences = find_sequences(ground_truth)
    trackers = find_trackers(results, list(sequences))
    runs: dict[str, dict[str, Run]] = {tracker: {} for tracker in trackers}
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
            runs[tracker][sequence] = Run(scores, truth.names, result.names, first_frame(truth))
    for tracker, found in trackers.items():
        if absent := [name for name in sequences if name not in found]:
            notes.append(f"{tracker}: its figures leave out {', '.join(absent)}: no result found")
    result_files = [file for found in trackers.values() for file in found.values()]
    return Campaign(runs, rules, notes, [*sequences.values(), *result_files])


def read_truth(path: Path, reading: Reading = AS_FOUND) -> Tracks:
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
