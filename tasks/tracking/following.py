"""Reading, judging and showing the cases of `ncc`: where each box has moved."""

import math
from typing import TYPE_CHECKING, Any

from motlab.task import Case, Malformed, answers
from motlab.task.answers import box_text

if TYPE_CHECKING:
    import numpy as np


def _is_detected_twice(case: Case) -> bool:
    """Such a case asks only which boxes of the last frame have an id that the one before lacks."""
    return any(case.given["detections"][1:])


def read(case: Case, answer: Any) -> list[Any]:
    """For each frame after the first, each detected object's box; None if its id is gone."""
    first, *later = answers.tracks_per_frame(answer, len(case.given["detections"]))
    if _is_detected_twice(case):
        return sorted(row[1:] for row in later[-1] if row[0] not in [old[0] for old in later[-2]])
    labels = []
    for _, *box in case.given["detections"][0]:
        found = [row[0] for row in first if _near(case, row[1:], box, 1)]
        if not found and _visible(case, box):
            raise Malformed(f"expected {box_text(box)} among the tracks of frame 0: see `tracker`")
        labels.append(found[0] if found else math.nan)
    for index, rows in enumerate(later, start=1):
        if strangers := [row[0] for row in rows if row[0] not in [old[0] for old in first]]:
            raise Malformed(
                f"expected the ids of frame 0 in frame {index}, got id {strangers[0]:g}"
            )
    return [[{row[0]: row[1:] for row in rows}.get(label) for label in labels] for rows in later]


def _clipped(case: Case, box: list[float]) -> list[float]:
    height, width = case.given["frames"].shape[1:3]
    return [
        min(max(value, 0), limit) for value, limit in zip(box, (width, height) * 2, strict=True)
    ]


def _visible(case: Case, box: list[float]) -> bool:
    xmin, ymin, xmax, ymax = _clipped(case, box)
    return xmax > xmin and ymax > ymin


def _near(case: Case, a: list[float], b: list[float], pixels: int) -> bool:
    """Within so many pixels, in the part that lies inside the frame."""
    return answers.alike(_clipped(case, a), _clipped(case, b), pixels)


def _first_problem(case: Case, answer: list[Any]) -> tuple[int, str] | None:
    starts = [row[1:] for row in case.given["detections"][0]]
    for step, (wanted, found) in enumerate(zip(case.expected, answer, strict=True), start=1):
        for start, expected, got in zip(starts, wanted, found, strict=True):
            if not _visible(case, start):
                continue
            if got is None:
                return step, f"expected {box_text(expected)}, got no row with its id"
            # A moving box may be 1 px off per step. At rest, such errors must not add up.
            pixels = 1 if expected == start else step
            both = f"expected {box_text(expected)}, got {box_text(got)}"
            if start == _clipped(case, start) and not answers.alike(_size(got), _size(start), 1):
                return step, f"{both}, which has another size"
            if not _near(case, got, expected, pixels):
                return step, both
    return None


def _size(box: list[float]) -> list[float]:
    return [box[2] - box[0], box[3] - box[1]]


def judge(case: Case, answer: list[Any]) -> str | None:
    if _is_detected_twice(case):
        extra = " ".join(map(box_text, answer[:4]))
        return f"frame 3: expected only the ids of frame 2, got also {extra}" if answer else None
    problem = _first_problem(case, answer)
    return problem and f"frame {problem[0]}: {problem[1]}"


def show(case: Case) -> list[str]:
    count, height, width, _ = case.given["frames"].shape
    boxes = " ".join(box_text(row[1:]) for row in case.given["detections"][0])
    return [
        f"{count} frames of {width} x {height}; detected in frame 0: {boxes}",
        case.notes["story"],
    ]


def picture(case: Case, answer: Any) -> "np.ndarray | None":
    import numpy as np

    from motlab.task.pictures import panel, side_by_side

    if _is_detected_twice(case):
        return None
    boxes = read(case, answer)
    step, _ = _first_problem(case, boxes) or (1, "")
    starts = [row[1:] for row in case.given["detections"][0]]
    start, expected, got = (
        [[number, *box] for number, box in enumerate(table, start=1) if box]
        for table in (starts, case.expected[step - 1], boxes[step - 1])
    )
    frames = case.given["frames"]
    before = panel(frames[0], start, "frame 0", (120, 190, 255))
    return np.hstack([before, side_by_side(frames[step], expected, got, f"in frame {step}")])
