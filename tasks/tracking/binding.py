"""Reading, judging and showing the cases of `tracker`: which id each detection gets."""

from typing import Any

from motlab.task import Case, Malformed, answers
from motlab.task.answers import box_text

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
    if case.rule == "one_to_one" and not case.needs and _reused(answer) == _reused(case.expected):
        return None  # Which box gets which id is a matter for the rule on the best pairs.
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


def _reused(ids: list[list[int]]) -> int:
    """How many ids of the last frame are old ones."""
    return len(set(ids[-1]) & set(ids[0]))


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
    for row in case.given.get("unlabelled", ()):
        lines.append(f"{box_text(row[1:])} is a car: a call with `labels` leaves it out")
    return lines
