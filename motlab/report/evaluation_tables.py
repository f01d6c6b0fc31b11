"""The figures of `evaluate` as tables, JSON and CSV."""

import textwrap
from dataclasses import dataclass
from typing import Any

from motlab.evaluation.files import Evaluation, SequenceScores
from motlab.evaluation.scoring import Scores, ScoringRules
from motlab.report.columns import aligned, printable
from motlab.report.spreadsheet import csv_text

JSON_VERSION = 1
COMBINED = "combined"
ASSIGNMENT = ("Correct", "OverSegmented", "OverGrouped", "Missed", "False")
COSTS = ("Cost", "NormalisedCost", "SimplifiedCost")
CORRECT_TRACKS = ("Latency", "MatchingDistance")  # absent where no assignment is correct
CLEAR_2008 = "CLEAR by the 2008 paper"
COUNTS = ("TP", "FP", "FN", "IDSW", "Frag", "MT", "PT", "ML")
GROUPS: dict[str, dict[str, tuple[str, ...]]] = {
    "motchallenge": {
        "CLEAR": ("MOTA", "MOTP", *COUNTS),
        "HOTA and Identity": ("HOTA", "DetA", "AssA", "LocA", "IDF1", "IDP", "IDR"),
    },
    "clear2008": {
        CLEAR_2008: ("MOTA", "MOTP", *COUNTS),
        "Errors": ("A-MOTA", "MissRatio", "FPRatio", "MismatchRatio", "NoHypothesis", "TooFar"),
    },
}
MEANINGS = {
    "MOTA": "1 - (misses + false positives + switches) / objects",
    "MOTP": "how closely the matches fit",
    "MOTPOverlap": "the mean IoU of the matches",
    "TP": "matches",
    "FP": "false positives",
    "FN": "misses",
    "IDSW": "identity switches",
    "Frag": "times that an object was lost and found again",
    "MT": "objects tracked for over 80% of their time",
    "PT": "objects tracked for 20% to 80%",
    "ML": "objects tracked for under 20%",
    "HOTA": "detection and association in one figure",
    "DetA": "detection accuracy",
    "AssA": "association accuracy",
    "LocA": "localisation accuracy",
    "IDF1": "agreement when each object may have only one id",
    "IDP": "identity precision",
    "IDR": "identity recall",
    "A-MOTA": "MOTA without the switches",
    "MissRatio": "misses / objects",
    "FPRatio": "false positives / objects",
    "MismatchRatio": "switches / objects",
    "NoHypothesis": "misses with no hypothesis to spare",
    "TooFar": "misses whose hypothesis was too far away",
    "Correct": "one track for one object",
    "OverSegmented": "objects split among several tracks",
    "OverGrouped": "tracks that cover several objects",
    "Missed": "objects with no track",
    "False": "tracks with no object",
    "Cost": "the weighted sum of those four errors",
    "NormalisedCost": "the same, of their proportions",
    "SimplifiedCost": "counting each extra track or object as false or missed",
    "Latency": "frames until a correct track first matches its object, on average",
    "MatchingDistance": "the mean distance between correct tracks and their objects",
}


@dataclass(frozen=True)
class ScoreLine:
    tracker: str
    sequence: str
    figures: dict[str, Any]
    is_total: bool = False


def score_lines(evaluation: Evaluation) -> list[ScoreLine]:
    rows = []
    for tracker, runs in evaluation.trackers.items():
        rows += [ScoreLine(tracker, name, all_figures(run.scores)) for name, run in runs.items()]
        if len(runs) > 1:
            rows.append(
                ScoreLine(
                    tracker, COMBINED, all_figures(evaluation.overall(tracker)), is_total=True
                )
            )
    return rows


def groups_of(rules: ScoringRules) -> dict[str, tuple[str, ...]]:
    """Title -> the figures of one table."""
    matching = "complete" if rules.likeness.complete else "partial"
    tracks: dict[str, tuple[str, ...]] = {
        f"Whole tracks, by {matching} matching": (*ASSIGNMENT, *COSTS),
        "Correct tracks": CORRECT_TRACKS,
    }
    if rules.features:
        return tracks
    if rules.name == "clear2008" and rules.distance == "overlap":
        with_overlap = ("MOTA", "MOTP", "MOTPOverlap", *COUNTS)
        return GROUPS[rules.name] | {CLEAR_2008: with_overlap} | tracks
    return GROUPS[rules.name] | tracks


def spell(name: str, value: float | None, rules: ScoringRules) -> str:
    """Ratios as percentages to three places, as TrackEval prints them."""
    if value is None:
        return "-"
    if isinstance(value, int):
        return str(value)
    if name in COSTS + CORRECT_TRACKS or (name == "MOTP" and rules.name == "clear2008"):
        return f"{round(value, 4):.10g}"
    return f"{100 * value:.3f}"


def units(rules: ScoringRules) -> str:
    """What the figures measure under these rules, in a few lines."""
    latency = "Latency is in frames, and MatchingDistance"
    if rules.features:
        return (
            "Feature points are scored by object assignment alone.\n"
            f"{latency} in pixels, from a box's centre to the mean of its points."
        )
    measure = "1 - IoU" if rules.distance == "overlap" else "distance"
    if rules.name == "motchallenge":
        motp = f"MOTP is the mean IoU of matches, each {rules.min_iou:g} or more."
    else:
        motp = f"MOTP is the mean {measure} of matches, each {rules.threshold:g} or less."
        if rules.distance == "overlap":
            motp += "\nMOTPOverlap is their mean IoU, which the paper's results give as MOTP."
    return f"Ratios are in percent. {motp}\n{latency} is a mean {measure}."


def all_figures(scores: Scores) -> dict[str, Any]:
    """The same keys for every result, with None for a mean of nothing."""
    figures = scores.figures()
    return figures | {name: figures.get(name) for name in CORRECT_TRACKS}


def as_csv(evaluation: Evaluation) -> str:
    rows = score_lines(evaluation)
    lines = [[row.tracker, row.sequence, *row.figures.values()] for row in rows]
    return csv_text([["tracker", "sequence", *rows[0].figures], *lines])


def as_json(evaluation: Evaluation) -> dict[str, Any]:
    """A single tracker's overall figures are also at the top level."""
    trackers = {
        tracker: _summary(evaluation.overall(tracker))
        | {"sequences": {name: _details(run) for name, run in runs.items()}}
        for tracker, runs in evaluation.trackers.items()
    }
    overall = _summary(evaluation.overall(*trackers)) if len(trackers) == 1 else {}
    about = {
        "version": JSON_VERSION,
        "rules": evaluation.rules.name,
        "notes": evaluation.notes,
        "warnings": evaluation.warnings,
    }
    return overall | about | {"trackers": trackers}


def _summary(scores: Scores) -> dict[str, Any]:
    return all_figures(scores) | {"proportions": scores.assignment.proportions()}


def _details(run: SequenceScores) -> dict[str, Any]:
    return _summary(run.scores) | {"assignment": run.assignment_lists()}


def as_text(evaluation: Evaluation, with_lists: bool = False) -> str:
    rows, rules = score_lines(evaluation), evaluation.rules
    labels = [
        label for label in ("tracker", "sequence") if len({getattr(r, label) for r in rows}) > 1
    ]
    parts = [] if labels else [printable(f"{rows[0].tracker} on {rows[0].sequence}")]
    for title, names in groups_of(rules).items():
        cells = [
            [getattr(row, label) for label in labels]
            + [spell(name, row.figures[name], rules) for name in names]
            for row in rows
        ]
        parts.append(f"{title}\n{aligned([[*labels, *names], *cells], len(labels))}")
    if with_lists:
        for tracker, runs in evaluation.trackers.items():
            for sequence, run in runs.items():
                parts.append(printable(f"{tracker} on {sequence}, as objects:ids") + _lists(run))
    return "\n\n".join([*parts, units(rules)])


def _lists(run: SequenceScores) -> str:
    lines = [""]
    shares = run.scores.assignment.proportions()
    for kind, entries in run.assignment_lists().items():
        groups = [":".join(",".join(ids) for ids in entry.values() if ids) for entry in entries]
        line = f"{kind.replace('_', '-')} ({shares[kind]:.0%}): {' '.join(groups) or 'none'}"
        lines.append(
            textwrap.fill(printable(line), 100, initial_indent="  ", subsequent_indent="    ")
        )
    return "\n".join(lines)
