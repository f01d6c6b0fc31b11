"""The shipped SSD against its targets: speed, tracking on real footage, frame shapes, new scenes.

python benchmarks/detector.py DATA, where DATA holds footage/TUD-Stadtmitte and footage/PETS09-S2L1.
"""

import argparse
import statistics
import sys
import tempfile
import time
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from torchvision.models.detection import ssdlite320_mobilenet_v3_large

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

import detection
import tracking
from motlab.datagen.scenes import write_clip
from motlab.evaluation import clear
from motlab.ssd import load_model
from motlab.tracks import Tracks, read_ground_truth
from motlab.tracks.boxes import area, iou_matrix
from motlab.video import open_video

CLIP_SEEDS = (9001, 9002)


def detect(frames: Iterable[np.ndarray], labels: list[str] | None) -> list[np.ndarray]:
    return [detection.extract_detections(frame, 0.01, labels) for frame in frames]


def average_precision(truth: Tracks, detections: dict[int, np.ndarray]) -> float:
    """AP at IoU 0.5, interpolated at every point as in Pascal VOC from 2010 on."""
    outcomes, wanted = [], 0
    for frame, rows in detections.items():
        here = truth.select(truth.frames == frame)
        counts = ~here.ignored
        wanted += counts.sum()
        free = counts.copy()
        for confidence, overlaps in zip(
            rows[:, 0], iou_matrix(rows[:, 1:], here.boxes), strict=True
        ):
            if (overlaps[free] >= 0.5).any():
                free[(overlaps * free).argmax()] = False
                outcomes.append((confidence, True))
            elif not (overlaps[~counts] >= 0.5).any():
                outcomes.append((confidence, False))
    hits = np.array([hit for _, hit in sorted(outcomes, key=lambda o: -o[0])], dtype=bool)
    precision = hits.cumsum() / np.arange(1, len(hits) + 1)
    return float(np.maximum.accumulate(precision[::-1])[::-1][hits].sum() / wanted)


def mota(truth: Tracks, detections: list[np.ndarray]) -> float:
    """Of the course's IoU tracker, given these detections in place of frames."""
    tracking.extract_detections = lambda rows, labels: rows[rows[:, 0] > 0.6]
    tracker = tracking.Tracker()
    return clear(truth, Tracks.from_frames(map(tracker.update_frame, detections))).mota


def reframed_ap(frames: list[np.ndarray], truth: Tracks, left: int, width: int) -> float:
    """AP on the columns from `left`, which are black where they lie outside the frame."""
    pad = max(0, -left)
    views = (np.pad(f, ((0, 0), (pad, pad), (0, 0)))[:, left + pad :][:, :width] for f in frames)
    moved = truth.boxes - (left, 0, left, 0)
    boxes = moved.clip((0, -np.inf, 0, -np.inf), (width, np.inf, width, np.inf))
    cut_off = area(boxes) < area(moved) / 2
    seen = replace(truth, boxes=boxes, ignored=truth.ignored | cut_off)
    return average_precision(seen, dict(enumerate(detect(views, ["Person"]), 1)))


def rendered_ap(difficulty: str) -> float:
    """The mean over the seeds, on every fifth frame of the encoded clip."""
    scores = []
    for seed in CLIP_SEEDS:
        with tempfile.TemporaryDirectory() as folder:
            write_clip(folder, seed, difficulty)
            frames = list(open_video(Path(folder, "video.mp4")))[::5]
            truth = read_ground_truth(Path(folder, "gt", "gt.txt"))
        found = {1 + 5 * index: rows for index, rows in enumerate(detect(frames, None))}
        scores.append(average_precision(truth, found))
    return statistics.mean(scores)


def frame_times(frames: list[np.ndarray]) -> tuple[float, float]:
    """Median seconds from a frame to its boxes: ours and ssdlite320's, taking turns."""
    peer = ssdlite320_mobilenet_v3_large(weights=None, weights_backbone=None).eval()
    ours, theirs = [], []
    for frame in frames:
        start = time.perf_counter()
        detection.extract_detections(frame)
        middle = time.perf_counter()
        with torch.no_grad():
            peer([torch.from_numpy(frame).permute(2, 0, 1) / 255])
        ours.append(middle - start)
        theirs.append(time.perf_counter() - middle)
    return statistics.median(ours), statistics.median(theirs)


def report(what: str, value: float, low: float = -np.inf, high: float = np.inf) -> bool:
    met = low <= value <= high
    target = f"at most {high}" if high < np.inf else f"at least {low}"
    print(f"{what:<62}{value:7.3f}   {target:<15}{'met' if met else 'MISSED'}", flush=True)
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--weights", type=Path, help="measure these instead of the shipped ones")
    arguments = parser.parse_args()
    detection.model = load_model(weights=arguments.weights)
    tud, pets = (arguments.data / "footage" / name for name in ("TUD-Stadtmitte", "PETS09-S2L1"))
    frames = list(open_video(tud))

    ours, theirs = frame_times(frames[:40])
    times = f"{1000 * ours:.0f} ms over ssdlite320's {1000 * theirs:.0f} ms"
    results = [
        report(f"one frame: {times}, {torch.get_num_threads()} threads", ours / theirs, high=1)
    ]

    precision = {}
    for folder, video, target in (
        (tud, frames, 0.72),
        (pets, open_video(pets / "video.avi"), 0.62),
    ):
        truth, found = read_ground_truth(folder / "gt" / "gt.txt"), detect(video, ["Person"])
        precision[folder] = average_precision(truth, dict(enumerate(found, 1)))
        what = f"{folder.name}: AP50 {precision[folder]:.3f}, MOTA"
        results.append(report(what, mota(truth, found), low=target))

    truth = read_ground_truth(tud / "gt" / "gt.txt")
    height, full_width = frames[0].shape[:2]
    for shape, width in (
        ("padded to 3.5:1", height * 7 // 2),
        ("cropped to 9:16", height * 9 // 16),
    ):
        value = reframed_ap(frames, truth, (full_width - width) // 2, width)
        what = f"{tud.name} {shape}: AP50 {value:.3f}, a fall of"
        results.append(report(what, precision[tud] - value, high=0.1))

    results += [
        report(f"new {d} scenes: AP50", rendered_ap(d), low=0.9) for d in ("easy", "medium", "hard")
    ]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
