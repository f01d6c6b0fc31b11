"""A walker passes behind a billboard. The learner's filter carries the track across."""

import numpy as np
from matplotlib.patches import Ellipse

from motlab.task.demo import BLUE, GREY, ORANGE, Demo

FRAMES, HIDDEN = 60, slice(28, 42)
NOISE = 5.0  # pixels: the detector's error


def show(demo: Demo) -> str:
    time = np.arange(FRAMES)
    truth = np.column_stack([20 + 8 * time, 60 + 3 * time - 0.03 * time**2])
    measured = truth + np.random.default_rng(4).normal(0, NOISE, truth.shape)
    seen = np.ones(FRAMES, bool)
    seen[HIDDEN] = False
    means, covariances = _filtered(demo, measured, seen)

    demo.figure.set_size_inches(10, 3.6)
    axes = demo.figure.subplots()
    axes.axvspan(*truth[[HIDDEN.start, HIDDEN.stop - 1], 0] + (-4, 4), color=GREY, alpha=0.2, lw=0)
    axes.plot(*truth.T, "--", color=GREY, label="the walker")
    axes.plot(*measured[seen].T, ".", color=ORANGE, label="detections")
    axes.plot(*means[:, :2].T, color=BLUE, label="your filter, and where it is 95% sure")
    for mean, covariance in zip(means[2::3], covariances[2::3], strict=True):
        # 95% of a normal distribution in the plane lies within 2.45 standard deviations.
        width, height = 2 * 2.45 * np.sqrt(np.abs(covariance.diagonal()[:2]))
        axes.add_patch(Ellipse(mean[:2], width, height, color=BLUE, alpha=0.15))
    axes.set(aspect="equal", title="Behind the billboard (grey), only predict runs")
    axes.set(xlabel="x, in pixels", ylabel="y")
    axes.legend(loc="lower right")

    def error(points: np.ndarray, frames: np.ndarray | int) -> float:
        return float(np.linalg.norm((points[..., :2] - truth)[frames], axis=-1).mean())

    last, waiting = HIDDEN.stop - 1, measured[HIDDEN.start - 1]
    return (
        f"In view, the detections are {error(measured, seen):.1f} pixels off, and your filter "
        f"{error(means, seen):.1f}.\nAfter {(~seen).sum()} hidden frames, the last detection is "
        f"{error(waiting, last):.0f} pixels off, and your filter {error(means, last):.0f}."
    )


def _filtered(demo: Demo, measured: np.ndarray, seen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The (T, 4) means of `follow`, and the (T, 4, 4) covariances of `predict` and `update`."""
    model = demo.call("constant_velocity", dimensions=2, dt=1.0)
    F, H = np.array(model["F"], float), np.array(model["H"], float)
    Q, R = np.diag([0, 0, 0.1, 0.1]), NOISE**2 * np.eye(2)
    x, P = np.array([*measured[0], 0, 0]), 100 * np.eye(4)
    means = demo.call("follow", x=x, P=P, measurements=measured, seen=seen, F=F, Q=Q, H=H, R=R)
    covariances = []
    for z, is_seen in zip(measured, seen, strict=True):  # A covariance never depends on the mean.
        P = np.array(demo.call("predict", x=x, P=P, F=F, Q=Q)["P"], float)
        if is_seen:
            P = np.array(demo.call("update", x=x, P=P, z=z, H=H, R=R)["P"], float)
        covariances.append(P)
    return np.array(means), np.array(covariances)
