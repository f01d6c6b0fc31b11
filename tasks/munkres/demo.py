"""A frame in which the best single pair is not part of the best matching."""

import numpy as np
from matplotlib.axes import Axes

from motlab.runner.loading import load_module
from motlab.task.demo import BLUE, GREEN, ORANGE, RED, Demo, outline
from motlab.trackers.student_errors import explained, require
from motlab.tracks.boxes import iou_matrix

OBJECTS = [[1, 100, 40, 200, 240], [2, 130, 52, 230, 252]]
HYPOTHESES = [[7, 108, 45, 208, 245], [8, 78, 30, 178, 230]]
THRESHOLD = 0.5


def show(demo: Demo) -> str:
    iou = iou_matrix(np.array(OBJECTS)[:, 1:], np.array(HYPOTHESES)[:, 1:])
    pairs = demo.call("match_frame", distances=1 - iou, mapped=[], threshold=1 - THRESHOLD)
    # One frame has no mismatches, and each object without a match leaves a hypothesis too.
    optimal = 1 - 2 * (len(OBJECTS) - len(pairs)) / len(OBJECTS)
    with demo.building_on("metrics.py"):
        greedy = _own_mota(demo)

    scene, table, bars = demo.figure.subplots(1, 3)
    _draw_scene(scene)
    _draw_table(table, iou, pairs)
    names, colours = (
        ["motp_mota\n(greedy)", "match_frame\n(optimal)"],
        [RED, GREEN],
    )
    bars.bar_label(bars.bar(names, [greedy, optimal], color=colours), fmt="%.2f")
    bars.set_title("MOTA of the same tracker")
    bars.margins(y=0.1)
    return f"Your motp_mota gives this frame a MOTA of {greedy:.2f}, and match_frame {optimal:.2f}."


def _own_mota(demo: Demo) -> float:
    folder = demo.course.folder
    require(folder, "metrics.py")
    with explained(folder, "in motp_mota", ("iou_score", "motp_mota")):
        frames = ([[list(row) for row in rows]] for rows in (OBJECTS, HYPOTHESES))
        answer = load_module(folder, "metrics").motp_mota(*frames, THRESHOLD)
        if np.shape(answer) != (2,):
            raise ValueError(f"motp_mota must return (MOTP, MOTA), got {answer!r}")
        return float(answer[1])


def _draw_scene(axes: Axes) -> None:
    for name, left, top, right, bottom in OBJECTS:
        outline(axes, [left, top, right, bottom], BLUE, 2)
        axes.text(right - 2, bottom - 2, str(name), color=BLUE, ha="right", weight="bold")
    for name, left, top, right, bottom in HYPOTHESES:
        outline(axes, [left, top, right, bottom], ORANGE, 2, "--")
        axes.text(left + 3, top + 4, str(name), color=ORANGE, va="top", weight="bold")
    axes.set(xlim=(60, 250), ylim=(260, 20), title="objects, and hypotheses (dashed)")
    axes.set_axis_off()


def _draw_table(axes: Axes, iou: np.ndarray, pairs: list[list[int]]) -> None:
    axes.imshow(iou > THRESHOLD, cmap="Blues", vmin=0, vmax=5)
    for (row, column), value in np.ndenumerate(iou):
        caption = f"{value:.2f}" + ("" if value > THRESHOLD else "\ntoo low")
        axes.text(column, row, caption, ha="center", va="center", size=13)
    for row, column in pairs:
        outline(axes, [column - 0.4, row - 0.4, column + 0.4, row + 0.4], GREEN, 3)
    axes.set_xticks([0, 1], [f"hypothesis {row[0]}" for row in HYPOTHESES])
    axes.set_yticks([0, 1], [f"object {row[0]}" for row in OBJECTS])
    axes.set_title("IoU, and the pairs of match_frame")
