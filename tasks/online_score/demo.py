"""The scores of the learner's tracker through a clip, and the frames of their steepest fall."""

from itertools import cycle, islice

import numpy as np

from motlab.evaluation.online import Monitor, Scene, Thresholds
from motlab.evaluation.online.monitor import FEATURES, ONE_TIME, Quality
from motlab.evaluation.online.scene import border_zones
from motlab.task.demo import RED, Demo, outline, picture
from motlab.video import draw_tracks

CLIP = 1  # In the first, the easiest, little goes wrong.
LIMITS = Thresholds()


def show(demo: Demo) -> str:
    height, width = next(iter(demo.video())).shape[:2]
    monitor = Monitor(Scene(border_zones(width, height)), LIMITS)
    tracks, verdicts = [], []
    for frame, rows in demo.own_tracks():
        tracks.append(rows)
        verdicts.append(monitor.update(rows, frame))

    local = np.array([_local(demo, name, verdicts) for name in FEATURES])
    overall = np.array(demo.call("global_scores", local=local, weights=np.ones(len(FEATURES))))
    worst = int(np.diff(overall).argmin()) + 1
    blamed = verdicts[worst].blamed[:1]
    cause = next(
        (f"id {b.track_id} (dashed) is wrong in {', '.join(b.features)}" for b in blamed), None
    )
    cause = cause or "no track is wrong"

    demo.figure.set_size_inches(10, 6)
    panels = demo.figure.subplot_mosaic("ss;ab")
    numbers = np.arange(1, len(tracks) + 1)
    styles = cycle(["-", "--", ":"])  # Two scores are often the same, and would hide each other.
    for name, scores in zip(FEATURES, local, strict=True):
        panels["s"].plot(numbers, scores, label=name, lw=1.3, alpha=0.8, ls=next(styles))
    panels["s"].plot(numbers, overall, label="global", lw=3, color="black")
    panels["s"].axvline(worst + 1, color=RED, ls=":")
    panels["s"].set(xlabel="frame", ylabel="score", title="Your tracker, with no ground truth")
    panels["s"].legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    before, after = islice(demo.video(), worst - 1, worst + 1)
    picture(panels["a"], draw_tracks(before, tracks[worst - 1]), f"frame {worst}")
    picture(panels["b"], draw_tracks(after, tracks[worst]), f"frame {worst + 1}: {cause}")
    for blame in blamed:
        for panel in "ab":
            outline(panels[panel], np.add(blame.box, (-8, -20, 8, 8)), "red", 2.5, "--")
    return (
        f"On the clip '{demo.clip.name}' the global score is {overall.mean():.2f} on average.\n"
        f"It falls most in frame {worst + 1}, from {overall[worst - 1]:.2f} to "
        f"{overall[worst]:.2f}, where {cause}."
    )


def _local(demo: Demo, feature: str, verdicts: list[Quality]) -> list[float]:
    wrong = [verdict.wrong[feature] for verdict in verdicts]
    if feature in ONE_TIME:
        right = [verdict.right[feature] for verdict in verdicts]
        return demo.call("one_time_scores", right=right, wrong=wrong, gamma=LIMITS.gamma)
    return demo.call("every_time_scores", wrong=wrong, rise=LIMITS.rise, fall=LIMITS.fall)
