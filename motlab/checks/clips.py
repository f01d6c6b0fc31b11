"""What the checks on whole clips share: scoring against the ground truth, within margins."""

import io
from typing import TYPE_CHECKING, Any

from motlab.checks import answers
from motlab.checks.check import Case, Check, Group, Malformed

if TYPE_CHECKING:
    import numpy as np

    from motlab.tracks import Tracks

MOST_BOXES = 300


def clip_check(name: str, summary: str, hint: str, original_files: tuple[str, ...]) -> Check:
    return Check(
        name=name,
        summary=summary,
        file="tracking.py",
        section='README, "Whole clips"',
        driver="trackers:track",
        groups=(Group("clips", "MOTP and MOTA are near the reference's on every clip", hint),),
        read=read,
        judge=judge,
        show=show,
        picture=picture,
        uses_iou=True,
        original_files=original_files,
        builds_on={"Tracker.": "tracker", "CorrelationTracker.": "ncc"},
    )


def read(case: Case, answer: Any) -> dict[str, float]:
    from motlab.evaluation import clear
    from motlab.tracks import Tracks

    frames = answers.tracks_per_frame(answer, len(case.given["detections"]))
    if (most := max(map(len, frames))) > MOST_BOXES:
        raise Malformed(f"expected about one box per detection, got {most} in a frame")
    score = clear(_ground_truth(case), Tracks.from_frames(frames))
    return {
        "motp": round(score.motp, 4),
        "mota": round(score.mota, 4),
        "misses": score.fn,
        "false positives": score.fp,
        "identity switches": score.idsw,
    }


def _ground_truth(case: Case) -> "Tracks":
    from motlab.tracks import Tracks

    table = case.notes["truth"]  # rows of [frame, id, *box, ignored, distractor]
    ignored, distractors = table[:, 6:].T.astype(bool)
    return Tracks(table[:, 0], table[:, 1], table[:, 2:6], ignored=ignored, distractors=distractors)


def judge(case: Case, answer: dict[str, float]) -> str | None:
    lines = [
        f"expected {metric.upper()} of at least {case.expected[metric] - margin:.3f} "
        f"(the reference has {case.expected[metric]:.3f}), got {answer[metric]:.3f}"
        for metric, margin in case.notes["margins"].items()
        if answer[metric] < case.expected[metric] - margin
    ]
    counts = [
        f"{answer[kind]} {kind} (reference {case.expected[kind]})"
        for kind in ("misses", "false positives", "identity switches")
    ]
    return "\n".join([*lines, "yours has " + ", ".join(counts)]) if lines else None


def show(case: Case) -> list[str]:
    return [f"the clip '{case.notes['clip']}', {len(case.given['detections'])} frames"]


def picture(case: Case, answer: Any) -> "np.ndarray":
    """The frame that agrees least with the ground truth, below an earlier one to show the ids."""
    import av
    import numpy as np

    from motlab.checks.pictures import side_by_side
    from motlab.tracks.boxes import iou_matrix

    table = case.notes["truth"]
    counted = table[table[:, 6] == 0]
    truth = [
        counted[counted[:, 0] == i + 1, 1:6].tolist() for i in range(len(case.given["detections"]))
    ]
    got = [answers.rows(rows, "tracks") for rows in (answer if isinstance(answer, list) else [])]
    if len(got) != len(truth):
        raise Malformed("no tracks to draw")

    def shortfall(index: int) -> float:
        boxes = ([row[1:] for row in table[index]] for table in (truth, got))
        return float((1 - iou_matrix(*boxes).max(axis=1, initial=0)).sum())

    worst = max(range(4, len(truth)), key=shortfall)
    with av.open(io.BytesIO(case.notes["video"]), "r") as container:
        panels = [
            side_by_side(frame.to_ndarray(format="rgb24"), truth[i], got[i], f"in frame {i}")
            for i, frame in enumerate(container.decode(video=0))
            if i in (worst - 4, worst)
        ]
    return np.vstack(panels)
