"""Three walkers change pace behind a hedge, where the detector is unsure of them. The learner's
functions track them twice: without the faint detections, and with them.
"""

import numpy as np

from motlab.evaluation import clear, hota
from motlab.task.demo import GREY, Demo
from motlab.trackers import kalman
from motlab.tracks import Tracks

FRAMES, HEDGE, CONFIDENT = 90, (230, 370), 0.6
HALF_BOX = np.array([-20, -50, 20, 50])
F, H = kalman.constant_velocity(2)
Q, R = np.diag([0, 0, 0.3, 0.3]), 4 * np.eye(2)


def show(demo: Demo) -> str:
    truth, detections = _scene()
    demo.figure.set_size_inches(10, 3.8)
    runs = {"confident boxes alone": CONFIDENT, "faint boxes too": 0.0}
    lines = []
    for axes, name in zip(demo.figure.subplots(1, 2, sharey=True), runs, strict=True):
        result = _track(demo, [rows[rows[:, 0] >= runs[name]] for rows in detections])
        axes.axhspan(*HEDGE, color=GREY, alpha=0.15, lw=0)
        axes.text(FRAMES, HEDGE[0] + 5, "hedge", color=GREY, ha="right")
        for frame, rows in enumerate(detections, start=1):
            axes.plot([frame] * len(rows), rows[:, 1] + 20, "x", color=GREY, ms=3, mew=0.6)
        for label in np.unique(result.ids):
            own = result.ids == label
            frames, x = result.frames[own], result.boxes[own, 0] + 20
            (dots,) = axes.plot(frames, x, "o", ms=3.5)
            axes.text(
                frames[0] - 1.5, x[0], str(label), c=dots.get_color(), ha="right", va="center"
            )
        score, switches = hota(truth, result).hota, clear(truth, result).idsw
        axes.set(title=f"{name}: HOTA {score:.2f}", xlabel="frame")
        ids = len(np.unique(result.ids))
        lines.append(
            f"With {name}: {ids} ids for 3 walkers, {switches} switches, HOTA {score:.2f}."
        )
    demo.figure.supylabel("x, in pixels", size="medium")
    demo.figure.suptitle(
        "A cross is a detection with no track. Each id has its own colour.", size=10
    )
    return "\n".join(lines)


def _scene() -> tuple[Tracks, list[np.ndarray]]:
    """The ground truth, and each frame's [score, *box] rows."""
    rng, truth, detections = np.random.default_rng(1), [], []
    places = np.array([[60.0, 100], [540, 130], [-40, 160]])
    for _ in range(FRAMES):
        is_behind = (HEDGE[0] < places[:, 0]) & (places[:, 0] < HEDGE[1])
        places[:, 0] += np.where(is_behind, [4, -4.5, 5], [7, -7, 7])
        boxes = np.tile(places, 2) + HALF_BOX
        scores = np.where(is_behind, 0.2, 0.7) + 0.25 * rng.random(3)
        rows = np.column_stack([scores, boxes + rng.normal(0, 1, (3, 1))])
        if rng.random() < 0.4:  # a false alarm
            place = rng.uniform((0, 100), (600, 160))
            rows = np.vstack([rows, [rng.uniform(0.1, 0.5), *np.tile(place, 2) + HALF_BOX]])
        truth.append(np.column_stack([[1, 2, 3], boxes]))
        detections.append(rows)
    return Tracks.from_frames(truth), detections


def _track(demo: Demo, detections: list[np.ndarray]) -> Tracks:
    """A whole tracker: the learner's decisions, around a Kalman filter for each box's centre."""
    beliefs: dict[int, tuple[np.ndarray, np.ndarray]] = {}
    table, next_id, result = np.empty((0, 3), int), 1, []
    for rows in detections:
        scores, boxes, ids, missed = rows[:, 0], rows[:, 1:], table[:, 0], table[:, 1]
        beliefs = {label: kalman.predict(*belief, F, Q) for label, belief in beliefs.items()}
        predicted = np.reshape([np.tile(beliefs[i][0][:2], 2) + HALF_BOX for i in ids], (-1, 4))
        owners = demo.call("associate", tracks=predicted, missed=missed, boxes=boxes, scores=scores)
        answer = demo.call(
            "next_tracks", ids=ids, missed=missed, owners=owners, scores=scores, next_id=next_id
        )
        # Code that fails its check may repeat an id, or name a detection that is not there.
        valid = {row[0]: row for row in answer if row[0] in ids or 0 <= row[2] < len(rows)}
        table = np.array(list(valid.values()), int).reshape(-1, 3)
        found = [(label, boxes[index]) for label, _, index in table if 0 <= index < len(rows)]
        for label, box in found:
            centre = (box[:2] + box[2:]) / 2
            x, P = beliefs.get(label, (np.array([*centre, 0, 0]), 100 * np.eye(4)))
            beliefs[label] = kalman.update(x, P, centre, H, R)
        next_id = max(next_id, table[:, 0].max(initial=0) + 1)
        result.append([[label, *box] for label, box in found])
    return Tracks.from_frames(result)
