"""A clip's ground truth, spoilt in three ways, and scored by the learner's functions."""

from dataclasses import replace

import numpy as np

from motlab.evaluation import clear
from motlab.task.demo import BLUE, GREEN, GREY, ORANGE, Demo
from motlab.tracks import Tracks
from motlab.tracks.boxes import iou_matrix

CLIP = 1
ALPHAS = np.arange(1, 20) / 20
MOST_FRAMES = 100


def show(demo: Demo) -> str:
    whole = demo.ground_truth()
    whole = whole.select(~whole.is_ignored & (whole.frames <= MOST_FRAMES))
    truth = Tracks(whole.frames, whole.ids, whole.boxes)
    widths = truth.boxes[:, [2]] - truth.boxes[:, [0]]
    shifts = np.random.default_rng(0).uniform(0.1, 0.3, widths.shape) * widths * (1, 0, 1, 0)
    results = {
        "misses every third frame": truth.select(truth.frames % 3 > 0),
        "new ids every 20 frames": replace(truth, ids=truth.ids * 10 + (truth.frames - 1) // 20),
        "loose boxes": replace(truth, boxes=truth.boxes + shifts),
    }
    demo.figure.set_size_inches(11, 3.4)
    lines = [f"{'a tracker with one fault':<26} MOTA  DetA  AssA  HOTA"]
    for axes, name in zip(demo.figure.subplots(1, 3, sharey=True), results, strict=True):
        score, detection, association = _scores(demo, truth, results[name])
        mota = clear(truth, results[name]).mota
        axes.plot(ALPHAS, detection, color=BLUE, lw=3, label="DetA")
        axes.plot(ALPHAS, association, "--", color=ORANGE, lw=2, label="AssA")
        axes.axhline(score, color=GREEN, lw=1, label="HOTA")
        axes.plot(0.5, mota, "o", color=GREY, label="MOTA")
        axes.set(title=f"{name}\nMOTA {mota:.2f}, HOTA {score:.2f}", ylim=(-0.03, 1.06))
        axes.set_xlabel("alpha, the least IoU of a match")
        figures = mota, np.mean(detection), np.mean(association), score
        lines.append(f"{name:<26} " + "  ".join(f"{value:.2f}" for value in figures))
    demo.figure.axes[0].legend(loc="lower left", ncols=2)
    return "\n".join(lines)


def _scores(demo: Demo, truth: Tracks, result: Tracks) -> tuple[float, list[float], list[float]]:
    """HOTA, and DetA and AssA at each alpha."""
    lengths = {"truth_lengths": truth.track_lengths, "result_lengths": result.track_lengths}
    frames = np.unique(truth.frames)
    iou = np.zeros((len(frames), len(truth.track_ids), len(result.track_ids)))
    for matrix, frame in zip(iou, frames, strict=True):
        ours, theirs = truth.frames == frame, result.frames == frame
        places = np.ix_(truth.track_index[ours], result.track_index[theirs])
        matrix[places] = iou_matrix(truth.boxes[ours], result.boxes[theirs])
    aligned = np.array(demo.call("alignment", iou=iou, **lengths))
    matches = [
        (i, j, float(matrix[i, j]))
        for matrix in iou
        for i, j in demo.call("match_frame", iou=matrix, aligned=aligned)
    ]
    kept = [[(i, j) for i, j, value in matches if value >= alpha] for alpha in ALPHAS]
    return (
        demo.call("hota", matches=matches, **lengths),
        [demo.call("detection_accuracy", matches=each, **lengths) for each in kept],
        [demo.call("association_accuracy", matches=each, **lengths) for each in kept],
    )
