"""KCF and MKCF against their targets, on PETS09-S2L1. Times are CPU time unless named otherwise.

python benchmarks/mkcf.py DATA [--contrib PYTHON] [--additions]

DATA holds footage/PETS09-S2L1. PYTHON belongs to an environment that has opencv-contrib-python.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path

import cv2
import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from peak_memory import ROOT, report_peak_memory

from motlab.evaluation import clear
from motlab.trackers.kcf import KCF
from motlab.trackers.mkcf import Parameters, follow, follow_masks, foreground
from motlab.trackers.mkcf.foreground import with_masks
from motlab.trackers.mkcf.parameters import ADDITIONS
from motlab.trackers.running import run_tracker
from motlab.tracks import Tracks, read_ground_truth
from motlab.tracks.boxes import paired_iou
from motlab.video import Video, open_video

HALF = 397  # the defaults were chosen on the frames up to this one
RUN = 30  # frames for which KCF follows a true box


def compare_kcf(video: Video, truth: Tracks, python: str) -> None:
    """Both start from the same true boxes of the second half."""
    frames = np.array(list(islice(video, HALF, None)))
    truth = truth.select((truth.frames > HALF) & ~truth.ignored)
    runs, wanted = [], []
    for person in truth.track_ids:
        rows = truth.select(truth.ids == person)
        for start in range(5, len(rows) - RUN, RUN):
            if rows.frames[start + RUN - 1] - rows.frames[start] == RUN - 1:
                box = [round(value) for value in rows.boxes[start]]
                runs.append((int(rows.frames[start]) - HALF - 1, RUN, box))
                wanted.extend(rows.boxes[start + 1 : start + RUN])

    boxes, seconds = [], 0.0
    for first, length, box in runs:
        tracker = KCF(frames[first], box)
        started = time.process_time()
        boxes += [tracker.update(frame) for frame in frames[first + 1 : first + length]]
        seconds += time.process_time() - started
    results = {"motlab": {"boxes": boxes, "seconds": seconds}}
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder, "frames.npy"), frames)
        Path(folder, "runs.json").write_text(json.dumps(runs), encoding="utf-8")
        script = Path(__file__).with_name("opencv_kcf.py")
        for name, flags in (("OpenCV", []), ("OpenCV, never giving up", ["--persistent"])):
            results[name] = json.loads(subprocess.check_output([python, script, folder, *flags]))

    print(f"KCF on {len(runs)} runs of {RUN} frames (target: no slower, mean IoU no lower)")
    for name, result in results.items():
        iou = paired_iou(np.array(result["boxes"], float), np.array(wanted)).mean()
        print(f"  {name}: {1000 * result['seconds'] / len(wanted):.2f} ms, mean IoU {iou:.3f}")


def report_scores(name: str, truth: Tracks, steps: Iterable[tuple[np.ndarray, np.ndarray]]) -> None:
    result = Tracks.from_frames(rows for _, rows in steps)
    cells = []
    for first, last in ((1, np.inf), (1, HALF), (HALF + 1, np.inf)):
        parts = (t.select((t.frames >= first) & (t.frames <= last)) for t in (truth, result))
        score = clear(*parts)
        cells.append(f"{score.mota:8.3f} {score.idsw:4d}")
    print(f"  {name:24}", *cells, flush=True)


def compare_trackers(video: Video, truth: Tracks, variants: list[str]) -> None:
    defaults = Parameters()
    packed, regions = [], []
    for _, mask in with_masks(video, defaults):
        packed.append(np.packbits(mask, axis=1))
        cleaned = foreground.clean(mask, defaults)
        boxes = foreground.regions_of(foreground.find_blobs(cleaned, defaults), cleaned, defaults)
        regions.append(np.insert(boxes, 0, -1, axis=1))

    def masked() -> Iterator[tuple[np.ndarray, np.ndarray]]:
        for frame, bits in zip(video, packed, strict=True):
            yield frame, np.unpackbits(bits, axis=1, count=frame.shape[1])

    print("MOTA and switches: whole, first half, second half")
    print("(target: 0.62, and 0.10 above greedy IoU with under half its switches)")
    report_scores("mkcf", truth, follow_masks(masked(), defaults))
    greedy = run_tracker("iou", {}, video, Tracks.from_frames(regions), ROOT)
    report_scores("same blobs, greedy IoU", truth, greedy)
    report_scores("paper=true", truth, follow_masks(masked(), Parameters(paper=True)))
    for name in variants:
        report_scores(f"{name}=0", truth, follow_masks(masked(), Parameters(**{name: 0})))
    if variants:
        report_scores("preview=0", truth, follow(video, Parameters(preview=0)))


def compare_rates(video: Video, name: str, threads: int, clock: Callable[[], float]) -> None:
    def frame_rate(steps: Iterable[object]) -> float:
        started = clock()
        return sum(1 for _ in steps) / (clock() - started)

    cv2.setNumThreads(threads)
    floor = frame_rate(map(cv2.createBackgroundSubtractorMOG2().apply, video))
    rate = frame_rate(follow(video, Parameters()))
    print(
        f"frames a second, {name}: {rate:.0f}, against {floor:.0f} for decoding and MOG2 alone: "
        f"{rate / floor:.2f} (target: 0.33)"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--contrib", metavar="PYTHON", help="compare KCF with OpenCV's")
    parser.add_argument("--additions", action="store_true", help="score without each in turn")
    arguments = parser.parse_args()
    sequence = arguments.data / "footage" / "PETS09-S2L1"
    video, truth = open_video(sequence), read_ground_truth(sequence / "gt" / "gt.txt")
    cv2.setNumThreads(1)

    if arguments.contrib:
        compare_kcf(video, truth, arguments.contrib)
    else:
        print("KCF was not compared with OpenCV's: that needs --contrib")
    compare_trackers(video, truth, list(ADDITIONS) if arguments.additions else [])
    compare_rates(video, "one thread", 1, time.process_time)
    compare_rates(video, "all cores by the wall clock", cv2.getNumberOfCPUs(), time.perf_counter)
    report_peak_memory(sequence, "--tracker", "mkcf")


if __name__ == "__main__":
    main()
