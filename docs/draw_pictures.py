"""Draws the statement's pictures again: python docs/draw_pictures.py"""

import sys
from pathlib import Path

import cv2
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from PIL import Image

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

from motlab.trackers.running import run_tracker  # noqa: E402
from motlab.tracks import read_detections  # noqa: E402
from motlab.tracks.boxes import iou_matrix  # noqa: E402
from motlab.video import draw_tracks, open_video  # noqa: E402

CLIPS = ROOT / "public_data" / "clips"
BLUE, ORANGE, GREEN = "#1a5fb4", "#d9620f", "#17753a"


def board(count: int, width: float, height: float, limits: tuple[int, int]) -> list[Axes]:
    _, axes = plt.subplots(1, count, figsize=(width, height), layout="constrained", squeeze=False)
    for panel in axes[0]:
        panel.set(xlim=(-12, limits[0]), ylim=(limits[1], -30), aspect="equal")
        panel.axis("off")
    return list(axes[0])


def box(panel: Axes, corners: list[int], colour: str, label: str = "", below: bool = False) -> None:
    x, y, right, bottom = corners
    shape = Rectangle(
        (x, y), right - x, bottom - y, facecolor=f"{colour}28", edgecolor=colour, lw=2
    )
    panel.add_patch(shape)
    at, side = (bottom + 5, "top") if below else (y - 4, "bottom")
    panel.text((x + right) / 2, at, label, color=colour, ha="center", va=side, weight="bold")


def save(task: str, name: str) -> None:
    plt.savefig(ROOT / "tasks" / task / "pictures" / name, dpi=90)
    plt.close()


def draw_iou() -> None:
    first, others = [0, 0, 100, 100], ([25, 0, 125, 100], [50, 50, 150, 150], [110, 30, 190, 130])
    for panel, other in zip(board(3, 8, 2.6, (200, 160)), others, strict=True):
        box(panel, first, BLUE)
        box(panel, other, ORANGE)
        panel.set_title(f"IoU {iou_matrix([first], [other])[0, 0]:.2f}", y=0.88)
    save("metrics", "iou.png")


def draw_binding() -> None:
    rows = {"id 1": [0, 0, 100, 130], "id 2": [70, 0, 170, 130]}
    found = {"A": [8, 8, 108, 138], "B": [28, 18, 128, 148], "C": [215, 10, 300, 130]}
    picture, words = board(2, 9, 2.9, (310, 180))
    for label, corners in rows.items():
        box(picture, corners, BLUE, label)
    for label, corners in found.items():
        box(picture, corners, ORANGE)
        picture.text(corners[0], corners[3] + 5, label, color=ORANGE, va="top", weight="bold")
    pairs = [(iou_matrix([found[d]], [rows[r]])[0, 0], d, r) for d in "AB" for r in rows]
    fates = ("bound", "id 1 is taken", "bound", "both are taken")
    lines = [
        f"{d} and {r}   IoU {iou:.2f}   {fate}"
        for (iou, d, r), fate in zip(sorted(pairs, reverse=True), fates, strict=True)
    ]
    text = "\n".join([*lines, "C is left over, and gets a new id"])
    words.text(0, 70, text, family="monospace", va="center", linespacing=1.9)
    save("tracking", "binding.png")


def draw_mota() -> None:
    frames = (
        ({7: 0}, "match, IoU 1.0"),
        ({7: 25, 8: -8}, "7 is kept, IoU 0.6\n8 is a false positive"),
        ({}, "miss"),
        ({8: 0}, "mismatch, IoU 1.0"),
        ({8: 25}, "8 is kept, IoU 0.6"),
    )
    for index, panel in enumerate(board(5, 9.5, 2.6, (135, 185))):
        hypotheses, story = frames[index]
        box(panel, [0, 0, 100, 100], BLUE, "object 1")
        for label, x in hypotheses.items():
            name = str(label) if len(hypotheses) > 1 else f"hypothesis {label}"
            box(panel, [x, 0, x + 100, 100], ORANGE if label == 7 else GREEN, name, below=True)
        panel.text(55, 135, story, ha="center", va="top")
        panel.set_title(f"frame {index}", x=0.43, fontsize=10, color="grey")
    save("metrics", "mota.png")


def draw_ncc() -> None:
    frames = list(open_video(CLIPS / "easy" / "video.mp4"))
    found = read_detections(CLIPS / "easy" / "det" / "det.txt")
    x0, y0, x1, y1 = max(
        found.boxes[found.frames == 21].astype(int), key=lambda b: b[3] * (b[0] > 60)
    )
    w, h = x1 - x0, y1 - y0
    window = frames[22][y0 - h // 4 : y1 + h // 4, x0 - w : x1 + w]
    scores = cv2.matchTemplate(window, frames[20][y0:y1, x0:x1], cv2.TM_CCOEFF_NORMED)
    dy, dx = np.indices(scores.shape) - np.array([h // 4, w])[:, None, None]
    density = np.exp(-((dx / w) ** 2 + (dy / h) ** 2) / 2)
    _, axes = plt.subplots(
        1, 5, figsize=(10, 2.4), layout="constrained", width_ratios=(1, 2, 3, 3, 3)
    )
    for panel, title, picture in zip(
        axes, ("patch", "window"), (frames[20][y0:y1, x0:x1], window), strict=False
    ):
        panel.imshow(picture)
        panel.set_title(title)
        panel.axis("off")
    maps = {"correlation": scores, "density": density, "product": scores * density}
    for panel, (title, values) in zip(axes[2:], maps.items(), strict=True):
        panel.imshow(values, extent=(dx.min(), dx.max(), dy.max(), dy.min()))
        panel.set(title=title, xlabel="dx")
    axes[2].set_ylabel("dy")
    best = maps["product"].argmax()
    axes[4].plot(dx.flat[best], dy.flat[best], "r+", markersize=12)
    save("tracking", "ncc.png")


def draw_tracking() -> None:
    clip = CLIPS / "medium"
    found = read_detections(clip / "det" / "det.txt")
    steps = run_tracker("iou", {}, open_video(clip / "video.mp4"), found, ROOT, print)
    frames = [Image.fromarray(draw_tracks(frame, rows)) for frame, rows in steps][:72:2]
    palette = frames[18].quantize(128, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    path = ROOT / "statement" / "pictures" / "tracking.gif"
    first.save(path, save_all=True, append_images=rest, duration=130, loop=0)


if __name__ == "__main__":
    for draw in (draw_iou, draw_binding, draw_mota, draw_ncc, draw_tracking):
        draw()
