"""The groups that the learner's tracker forms with the true tracks of a clip, on a timeline."""

from collections import Counter

import numpy as np
from matplotlib.axes import Axes

from motlab.evaluation import track_edges
from motlab.evaluation.comparison import compare
from motlab.task.demo import BLUE, GREEN, GREY, ORANGE, RED, Demo
from motlab.tracks import Tracks

CLIP = 1  # The first is the easiest, and a tracker splits hardly any object there.
PRICES = dict.fromkeys(("over_segmented", "over_grouped", "missed", "false"), 1.0)
# By the number of true tracks and of result tracks, where 2 stands for several.
KINDS = {
    (1, 2): ("split", ORANGE),
    (2, 1): ("merged", BLUE),
    (1, 0): ("missed", RED),
    (0, 1): ("false", RED),
    (1, 1): ("correct", GREEN),
}
NOT_ALLOWED = ("not allowed", "black")
MOST_ROWS = 30

Group = tuple[list[int], list[int]]


def show(demo: Demo) -> str:
    tracked = Tracks.from_frames([rows for _, rows in demo.own_tracks()])
    comparison = compare(demo.ground_truth(), tracked)
    truth, result = comparison.truth, comparison.result
    edges = track_edges(demo.ground_truth(), tracked)
    truth_ids, result_ids = truth.track_ids.tolist(), result.track_ids.tolist()
    answer = demo.call("assign", truth_ids=truth_ids, result_ids=result_ids, edges=edges)
    groups = sorted(((truths, results) for truths, results in answer), key=_rank)

    counts = Counter(_kind(group)[0] for group in groups)
    summary = ", ".join(f"{count} {kind}" for kind, count in counts.items())
    summary += f"; cost {demo.call('cost', groups=groups, prices=PRICES):g}"
    if truth_ids and result_ids:
        summary += f", normalised {demo.call('normalised_cost', groups=groups, prices=PRICES):.2f}"

    shown = groups[:MOST_ROWS]
    demo.figure.set_size_inches(10, 1.4 + 0.26 * len(shown))
    axes = demo.figure.subplots()
    _draw(axes, shown, truth, result)
    axes.set_title(f"True tracks (grey) above yours\n{summary}")
    return f"Your tracker on the clip '{demo.clip.name}': {summary}."


def _kind(group: Group) -> tuple[str, str]:
    return KINDS.get((min(len(group[0]), 2), min(len(group[1]), 2)), NOT_ALLOWED)


def _rank(group: Group) -> int:
    return [NOT_ALLOWED, *KINDS.values()].index(_kind(group))


def _draw(axes: Axes, groups: list[Group], truth: Tracks, result: Tracks) -> None:
    for row, group in enumerate(groups):
        sides = ((truth, GREY, row - 0.4), (result, _kind(group)[1], row))
        for ids, (tracks, colour, top) in zip(group, sides, strict=True):
            for index, track in enumerate(ids):  # Each has a lane, since they may meet in time.
                lane = 0.4 / len(ids)
                axes.broken_barh(
                    _spans(tracks, track), (top + index * lane, lane), color=colour, lw=0
                )
    labels = [f"{_kind(group)[0]}: {group[0]} with {group[1]}"[:48] for group in groups]
    axes.set_yticks(range(len(groups)), labels)
    axes.set(ylim=(len(groups) - 0.4, -0.6), xlabel="frame")


def _spans(tracks: Tracks, track: int) -> list[tuple[float, float]]:
    """The (first frame, length) of each unbroken stretch of a track."""
    frames = tracks.frames[tracks.ids == track]
    return [(run[0], len(run)) for run in np.split(frames, np.flatnonzero(np.diff(frames) > 1) + 1)]
