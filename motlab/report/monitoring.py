"""The scores of `monitor` as CSV, JSON and text, without keeping the frames."""

import csv
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from motlab.evaluation.online.monitor import FEATURES
from motlab.evaluation.online.watching import Means, Moment
from motlab.files import replacing
from motlab.report.columns import aligned

JSON_VERSION = 1
STRETCHES = 10
CHECKS = ("f_score", "assessment", "constant_assessment")


@dataclass(frozen=True)
class Summary:
    overall: Means
    stretches: list[Means]


def summarise(moments: Iterable[Moment], first: int, last: int) -> Summary:
    overall = Means()
    stretches: dict[int, Means] = defaultdict(Means)
    for moment in moments:
        overall.add(moment)
        stretches[(moment.frame - first) * STRETCHES // (last + 1 - first)].add(moment)
    return Summary(overall, list(stretches.values()))


def recorded(moments: Iterable[Moment], path: Path) -> Iterator[Moment]:
    """Pass the moments on, and write a CSV row for each. What is not known stays empty."""
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, ["frame", "score", *FEATURES, *CHECKS])
        writer.writeheader()
        for moment in moments:
            values = {name: round(value, 6) for name, value in moment.values.items()}
            writer.writerow({"frame": moment.frame} | values)
            yield moment


def as_json(summary: Summary, notes: list[str]) -> dict[str, Any]:
    def entry(means: Means) -> dict[str, Any]:
        values = means.values()
        return {
            "first_frame": means.first,
            "last_frame": means.last,
            **{name: values.get(name) for name in ("score", *CHECKS)},
            "features": {name: values[name] for name in FEATURES if name in values},
            "wrong": dict(means.wrong),
        }

    about = {"version": JSON_VERSION, "notes": notes}
    return entry(summary.overall) | about | {"stretches": list(map(entry, summary.stretches))}


def as_text(summary: Summary) -> str:
    overall = summary.overall.values()
    names = [name for name in ("score", *FEATURES, "f_score") if name in overall]

    def row(label: str, means: Means) -> list[str]:
        return [label, *(f"{means.values()[name]:.2f}" for name in names)]

    wrong = summary.overall.wrong
    table = [
        ["frames", *(name.replace("f_", "F-") for name in names)],
        *(row(f"{means.first}-{means.last}", means) for means in summary.stretches),
        row("all", summary.overall),
        ["times wrong", *(str(wrong.get(name, "")) for name in names)],
    ]
    text = f"{aligned(table)}\n\nMean global score {overall['score']:.3f}, on a scale of 0 to 1."
    if "assessment" in overall:
        text += (
            f"\nEvaluation assessment {overall['assessment']:.3f}; "
            f"a constant score would get {overall['constant_assessment']:.3f}."
        )
    return text
