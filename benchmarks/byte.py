"""The byte tracker beside the five trackers of `trackers`, on the same detections, in one run.

    python benchmarks/byte.py DATA [--only NAME ...] [--parts] [--cache DIR]

DATA is the folder that docs/benchmarks.md describes. The peer is installed without its OpenCV:

    pip install --no-deps trackers==2.6.1 supervision && pip install pydeprecate defusedxml requests
"""

import argparse
import logging
import statistics
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

import cv2
import numpy as np
import supervision
import trackers

from motlab.datagen.scenes import write_clip
from motlab.evaluation import evaluate
from motlab.trackers.byte import ByteTracker, Observation, Parameters
from motlab.trackers.offline import OfflineTracker
from motlab.trackers.running import track
from motlab.trackers.sort import Sort, greedy_iou
from motlab.tracks import Tracks, read_detections, read_ground_truth
from motlab.video import open_video
from motlab.video.opening import sequence_frame_rate

PEERS = {
    "SORT": trackers.SORTTracker,
    "ByteTrack": trackers.ByteTrackTracker,
    "OC-SORT": trackers.OCSORTTracker,
    "BoT-SORT": trackers.BoTSORTTracker,
    "C-BIoU": trackers.CBIoUTracker,
}
WITH_SSD = ("TUD-Stadtmitte", "PETS09-S2L1")
WITHOUT_FRAMES = ("ADL-Rundle-6", "Venice-2")
CHAOS_SEEDS = {"chaos-101": 101, "chaos-102": 102}  # no default was chosen on these
NAMES = (*WITH_SSD, *WITHOUT_FRAMES, *CHAOS_SEEDS, "speed")


@dataclass(frozen=True)
class Sequence:
    truth: Tracks
    fps: float
    inputs: list[tuple[np.ndarray, np.ndarray, np.ndarray | None]]  # boxes, scores and the frame


def load(name: str, data: Path, cache: Path) -> Sequence:
    if name in CHAOS_SEEDS:
        folder = cache / name
        if not (folder / "det" / "det.txt").exists():
            write_clip(folder, CHAOS_SEEDS[name], "chaos", 200)
    else:
        folder = data / ("footage" if name in WITH_SSD else "results") / name
    file = cache / f"{name}.txt" if name in WITH_SSD else folder / "det" / "det.txt"
    if name in WITH_SSD and not file.exists():
        track(folder, tracker="byte", labels="Person", save_detections=file)
    found, truth = read_detections(file), read_ground_truth(folder / "gt" / "gt.txt")
    if name in WITHOUT_FRAMES:
        fps, frames = sequence_frame_rate(folder), [None] * truth.frames[-1]
    else:
        video = open_video(folder)
        fps, frames = video.fps, list(video)
    masks = [found.frames == number for number in range(1, len(frames) + 1)]
    inputs = [(found.boxes[m], found.confidence[m], f) for m, f in zip(masks, frames, strict=True)]
    return Sequence(truth, fps, inputs)


def run_ours(tracker: Any, inputs: list) -> tuple[Tracks, float]:
    """The tracks, and the CPU milliseconds for each frame."""
    started, rows = time.process_time(), []
    for arguments in inputs:
        tracker.update(*arguments)
        rows.append(getattr(tracker, "rows", []))
    result = tracker.finish() if isinstance(tracker, OfflineTracker) else None
    spent = 1000 * (time.process_time() - started) / len(inputs)
    return Tracks.from_frames(rows) if result is None else result, spent


def run_peer(name: str, inputs: list) -> tuple[Tracks, float]:
    """The same for a peer at its defaults. Converting its inputs and outputs is not timed."""
    tracker, rows, spent = PEERS[name](), [], 0.0
    for boxes, scores, frame in inputs:
        detections = supervision.Detections(xyxy=boxes, confidence=scores)
        uses_frame = name == "BoT-SORT" and frame is not None
        bgr = cv2.cvtColor(frame, cv2.COLOR_RGB2BGR) if uses_frame else None
        started = time.process_time()
        found = tracker.update(detections, bgr)
        spent += time.process_time() - started
        table = np.column_stack([found.tracker_id, found.xyxy]) if len(found) else np.empty((0, 5))
        rows.append(table[table[:, 0] >= 0])
    return Tracks.from_frames(rows), 1000 * spent / len(inputs)


def contest(sequence: Sequence) -> Iterator[tuple[str, Tracks, float]]:
    fps, inputs = sequence.fps, sequence.inputs
    yield "IoU", *run_ours(greedy_iou(), inputs)
    yield "SORT", *run_ours(Sort(), inputs)
    for name in PEERS:
        yield f"peer {name}", *run_peer(name, inputs)
    if inputs[0][2] is not None:
        yield "byte, no frames", *run_ours(ByteTracker(fps), [each[:2] for each in inputs])
    yield "byte", *run_ours(ByteTracker(fps), inputs)
    yield "byte --offline", *run_ours(OfflineTracker(fps), inputs)


def without_each_part(sequence: Sequence) -> Iterator[tuple[str, Tracks]]:
    def observed(parameters: Parameters) -> list[Observation]:
        observer = ByteTracker(sequence.fps, parameters)
        return [observer.observe(*arguments)[0] for arguments in sequence.inputs]

    def run(observations: list[Observation], **values: Any) -> Tracks:
        tracker, rows = ByteTracker(sequence.fps, Parameters(**values)), []
        for observation in observations:
            tracker.step(observation)
            rows.append(tracker.rows)
        return Tracks.from_frames(rows)

    whole, high = observed(Parameters()), Parameters().high_confidence
    yield f"min_confidence={high}", run(observed(Parameters(min_confidence=high)))
    yield "appearance=0", run([replace(each, colours=None) for each in whole])
    yield "camera_motion=0", run([replace(each, warp=None) for each in whole])
    yield "max_lost=0.5", run(whole, max_lost=0.5)
    yield "coast=0", run(whole, coast=0)
    yield "smooth=0", run(whole, smooth=False)


def crowd(objects: int, frames: int) -> list:
    """Walkers on straight lines, at one density whatever their number. One box in 20 is missed."""
    rng = np.random.default_rng(0)
    start, speed = (
        rng.uniform(0, 300 * objects**0.5, (objects, 2)),
        rng.normal(0, 1.5, (objects, 2)),
    )
    inputs = []
    for frame in range(frames):
        corners = start + speed * frame + rng.normal(0, 1, start.shape)
        boxes, seen = (
            np.hstack([corners, corners + np.array([40, 100])]),
            rng.random(objects) > 0.05,
        )
        inputs.append((boxes[seen], rng.uniform(0.3, 1, objects)[seen], None))
    return inputs


def report_speed() -> None:
    for objects, frames in ((10, 600), (150, 100)):
        inputs = crowd(objects, frames)
        turns = [
            (run_ours(ByteTracker(30), inputs)[1], run_peer("ByteTrack", inputs)[1])
            for _ in range(5)
        ]
        ours, peer = map(statistics.median, zip(*turns, strict=True))
        print(
            f"  {objects} objects: {ours:.2f} ms, ByteTrack {peer:.2f} ms: {peer / ours:.1f} times"
        )


def line(name: str, truth: Tracks, result: Tracks) -> str:
    figures = evaluate(truth, result).figures()
    scores = "  ".join(f"{key} {figures[key]:6.3f}" for key in ("HOTA", "MOTA", "IDF1"))
    return f"  {name:22}{scores}  switches {figures['IDSW']:4.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", nargs="+", choices=NAMES, default=NAMES)
    parser.add_argument("--parts", action="store_true", help="also run byte without each part")
    parser.add_argument("--cache", type=Path, help="keep the SSD's detections and the clips here")
    arguments = parser.parse_args()
    cv2.setNumThreads(1)
    warnings.simplefilter("ignore")  # the peers warn of each frame that they do not use
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.only:
            print(name, flush=True)
            if name == "speed":
                report_speed()
                continue
            sequence = load(name, arguments.data, arguments.cache or Path(scratch))
            for tracker, result, milliseconds in contest(sequence):
                print(
                    f"{line(tracker, sequence.truth, result)}  {milliseconds:6.2f} ms", flush=True
                )
            for part, result in without_each_part(sequence) if arguments.parts else ():
                print(line(part, sequence.truth, result), flush=True)


if __name__ == "__main__":
    main()
