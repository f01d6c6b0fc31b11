"""The learner's IoU as a box slides away, and their MOTP and MOTA for trackers with one fault."""

import numpy as np
from matplotlib.axes import Axes

from motlab.task.demo import BLUE, GREY, ORANGE, Demo

SIDES = {20: ORANGE, 100: BLUE}  # of the squares that slide, in pixels
FRAMES, PEOPLE = 20, 4
TRACKERS = ("perfect", "loose boxes", "sees one of four", "forgets its ids")


def show(demo: Demo) -> str:
    measures = [name for name in ("motp_mota", "motp") if name in demo.ready]
    demo.figure.set_size_inches(11 if measures else 6, 3.6)
    panels = demo.figure.subplots(1, 1 + bool(measures), squeeze=False)[0]
    lines = [_slide(demo, panels[0])] if "iou" in demo.ready else []
    if measures:
        lines += _compare(demo, panels[1], measures[0])
    if measures[:1] != ["motp_mota"]:
        lines.append(
            f"This demo shows more once `{'motp_mota' if measures else 'motp'}` is written."
        )
    return "\n".join(lines)


def _slide(demo: Demo, axes: Axes) -> str:
    found = []
    for side, colour in SIDES.items():
        still = [0, 0, side, side]
        ious = [demo.call("iou_score", a=still, b=[x, 0, x + side, side]) for x in range(111)]
        axes.plot(ious, color=colour, lw=2, label=f"a box {side} px wide")
        found.append(f"{ious[10]:.3f} if it is {side} px wide")
    axes.axhline(0.5, color=GREY, ls=":", label="the threshold of a match")
    axes.set(title="Your IoU, as a box slides off its twin", xlabel="shift in pixels", ylabel="IoU")
    axes.legend(frameon=False)
    return f"A box that is 10 px off has an IoU of {', and '.join(found)}."


def _rows(tracker: str, frame: int) -> list[list[int]]:
    """Four people walk side by side. "perfect" gives their true boxes."""
    shift = 10 if tracker == "loose boxes" else 0
    first_id = PEOPLE * (frame // 2) if tracker == "forgets its ids" else 0
    seen = 1 if tracker == "sees one of four" else PEOPLE
    lefts = [100 * person + 2 * frame + shift for person in range(seen)]
    return [[first_id + person, x, 0, x + 40, 100] for person, x in enumerate(lefts)]


def _compare(demo: Demo, axes: Axes, function: str) -> list[str]:
    truth, *_ = clips = [[_rows(name, frame) for frame in range(FRAMES)] for name in TRACKERS]
    scores = np.reshape(
        [demo.call(function, obj=truth, hyp=hyp) for hyp in clips], (len(clips), -1)
    )
    names = ("MOTP", "MOTA")[: scores.shape[1]]
    for index, name in enumerate(names):
        places = np.arange(len(TRACKERS)) + 0.38 * (index - (len(names) - 1) / 2)
        bars = axes.bar(places, scores[:, index], 0.38, label=name, color=(BLUE, ORANGE)[index])
        axes.bar_label(bars, fmt="%.2f")
    axes.set_xticks(range(len(TRACKERS)), TRACKERS)
    axes.set_title("Your scores for four made-up trackers")
    axes.margins(y=0.25)
    axes.legend(frameon=False, ncols=2, loc="upper center")
    return [
        f"Four made-up trackers follow {PEOPLE} people for {FRAMES} frames:",
        *(
            f"  {tracker:<18}" + "   ".join(f"{n} {v:.3f}" for n, v in zip(names, row, strict=True))
            for tracker, row in zip(TRACKERS, scores, strict=True)
        ),
    ]
