"""`track` with the shipped SSD against its targets: MOTA, the speed of ncc, and peak memory.

python benchmarks/track.py DATA, where DATA holds footage/TUD-Stadtmitte and footage/PETS09-S2L1.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from peak_memory import ROOT, report_peak_memory

from motlab.evaluation import clear
from motlab.trackers.detectors import Detector, ssd_detector
from motlab.trackers.running import record, run_tracker
from motlab.tracks import read_ground_truth, read_tracks
from motlab.video import open_video

LEAST_MOTA = {"TUD-Stadtmitte": 0.72, "PETS09-S2L1": 0.62}


def measure(sequence: Path, tracker: str, detector: Detector) -> tuple[float, float]:
    """MOTA, and frames a second from decoding to the written file."""
    video = open_video(sequence)
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "tracks.txt")
        started = time.perf_counter()
        done = record(run_tracker(tracker, {}, video, detector, ROOT), out, None, video.fps)
        rate = done.frames / (time.perf_counter() - started)
        score = clear(read_ground_truth(sequence / "gt" / "gt.txt"), read_tracks(out))
    print(f"  {tracker}: MOTA {score.mota:.3f}, {score.idsw} switches, {rate:.0f} frames a second")
    return score.mota, rate


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    footage = parser.parse_args().data / "footage"
    detector = ssd_detector(ROOT, labels=["Person"])
    for name, least in LEAST_MOTA.items():
        print(f"{name} (target: MOTA {least} for iou)")
        iou_mota, iou_rate = measure(footage / name, "iou", detector)
        ncc_mota, ncc_rate = measure(footage / name, "ncc", detector)
        print(
            f"  ncc against iou: {ncc_rate / iou_rate:.1f} times the frame rate (target: 2), "
            f"MOTA {ncc_mota - iou_mota:+.3f} (target: -0.1 or better)"
        )
    report_peak_memory(footage / "PETS09-S2L1", "--tracker", "iou")


if __name__ == "__main__":
    main()
