"""All the scores of one result from one search for overlaps, and their sum over sequences."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import reduce
from operator import add
from typing import Any

from motlab.errors import InputError
from motlab.evaluation.assignment import (
    EQUAL_COSTS,
    PARTIAL,
    Assignment,
    CorrectTracks,
    Costs,
    Likeness,
    assign_matched,
    box_matches,
    cost,
    feature_matches,
    normalised_cost,
    simplified_cost,
)
from motlab.evaluation.clear_2008 import count_clear2008, match_sequence, near_pairs
from motlab.evaluation.clear_mot import Clear, Matches, count_clear, match
from motlab.evaluation.comparison import compare
from motlab.evaluation.hota import Hota, count_hota
from motlab.evaluation.identity import Identity, count_identity
from motlab.tracks import Tracks

RULES = ("motchallenge", "clear2008")


@dataclass(frozen=True)
class ScoringRules:
    """How a result is matched with its ground truth."""

    name: str = "motchallenge"  # one of RULES
    min_iou: float = 0.5  # motchallenge: for CLEAR and Identity
    distance: str = "overlap"  # clear2008
    threshold: float = 0.5  # clear2008
    features: bool = False  # the result holds feature points, which only object assignment takes
    likeness: Likeness = PARTIAL
    costs: Costs = EQUAL_COSTS


MOTCHALLENGE = ScoringRules()


@dataclass(frozen=True)
class Scores:
    """A part is None where the rules or the kind of result do not define it."""

    assignment: Assignment
    clear: Clear | None = None
    identity: Identity | None = None
    hota: Hota | None = None
    matches: Matches | None = None  # of a single sequence
    costs: Costs = EQUAL_COSTS
    correct_tracks: CorrectTracks | None = None

    def figures(self) -> dict[str, float]:
        """Ratios as fractions, under TrackEval's names."""
        parts = (self.clear, self.identity, self.hota)
        figures = {k: v for part in parts if part for k, v in part.figures().items()}
        for kind, count in self.assignment.counts().items():
            figures[kind.title().replace("_", "")] = count
        return figures | {
            "Cost": cost(self.assignment, self.costs),
            "NormalisedCost": normalised_cost(self.assignment, self.costs),
            "SimplifiedCost": simplified_cost(self.assignment, self.costs),
            **(self.correct_tracks.figures() if self.correct_tracks else {}),
        }


def evaluate(ground_truth: Tracks, result: Tracks, rules: ScoringRules = MOTCHALLENGE) -> Scores:
    """CLEAR, Identity, HOTA and the object assignment of one sequence.

    Args:
        ground_truth: the objects.
        result: the tracker's hypotheses, in the same frames and pixels.
        rules: how to match them.
    """
    _check(ground_truth, result, rules)
    comparison, likeness = compare(ground_truth, result), rules.likeness
    alike = (feature_matches if rules.features else box_matches)(comparison, likeness)
    parts: dict[str, Any] = {}
    if rules.name == "clear2008" and not rules.features:
        valid = near_pairs(comparison, rules.distance, rules.threshold)
        if rules.distance != "overlap":
            alike = valid
        matches = match_sequence(comparison.truth, comparison.result, valid)
        parts = {"matches": matches, "clear": count_clear2008(matches, rules.distance)}
    elif not rules.features:
        matches = match(comparison, rules.min_iou)
        parts = {
            "matches": matches,
            "clear": count_clear(matches),
            "identity": count_identity(comparison, rules.min_iou),
            "hota": count_hota(comparison),
        }
    assignment, correct_tracks = assign_matched(comparison, alike, likeness)
    return Scores(assignment, costs=rules.costs, correct_tracks=correct_tracks, **parts)


def combine(sequences: Sequence[Scores]) -> Scores:
    """The scores of several sequences as one. Counts are summed first, and ratios taken last.

    Args:
        sequences: one or more results of `evaluate`, all by the same rules.
    """
    parts = ("assignment", "clear", "identity", "hota", "correct_tracks")
    totals = {part: _total([getattr(scores, part) for scores in sequences]) for part in parts}
    return replace(sequences[0], matches=None, **totals)


def _total(parts: list[Any]) -> Any:
    """Dataclasses of one kind, added up field by field."""
    if parts[0] is None:
        return None
    names = [field.name for field in fields(parts[0]) if getattr(parts[0], field.name) is not None]
    return replace(parts[0], **{n: reduce(add, (getattr(p, n) for p in parts)) for n in names})


def _check(ground_truth: Tracks, result: Tracks, rules: ScoringRules) -> None:
    if rules.name not in RULES:
        raise InputError.unknown("set of rules", rules.name, RULES)
    if rules.name == "clear2008" and rules.distance != "overlap" and not rules.features:
        return
    if ground_truth.only_points or (result.only_points and not rules.features):
        side = "ground truth" if ground_truth.only_points else "result"
        raise InputError(
            f"the {side} holds points, and overlap needs boxes; give --rules clear2008 "
            "--distance euclidean --threshold T, or --features for feature points in boxes"
        )
