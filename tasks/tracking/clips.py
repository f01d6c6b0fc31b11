"""Judging `baseline` and `tracking`: scores on whole clips, within margins of the solved file's."""

from typing import TYPE_CHECKING, Any

from motlab.task import Case, Malformed, answers

if TYPE_CHECKING:
    import numpy as np

    from motlab.tracks import Tracks

MOST_BOXES = 300
SWITCHES = "identity switches"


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
        SWITCHES: score.idsw,
    }


def _ground_truth(case: Case) -> "Tracks":
    from motlab.tracks import Tracks

    table = case.notes["truth"]  # rows of [frame, id, *box, ignored, distractor]
    ignored, distractors = table[:, 6:].T.astype(bool)
    return Tracks(table[:, 0], table[:, 1], table[:, 2:6], ignored=ignored, distractors=distractors)


def judge(case: Case, answer: dict[str, float]) -> str | None:
    margins = case.notes["margins"]
    margins = margins.get(case.notes.get("layout"), margins)
    lines = [
        f"expected {metric.upper()} of at least {case.expected[metric] - margins[metric]:.3f} "
        f"(the reference has {case.expected[metric]:.3f}), got {answer[metric]:.3f}"
        for metric in ("motp", "mota")
        if answer[metric] < case.expected[metric] - margins[metric]
    ]
    if "switches" in margins:  # a share of the true boxes
        most = case.expected[SWITCHES] + int(margins["switches"] * len(case.notes["truth"]))
        if answer[SWITCHES] > most:
            lines.append(f"expected at most {most} {SWITCHES}, got {answer[SWITCHES]}")
    counts = [
        f"{answer[kind]} {kind} (reference {case.expected[kind]})"
        for kind in ("misses", "false positives", SWITCHES)
    ]
    return "\n".join([*lines, "yours has " + ", ".join(counts)]) if lines else None


def show(case: Case) -> list[str]:
    return [f"the clip '{case.notes['clip']}', {len(case.given['detections'])} frames"]


def picture(case: Case, answer: Any) -> "np.ndarray":
    """The frame that agrees least with the ground truth, below an earlier one to show the ids."""
    import numpy as np

    from motlab.runner.drivers import video_frames
    from motlab.task.pictures import side_by_side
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
    panels = [
        side_by_side(frame, truth[i], got[i], f"in frame {i}")
        for i, frame in enumerate(video_frames(case.notes["video"]))
        if i in (worst - 4, worst)
    ]
    return np.vstack(panels)
