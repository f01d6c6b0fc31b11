"""The scores of the learner's tracker through a clip, and the frames of their steepest fall."""

from itertools import islice, pairwise

import numpy as np

from motlab.evaluation.online import Monitor, Scene, Thresholds
from motlab.evaluation.online.monitor import FEATURES, ONE_TIME
from motlab.evaluation.online.scene import border_zones
from motlab.task.demo import RED, Demo, picture
from motlab.video import draw_tracks

# No track has this very length, so each one that ends is either right or wrong.
LIMITS = Thresholds(length=10.5)


def show(demo: Demo) -> str:
    height, width = next(iter(demo.video())).shape[:2]
    monitor = Monitor(Scene(border_zones(width, height)), LIMITS, mode="paper")
    tracks, wrong = [], []
    for frame, rows in demo.own_tracks():
        tracks.append(rows)
        wrong.append(monitor.update(rows, frame).wrong)
    ended = [0, *(len(set(before[:, 0]) - set(now[:, 0])) for before, now in pairwise(tracks))]

    local = np.array([_local(demo, name, [w[name] for w in wrong], ended) for name in FEATURES])
    overall = np.array(demo.call("global_scores", local=local, weights=np.ones(len(FEATURES))))
    worst = int(np.diff(overall).argmin()) + 1
    causes = ", ".join(name for name, count in wrong[worst].items() if count) or "nothing"

    demo.figure.set_size_inches(10, 6)
    panels = demo.figure.subplot_mosaic("ss;ab")
    numbers = np.arange(1, len(tracks) + 1)
    for name, scores in zip(FEATURES, local, strict=True):
        panels["s"].plot(numbers, scores, label=name, lw=1, alpha=0.7)
    panels["s"].plot(numbers, overall, label="global", lw=3, color="black")
    panels["s"].axvline(worst + 1, color=RED, ls=":")
    panels["s"].set(xlabel="frame", ylabel="score", title="Your tracker, with no ground truth")
    panels["s"].legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    before, after = islice(demo.video(), worst - 1, worst + 1)
    picture(panels["a"], draw_tracks(before, tracks[worst - 1]), f"frame {worst}")
    title = f"frame {worst + 1}, wrong in: {causes}"
    picture(panels["b"], draw_tracks(after, tracks[worst]), title)
    return (
        f"On the clip '{demo.clip.name}' the global score falls most in frame {worst + 1}, "
        f"from {overall[worst - 1]:.2f} to {overall[worst]:.2f}. Wrong there: {causes}."
    )


def _local(demo: Demo, feature: str, wrong: list[int], ended: list[int]) -> list[float]:
    if feature in ONE_TIME:
        right = [count - bad for count, bad in zip(ended, wrong, strict=True)]
        return demo.call("one_time_scores", right=right, wrong=wrong, gamma=LIMITS.gamma)
    return demo.call("every_time_scores", wrong=wrong, rise=LIMITS.rise, fall=LIMITS.fall)
