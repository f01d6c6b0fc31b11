"""The figures of `evaluate` as tables, JSON and CSV."""

from dataclasses import dataclass
from typing import Any

from motlab.evaluation.campaign import Campaign, Run
from motlab.evaluation.scoring import Rules, Scores
from motlab.report.spreadsheet import csv_text

JSON_VERSION = 1
COMBINED = "combined"
ASSIGNMENT = ("Correct", "OverSegmented", "OverGrouped", "Missed", "False")
COSTS = ("Cost", "NormalisedCost", "SimplifiedCost")
COUNTS = ("TP", "FP", "FN", "IDSW", "Frag", "MT", "PT", "ML")
GROUPS: dict[str, dict[str, tuple[str, ...]]] = {
    "motchallenge": {
        "CLEAR": ("MOTA", "MOTP", *COUNTS),
        "HOTA and Identity": ("HOTA", "DetA", "AssA", "LocA", "IDF1", "IDP", "IDR"),
    },
    "clear2008": {
        "CLEAR by the 2008 paper": ("MOTA", "MOTP", *COUNTS),
        "Errors": ("A-MOTA", "MissRatio", "FPRatio", "MismatchRatio", "NoHypothesis", "TooFar"),
    },
}
MEANINGS = {
    "MOTA": "1 - (misses + false positives + switches) / objects",
    "MOTP": "how closely the matches fit",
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
}


@dataclass(frozen=True)
class Row:
    tracker: str
    sequence: str
    figures: dict[str, float]
    is_total: bool = False


def rows_of(campaign: Campaign) -> list[Row]:
    rows = []
    for tracker, runs in campaign.runs.items():
        rows += [Row(tracker, name, run.scores.figures()) for name, run in runs.items()]
        if len(runs) > 1:
            rows.append(Row(tracker, COMBINED, campaign.overall(tracker).figures(), is_total=True))
    return rows


def groups_of(rules: Rules) -> dict[str, tuple[str, ...]]:
    """Title -> the figures of one table."""
    matching = "complete" if rules.likeness.complete else "partial"
    tracks: dict[str, tuple[str, ...]] = {
        f"Whole tracks, by {matching} matching": (*ASSIGNMENT, *COSTS)
    }
    return tracks if rules.features else GROUPS[rules.name] | tracks


def spell(name: str, value: float, rules: Rules) -> str:
    """Ratios as percentages to three places, as TrackEval prints them."""
    if isinstance(value, int):
        return str(value)
    if name in COSTS or (name == "MOTP" and rules.name == "clear2008"):
        return f"{round(value, 4):.10g}"
    return f"{100 * value:.3f}"


def units(rules: Rules) -> str:
    if rules.features:
        return "Feature points are scored by object assignment alone."
    if rules.name == "motchallenge":
        measure, bound = "IoU", f"{rules.min_iou:g} or more"
    else:
        measure = "1 - IoU" if rules.distance == "overlap" else "distance"
        bound = f"{rules.threshold:g} or less"
    return f"Ratios are in percent. MOTP is the mean {measure} of matches, each {bound}."


def as_csv(campaign: Campaign) -> str:
    rows = rows_of(campaign)
    lines = [[row.tracker, row.sequence, *row.figures.values()] for row in rows]
    return csv_text([["tracker", "sequence", *rows[0].figures], *lines])


def as_json(campaign: Campaign) -> dict[str, Any]:
    """A single tracker's overall figures are also at the top level."""
    trackers = {
        tracker: _summary(campaign.overall(tracker))
        | {"sequences": {name: _details(run) for name, run in runs.items()}}
        for tracker, runs in campaign.runs.items()
    }
    overall = _summary(campaign.overall(*trackers)) if len(trackers) == 1 else {}
    about = {"version": JSON_VERSION, "rules": campaign.rules.name, "notes": campaign.notes}
    return overall | about | {"trackers": trackers}


def _summary(scores: Scores) -> dict[str, Any]:
    return scores.figures() | {"proportions": scores.assignment.proportions()}


def _details(run: Run) -> dict[str, Any]:
    return _summary(run.scores) | {"assignment": run.assignment_lists()}
