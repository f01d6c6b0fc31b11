"""Tracker.init_tracklet, prev_detections and bind_tracklet."""

from typing import Any

from motlab.checks import answers
from motlab.checks.answers import box_text
from motlab.checks.check import Case, Check, Group, Malformed

TRUNCATION = 0.999


def read(case: Case, answer: Any) -> list[Any]:
    """For each frame, its detections' ids, renamed 1, 2, 3... in order of first appearance."""
    if "history" in case.given:
        return sorted(answers.rows(answer, "the result of prev_detections"))
    script = case.given["detections"]
    names: dict[float, int] = {}
    result = []
    for index, rows in enumerate(answers.tracks_per_frame(answer, len(script))):
        if len(rows) != len(script[index]):
            wanted = f"one row per detection in frame {index}, which has {len(script[index])}"
            raise Malformed(f"expected {wanted}, got {len(rows)}")
        labels = [_label_of(detection[1:], rows, index) for detection in script[index]]
        result.append([names.setdefault(label, len(names) + 1) for label in labels])
    return result


def _label_of(box: list[float], rows: list[list[float]], frame: int) -> float:
    for label, *found in rows:
        if answers.alike(found, box, TRUNCATION):
            return label
    got = " ".join(box_text(row) for row in rows[:4])
    raise Malformed(f"expected a row with the box {box_text(box)} in frame {frame}, got {got}")


def judge(case: Case, answer: list[Any]) -> str | None:
    if answer == case.expected:
        return None
    if "history" in case.given:
        return f"expected {_table(case.expected)}\ngot      {_table(answer)}"
    frame = next(index for index, ids in enumerate(answer) if ids != case.expected[index])
    earlier = {label for ids in case.expected[:frame] for label in ids}

    def said(label: int) -> str:
        return f"id {label}" if label in earlier else "a new id"

    found = zip(case.given["detections"][frame], case.expected[frame], answer[frame], strict=True)
    return "\n".join(
        f"frame {frame}, {box_text(row[1:])}: expected {said(expected)}, got {said(got)}"
        for row, expected, got in found
        if said(expected) != said(got)
    )


def _table(rows: list[list[float]]) -> str:
    return " ".join(map(box_text, rows[:12])) or "no rows"


def show(case: Case) -> list[str]:
    settings = ", ".join(f"{name}={value}" for name, value in case.given["settings"].items())
    if "history" in case.given:
        history = enumerate(case.given["history"])
        lines = [f"detection_history[{index}]   {_table(rows)}" for index, rows in history]
        return [f"Tracker({settings}).prev_detections()", *lines]
    lines = [f"Tracker({settings}) on these detections; your ids may be other numbers:"]
    for index, (rows, ids) in enumerate(zip(case.given["detections"], case.expected, strict=True)):
        boxes = [f"{box_text(row[1:])} is id {i}" for row, i in zip(rows, ids, strict=True)]
        lines.append(f"frame {index}   {',  '.join(boxes) or 'nothing'}")
    return lines


CHECK = Check(
    name="tracker",
    summary="binding detections into tracks",
    file="tracking.py",
    section='README, "The IoU tracker"',
    driver="trackers:track_or_look_back",
    groups=(
        Group(
            "first_frame",
            "on the first frame every detection gets an id of its own",
            "A detection's first column is not an id. A track's row is an id, and then the box.",
        ),
        Group(
            "prev_detections",
            "prev_detections gives each id's newest row in the window",
            "The window is the last lookup_tail_size entries, empty ones too. The history may be "
            "shorter than that.",
        ),
        Group(
            "follows",
            "a detection takes the id of the row that it overlaps",
            "The id is the value in the row's first column, and the box is the new detection's.",
        ),
        Group(
            "threshold",
            "only pairs above the threshold are bound",
            "The best row on offer may still be too poor. Compare its IoU with the threshold.",
        ),
        Group(
            "one_to_one",
            "one id goes to one box",
            "Once a detection or a previous row is bound, it is out of play for that frame.",
        ),
        Group(
            "best_first",
            "pairs are bound from the highest IoU down",
            "Rank all pairs of the frame together, by IoU alone. A detection that loses its best "
            "row may still take the next best.",
        ),
        Group(
            "new_ids",
            "a new object gets an id never used before",
            "An id stays taken even after its object has left the look-back window.",
        ),
        Group(
            "look_back",
            "an id is found again within lookup_tail_size frames",
            "Bind to each id's newest box, from exactly lookup_tail_size frames back at most.",
        ),
        Group(
            "empty",
            "a frame, or the whole window, may be empty",
            "With nothing to bind to, every detection is new. No detections give no rows.",
        ),
        Group(
            "crowd",
            "crowded random scenes",
            "Here all the rules meet. Print your ranked pairs for the frame that differs.",
        ),
    ),
    read=read,
    judge=judge,
    show=show,
    uses_iou=True,
    original_files=("tracker.py",),
)
