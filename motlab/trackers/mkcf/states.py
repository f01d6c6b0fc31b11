"""MKCF's decisions on boxes alone (section III-C of the paper).

An output is where a KCF tracker thinks its object is (the paper's TO). A region is the box of
a blob of foreground (its COR).
"""

import numpy as np

from motlab.tracks.boxes import area, iou_matrix

NEW, TRACKED, OCCLUDED = "new", "tracked", "occluded"
INVISIBLE = -1


def find_states(outputs: np.ndarray, regions: np.ndarray) -> tuple[list[str], np.ndarray]:
    """The state of each of the (M, 4) regions, and the region of each of the (N, 4) outputs.

    An output belongs to the region with which its IoU is highest (eq. 1), and is INVISIBLE if it
    overlaps none. A region with no output is NEW, with one TRACKED, and with more OCCLUDED.
    """
    homes = np.array(
        [row.argmax() if row.any() else INVISIBLE for row in iou_matrix(outputs, regions)], int
    )
    counts = np.bincount(homes[homes != INVISIBLE], minlength=len(regions))
    return [(NEW, TRACKED, OCCLUDED)[min(count, 2)] for count in counts], homes


def choose_box(output: np.ndarray, region: np.ndarray, T_ol: float, T_oh: float) -> np.ndarray:
    """The box of an object that is alone in its region (eq. 2).

    The region knows the object's size, so it wins, unless it has shrunk as a blob does that loses
    a piece: by a factor from T_ol to T_oh. One that shrinks more is leaving the scene.
    """
    return output if T_ol <= area(output) / area(region) <= T_oh else region


def is_redundant(first: np.ndarray, second: np.ndarray, region: np.ndarray) -> bool:
    """Whether the region is too small to hold the objects of both outputs (eq. 4)."""
    return bool(area(first) + area(second) > area(region))
