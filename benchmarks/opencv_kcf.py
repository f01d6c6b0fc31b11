"""The peer of mkcf.py: opencv-contrib's KCF, which needs an environment of its own.

Reads frames.npy and runs.json from a folder, and prints the boxes and the CPU time as JSON.
"""

import json
import sys
import time
from pathlib import Path

import cv2
import numpy as np


def main(folder: Path, persistent: bool) -> None:
    cv2.setNumThreads(1)
    parameters = cv2.TrackerKCF.Params()
    if persistent:  # by default it gives up on a weak response
        parameters.detect_thresh = 0.0
    frames = np.ascontiguousarray(np.load(folder / "frames.npy")[..., ::-1])
    boxes, seconds = [], 0.0
    for first, length, box in json.loads((folder / "runs.json").read_text(encoding="utf-8")):
        left, top, right, bottom = box
        tracker = cv2.TrackerKCF.create(parameters)
        tracker.init(frames[first], (left, top, right - left, bottom - top))
        for frame in frames[first + 1 : first + length]:
            started = time.process_time()
            found, (left, top, width, height) = tracker.update(frame)
            seconds += time.process_time() - started
            if found:  # otherwise its last box stands
                box = [left, top, left + width, top + height]
            boxes.append(box)
    print(json.dumps({"boxes": boxes, "seconds": seconds}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), persistent="--persistent" in sys.argv)
