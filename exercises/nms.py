"""From the SSD's raw output to detections: box decoding and non-maximum suppression.

Lesson: exercises/nms.md
Check: ./run.py unittest nms
To see your code at work: python exercises/nms.py
"""

if __name__ == "__main__":
    # First, because it finds the course's packages, which the imports below need.
    import sys
    from pathlib import Path

    sys.path.insert(0, str(Path(__file__).resolve().parent.parent))
    import run

    run.main(["demo", "--exercise", "nms", *sys.argv[1:]])

import numpy as np

from motlab.tracks.boxes import iou_matrix  # (N, 4) and (M, 4) boxes -> their (N, M) IoUs

CENTRE_VARIANCE = 0.1
SIZE_VARIANCE = 0.2


def decode_boxes(offsets: np.ndarray, priors: np.ndarray) -> np.ndarray:
    """The (N, 4) boxes [xmin, ymin, xmax, ymax] that (N, 4) offsets make of (N, 4) priors.

    A prior is [centre x, centre y, width, height], and its offsets are [dx, dy, dw, dh].
    The centre moves by CENTRE_VARIANCE * dx of the prior's widths, and the width is multiplied by
    exp(SIZE_VARIANCE * dw). The same goes for y and the height. Nothing is clipped or rounded.
    """
    # BEGIN SOLUTION
    centres = priors[:, :2] + CENTRE_VARIANCE * offsets[:, :2] * priors[:, 2:]
    sizes = priors[:, 2:] * np.exp(SIZE_VARIANCE * offsets[:, 2:])
    return np.hstack([centres - sizes / 2, centres + sizes / 2])
    # END SOLUTION


def non_maximum_suppression(boxes: np.ndarray, scores: np.ndarray, threshold: float) -> list[int]:
    """The indices of the boxes to keep, from the highest score down.

    `boxes` is (N, 4) and `scores` is (N,), where N may be 0. A box is dropped if its IoU with a
    kept box of a higher score is above `threshold`.
    """
    # BEGIN SOLUTION
    kept: list[int] = []
    for index in np.argsort(-scores).tolist():
        if not (iou_matrix(boxes[[index]], boxes[kept]) > threshold).any():
            kept.append(index)
    return kept
    # END SOLUTION
