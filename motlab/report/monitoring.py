"""The scores of `monitor` as CSV, JSON and text, without keeping the frames."""

import csv
import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from motlab.evaluation.online.monitor import FEATURES, Monitor
from motlab.evaluation.online.scores import START
from motlab.evaluation.online.watching import Means, Moment
from motlab.files import replacing
from motlab.report.tables import aligned

JSON_VERSION = 1
STRETCHES = 10
WORST_FRAMES = 5
CHECKS = ("f_score", "assessment", "constant_assessment")
Names = Mapping[int, str]  # the ids that the file gave as text


@dataclass(frozen=True)
class Summary:
    overall: Means
    stretches: list[Means]
    worst: list[tuple[float, Moment]]  # the steepest falls of the score, each with its frame


def summarise(moments: Iterable[Moment], first: int, last: int) -> Summary:
    overall = Means()
    stretches: dict[int, Means] = defaultdict(Means)
    worst: list[tuple[float, Moment]] = []
    score = START
    for moment in moments:
        overall.add(moment)
        stretches[(moment.frame - first) * STRETCHES // (last + 1 - first)].add(moment)
        fall, score = round(score - moment.values["score"], 6), moment.values["score"]
        if moment.blamed and fall > 0:
            worst = heapq.nlargest(WORST_FRAMES, [*worst, (fall, moment)], key=lambda pair: pair[0])
    return Summary(overall, list(stretches.values()), worst)


def recorded(moments: Iterable[Moment], path: Path, names: Names) -> Iterator[Moment]:
    """Pass the moments on, and write a CSV row for each. What is not known stays empty."""
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, ["frame", "score", *FEATURES, *CHECKS, "blamed"])
        writer.writeheader()
        for moment in moments:
            values = {name: round(value, 6) for name, value in moment.values.items()}
            writer.writerow({"frame": moment.frame, "blamed": _blamed_cell(moment, names)} | values)
            yield moment


def _blamed_cell(moment: Moment, names: Names) -> str:
    """Such as "track 7: shape area; track 9: exit". No id comes first, where = starts a formula."""
    return "; ".join(
        f"track {names.get(blame.track_id, blame.track_id)}: {' '.join(blame.features)}"
        for blame in moment.blamed
    )


def as_json(summary: Summary, monitor: Monitor, names: Names, notes: list[str]) -> dict[str, Any]:
    def entry(means: Means) -> dict[str, Any]:
        values = means.values()
        return {
            "first_frame": means.first,
            "last_frame": means.last,
            **{name: values.get(name) for name in ("score", *CHECKS)},
            "features": {name: values[name] for name in FEATURES if name in values},
            "wrong": dict(means.wrong),
        }

    def blamed(moment: Moment) -> list[dict[str, Any]]:
        return [
            {"id": names.get(b.track_id, b.track_id), "features": b.features, "box": b.box}
            for b in moment.blamed
        ]

    about = {
        "version": JSON_VERSION,
        "notes": notes,
        "mode": monitor.mode,
        "exit_zones": monitor.scene.exit_zones,
        "worst_frames": [
            {"frame": moment.frame, "fall": fall, "blamed": blamed(moment)}
            for fall, moment in summary.worst
        ],
    }
    return entry(summary.overall) | about | {"stretches": list(map(entry, summary.stretches))}


def as_text(summary: Summary, names: Names) -> str:
    overall = summary.overall.values()
    columns = [name for name in ("score", *FEATURES, "f_score") if name in overall]

    def row(label: str, means: Means) -> list[str]:
        return [label, *(f"{means.values()[name]:.2f}" for name in columns)]

    wrong = summary.overall.wrong
    table = [
        ["frames", *(name.replace("f_", "F-") for name in columns)],
        *(row(f"{means.first}-{means.last}", means) for means in summary.stretches),
        row("all", summary.overall),
        ["times wrong", *(str(wrong.get(name, "")) for name in columns)],
    ]
    text = f"{aligned(table)}\n\n"
    if summary.worst:
        text += f"Where the score falls most:\n{_worst_table(summary, names)}\n\n"
    text += f"Mean global score {overall['score']:.3f}, on a scale of 0 to 1."
    if "assessment" in overall:
        text += (
            f"\nEvaluation assessment {overall['assessment']:.3f}; "
            f"a constant score would get {overall['constant_assessment']:.3f}."
        )
    return text


def _worst_table(summary: Summary, names: Names) -> str:
    table = [["frame", "track to blame", "wrong in", "at", "fall"]]
    for fall, moment in summary.worst:
        first, *others = moment.blamed
        track = names.get(first.track_id, str(first.track_id))
        track += f" (and {len(others)} more)" if others else ""
        box = " ".join(f"{side:.0f}" for side in first.box)
        table.append(
            [str(moment.frame), track, ", ".join(first.features), f"[{box}]", f"{fall:.3f}"]
        )
    return aligned(table, labels=4)
