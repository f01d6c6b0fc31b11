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
    from motlab.task.pictures import GREEN, ORANGE, panel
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

    def owners(index: int) -> dict[float, float]:
        """For each true id, the id of the tracker's box that lies on it."""
        ious = iou_matrix(*([row[1:] for row in table[index]] for table in (truth, got)))
        found = ((row[0], line) for row, line in zip(truth[index], ious, strict=True))
        return {i: got[index][line.argmax()][0] for i, line in found if (line > 0.5).any()}

    def changes(index: int) -> list[str]:
        before, now = owners(index - 4), owners(index)
        return [f"{before[i]:g} to {now[i]:g}" for i in now if before.get(i, now[i]) != now[i]]

    worst = max(range(4, len(truth)), key=lambda index: shortfall(index) + len(changes(index)))
    changed = ", ".join(changes(worst)[:3]) + ", ..." * (len(changes(worst)) > 3)
    titles = {worst - 4: "got", worst: f"got, with ids changed: {changed}" if changed else "got"}
    rows = [
        [
            panel(frame, truth[i], f"expected in frame {i}", GREEN),
            panel(frame, got[i], titles[i], ORANGE),
        ]
        for i, frame in enumerate(video_frames(case.notes["video"]))
        if i in titles
    ]
    return np.vstack([np.hstack(row) for row in rows])
