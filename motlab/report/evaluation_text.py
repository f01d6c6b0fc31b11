"""The figures of `evaluate` for the terminal."""

import textwrap

from motlab.evaluation.campaign import Campaign, Run
from motlab.report.columns import aligned, printable
from motlab.report.figures import groups_of, rows_of, spell, units


def as_text(campaign: Campaign, with_lists: bool = False) -> str:
    rows, rules = rows_of(campaign), campaign.rules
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
        for tracker, runs in campaign.runs.items():
            for sequence, run in runs.items():
                parts.append(printable(f"{tracker} on {sequence}, as objects:ids") + _lists(run))
    return "\n\n".join([*parts, units(rules)])


def _lists(run: Run) -> str:
    lines = [""]
    shares = run.scores.assignment.proportions()
    for kind, entries in run.assignment_lists().items():
        groups = [":".join(",".join(ids) for ids in entry.values() if ids) for entry in entries]
        line = f"{kind.replace('_', '-')} ({shares[kind]:.0%}): {' '.join(groups) or 'none'}"
        lines.append(
            textwrap.fill(printable(line), 100, initial_indent="  ", subsequent_indent="    ")
        )
    return "\n".join(lines)
