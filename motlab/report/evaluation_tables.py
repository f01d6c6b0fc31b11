"""The figures of `evaluate` as tables, JSON and CSV."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from motlab.evaluation.files import Evaluation, SequenceScores
from motlab.evaluation.scoring import Scores, ScoringRules
from motlab.report.tables import aligned, csv_text, printable

JSON_VERSION = 1
COMBINED = "combined"
ALL_CLASSES = "all"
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
    """One line of a table of figures."""

    tracker: str
    sequence: str
    label: str  # a class, or ALL_CLASSES
    figures: dict[str, Any]
    is_total: bool = False


def score_lines(evaluation: Evaluation) -> list[ScoreLine]:
    """Each sequence, then their total; in each, the classes that were scored alone, then all."""
    lines = []
    for tracker, sequences in evaluation.trackers.items():
        for name, found in sequences.items():
            for label, each in [*found.classes.items(), (ALL_CLASSES, found)]:
                lines.append(ScoreLine(tracker, name, label, all_figures(each.scores)))
        for one in [*evaluation.labels(tracker), None] if len(sequences) > 1 else []:
            figures = all_figures(evaluation.overall(tracker, one))
            lines.append(ScoreLine(tracker, COMBINED, one or ALL_CLASSES, figures, is_total=True))
    return lines


def has_classes(evaluation: Evaluation) -> bool:
    return any(map(evaluation.labels, evaluation.trackers))


def assignments(evaluation: Evaluation) -> Iterator[tuple[str, str, SequenceScores]]:
    """A title, the sequence and its scores, for each tracker, sequence and class scored alone."""
    for tracker, sequences in evaluation.trackers.items():
        for name, found in sequences.items():
            if found.scores.matches or not found.classes:
                yield f"{tracker} on {name}", name, found
            for label, each in found.classes.items():
                yield f"{tracker} on {name}, class {label}", name, each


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
    lines = score_lines(evaluation)
    heads = ["tracker", "sequence", "class"][: 2 + has_classes(evaluation)]
    cells = [[*(a.tracker, a.sequence, a.label)[: len(heads)], *a.figures.values()] for a in lines]
    return csv_text([[*heads, *lines[0].figures], *cells])


def as_json(evaluation: Evaluation) -> dict[str, Any]:
    """A single tracker's overall figures are also at the top level."""

    def overall(tracker: str) -> dict[str, Any]:
        classes = {c: _summary(evaluation.overall(tracker, c)) for c in evaluation.labels(tracker)}
        return _summary(evaluation.overall(tracker)) | ({"classes": classes} if classes else {})

    trackers = {
        tracker: overall(tracker) | {"sequences": {n: _details(s) for n, s in sequences.items()}}
        for tracker, sequences in evaluation.trackers.items()
    }
    return (overall(*trackers) if len(trackers) == 1 else {}) | {
        "version": JSON_VERSION,
        "rules": evaluation.rules.name,
        "notes": evaluation.notes,
        "warnings": evaluation.warnings,
        "trackers": trackers,
    }


def as_text(evaluation: Evaluation, with_lists: bool = False) -> str:
    lines, rules = score_lines(evaluation), evaluation.rules
    columns = {
        "tracker": [line.tracker for line in lines],
        "sequence": [line.sequence for line in lines],
        "class": [line.label for line in lines],
    }
    columns = {head: cells for head, cells in columns.items() if len(set(cells)) > 1}
    has_title = not columns.keys() - {"class"}
    parts = [printable(f"{lines[0].tracker} on {lines[0].sequence}")] if has_title else []
    for title, names in groups_of(rules).items():
        figures = [[spell(name, line.figures[name], rules) for line in lines] for name in names]
        table = [[*columns, *names], *zip(*columns.values(), *figures, strict=True)]
        parts.append(f"{title}\n{aligned(table, len(columns))}")
    for title, _, found in assignments(evaluation) if with_lists else ():
        parts.append(printable(f"{title}, as objects:ids") + _lists(found))
    return "\n\n".join([*parts, units(rules)])


def _summary(scores: Scores) -> dict[str, Any]:
    return all_figures(scores) | {"proportions": scores.assignment.proportions()}


def _details(found: SequenceScores) -> dict[str, Any]:
    details = _summary(found.scores) | {"assignment": found.assignment_lists()}
    classes = {label: _details(each) for label, each in found.classes.items()}
    return details | ({"classes": classes} if classes else {})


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
