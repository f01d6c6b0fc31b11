"""Draws the statement's pictures again: python docs/draw_pictures.py [NAME]..."""

import sys
from collections.abc import Sequence
from pathlib import Path

import cv2
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from PIL import Image

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

from motlab.task.demo import YELLOW, outline, picture  # noqa: E402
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
    folder = ROOT / "tasks" / task / "pictures"
    folder.mkdir(exist_ok=True)
    plt.savefig(folder / name, dpi=90)
    plt.close()


def draw_priors() -> None:
    import torch

    from detection import BGR_MEANS, extract_detections, model

    frame = next(iter(open_video(CLIPS / "easy" / "video.mp4")))
    bgr = cv2.resize(frame, (300, 300))[:, :, ::-1] - np.array(BGR_MEANS, np.float32)
    with torch.no_grad():
        rows = model(torch.from_numpy(bgr).permute(2, 0, 1)[None])[0].numpy()
    centres, sizes = rows[:, 4:6], rows[:, 6:8]
    priors = np.hstack([centres - sizes / 2, centres + sizes / 2]) * np.tile(frame.shape[1::-1], 2)
    cells = [(6.5 / 38, 22.5 / 38), (7.5 / 19, 10.5 / 19), (7.5 / 10, 4.5 / 10)]
    of_cells = np.any([np.isclose(centres, cell).all(axis=1) for cell in cells], axis=0)
    panels = {
        f"{of_cells.sum()} of the {len(priors):,} priors": priors[of_cells],
        "the priors that hold something": priors[rows[:, 9:].max(axis=1) > 0.6],
        "nudged, and one per object": extract_detections(frame)[:, 1:],
    }
    _, axes = plt.subplots(1, 3, figsize=(11, 2.3), layout="constrained")
    for panel, (title, boxes) in zip(axes, panels.items(), strict=True):
        picture(panel, frame, title)
        outline(panel, boxes, YELLOW, 0.5 if len(boxes) > 30 else 1.2)
    save("detection", "priors.jpg")


def draw_input() -> None:
    frame = next(iter(open_video(CLIPS / "easy" / "video.mp4")))
    small = cv2.resize(frame, (300, 300))
    centred = small[:, :, ::-1] - np.array([103.939, 116.779, 123.68])
    planes = np.full((420, 420), np.nan)
    for channel in (2, 1, 0):
        rows, columns = slice(120 - 60 * channel, 420 - 60 * channel), slice(60 * channel, None)
        planes[rows, columns][:, :300] = np.pad(
            centred[4:-4, 4:-4, channel], 4, constant_values=-130
        )
    steps = {
        f"the frame\n{frame.shape}\nuint8, RGB": frame,
        "resized\n(300, 300, 3)\n0 to 255": small,
        "in BGR\n(300, 300, 3)\nred and blue change places": small[:, :, ::-1],
        "less the means, channels first\n(3, 300, 300), and as a batch\n"
        "(1, 3, 300, 300), float32": planes,
    }
    _, axes = plt.subplots(1, 4, figsize=(11, 3), layout="constrained", width_ratios=(2, 1, 1, 1.1))
    for panel, (title, image) in zip(axes, steps.items(), strict=True):
        panel.imshow(image, cmap="gray")
        panel.set_title(title, fontsize=11)
        panel.axis("off")
    for channel, name in enumerate("BGR"):
        axes[3].text(60 * channel - 8, 150 - 60 * channel, name, ha="right", weight="bold")
    save("detection", "input.jpg")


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
    scene, words = board(2, 9, 2.9, (310, 180))
    for label, corners in rows.items():
        box(scene, corners, BLUE, label)
    for label, corners in found.items():
        box(scene, corners, ORANGE)
        scene.text(corners[0], corners[3] + 5, label, color=ORANGE, va="top", weight="bold")
    pairs = [(iou_matrix([found[d]], [rows[r]])[0, 0], d, r) for d in "AB" for r in rows]
    fates = ("bound", "id 1 is taken", "bound", "both are taken")
    lines = [
        f"{d} and {r}   IoU {iou:.2f}   {fate}"
        for (iou, d, r), fate in zip(sorted(pairs, reverse=True), fates, strict=True)
    ]
    text = "\n".join([*lines, "C is left over, and gets a new id"])
    words.text(0, 70, text, family="monospace", va="center", linespacing=1.9)
    save("tracking", "binding.png")


def draw_motp() -> None:
    frames = (
        ({7: 0}, "match, IoU 1.0"),
        ({7: 25, 8: -8}, "7 is kept, IoU 0.6,\nthough 8 has 0.85"),
        ({7: 60}, "IoU 0.25: no match"),
    )
    draw_matches(frames, 175, "motp.png")


def draw_mota() -> None:
    frames: Sequence[tuple[dict[int, int], str]] = (
        ({7: 0}, "match, IoU 1.0"),
        ({7: 25, 8: -8}, "7 is kept, IoU 0.6\n8 is a false positive"),
        ({}, "miss"),
        ({8: 0}, "mismatch, IoU 1.0"),
        ({8: 25}, "8 is kept, IoU 0.6"),
    )
    draw_matches(frames, 135, "mota.png")


def draw_matches(frames: Sequence[tuple[dict[int, int], str]], width: int, file: str) -> None:
    """Each frame has the left edge of each hypothesis, and a caption."""
    for index, panel in enumerate(board(len(frames), 9.5, 2.6, (width, 185))):
        hypotheses, story = frames[index]
        box(panel, [0, 0, 100, 100], BLUE, "object 1")
        for label, x in hypotheses.items():
            name = str(label) if len(hypotheses) > 1 else f"hypothesis {label}"
            box(panel, [x, 0, x + 100, 100], ORANGE if label == 7 else GREEN, name, below=True)
        panel.text(55, 135, story, ha="center", va="top")
        panel.set_title(f"frame {index}", x=0.43, fontsize=10, color="grey")
    save("metrics", file)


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
    for panel, title, image in zip(
        axes, ("patch", "window"), (frames[20][y0:y1, x0:x1], window), strict=False
    ):
        picture(panel, image, title)
    maps = {"response map (NCC)": scores, "density": density, "product": scores * density}
    for panel, (title, values) in zip(axes[2:], maps.items(), strict=True):
        shown = panel.imshow(
            values, extent=(dx.min(), dx.max(), dy.max(), dy.min()), vmin=-0.5, vmax=1
        )
        panel.set(title=title, xlabel="dx")
    plt.colorbar(shown, ax=axes[4], shrink=0.6)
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
    DRAWINGS = (draw_priors, draw_input, draw_iou, draw_binding, draw_motp, draw_mota, draw_ncc)
    for draw in (*DRAWINGS, draw_tracking):
        if not sys.argv[1:] or draw.__name__.removeprefix("draw_") in sys.argv[1:]:
            draw()
