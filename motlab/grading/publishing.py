"""Writing the results of a class: the table, its JSON twin, and the pages."""

import json
import statistics
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from motlab.checks.results import CheckResult
from motlab.files import write_whole
from motlab.grading.marks import Mark
from motlab.report.feedback import as_json, points_text
from motlab.report.pages import render
from motlab.report.spreadsheet import csv_text

FORMAT = 1
BINS = 10
MOST_RULES = 12
BYTE_ORDER_MARK = "\ufeff"  # Without it, Excel does not read a CSV as UTF-8.


def publish(
    folder: Path,
    students: Iterable[tuple[Mark, list[CheckResult]]],
    points: Mapping[str, float],
    has_similarity: bool,
) -> list[Mark]:
    rows = []
    broken: Counter[tuple[str, str]] = Counter()
    for row, results in students:
        rows.append(row)
        broken.update(
            (result.name, group.rule)
            for result in results
            for group in result.groups
            if group.status == "failed"
        )
        page = render("feedback.html", row=row, report=as_json(results, points), text=points_text)
        _write_if_changed(folder / "feedback" / row.page, page)

    table = [
        [
            row.student,
            *(row.scores.get(name) for name in points),
            row.total,
            row.status,
            row.lms_id,
            "; ".join(row.notes),
        ]
        for row in rows
    ]
    header = ["student", *points, "total", "status", "id", "notes"]
    _write_if_changed(folder / "grades.csv", BYTE_ORDER_MARK + csv_text([header, *table]))
    document = {
        "format": FORMAT,
        "points": points,
        "students": [
            dict(zip(header, cells, strict=True)) | {"feedback": f"feedback/{row.page}"}
            for row, cells in zip(rows, table, strict=True)
        ],
    }
    _write_if_changed(folder / "grades.json", json.dumps(document, indent=2) + "\n")
    _write_if_changed(folder / "index.html", _class_page(rows, points, broken, has_similarity))
    return rows


def _write_if_changed(path: Path, text: str) -> None:
    """An unchanged file is left alone, which also spares one that Excel has open."""
    if not path.is_file() or path.read_bytes() != text.encode():
        write_whole(path, text)


def _class_page(
    rows: Sequence[Mark],
    points: Mapping[str, float],
    broken: Counter[tuple[str, str]],
    has_similarity: bool,
) -> str:
    possible = sum(points.values())
    totals = [row.total for row in rows if row.total is not None]
    bins = Counter(int(round(total / possible * BINS, 6)) for total in totals)
    return render(
        "class.html",
        rows=rows,
        points=points,
        possible=possible,
        graded=len(totals),
        mean=statistics.fmean(totals or [0]),
        median=statistics.median(totals or [0]),
        bars=[(possible * step / BINS, bins[step]) for step in range(BINS + 1)],
        broken=broken.most_common(MOST_RULES),
        has_similarity=has_similarity,
        text=points_text,
    )
