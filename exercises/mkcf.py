"""MKCF's two decisions: what state each blob is in, and whose box to believe.

An output is the box where one KCF tracker thinks its object is. A region is the box of one blob
of foreground. Both are [xmin, ymin, xmax, ymax], with some width and height.

Lesson: exercises/mkcf.md
Check: ./run.py unittest mkcf
To see your code at work: python exercises/mkcf.py
"""

if __name__ == "__main__":
    # First, because it finds the course's packages, which the imports below need.
    import sys
    from pathlib import Path

    sys.path.insert(0, str(Path(__file__).resolve().parent.parent))
    import run

    run.main(["demo", "--exercise", "mkcf", *sys.argv[1:]])

import numpy as np

from motlab.tracks.boxes import area, iou_matrix  # a box's area; the (N, M) IoUs of N and M boxes

INVISIBLE = -1


def find_states(outputs: np.ndarray, regions: np.ndarray) -> tuple[list[str], list[int]]:
    """(states, homes) for (N, 4) outputs and (M, 4) regions, where N and M may be 0.

    homes: for each output, the index of the region with which its IoU is highest, or INVISIBLE
    if it overlaps none.
    states: for each region, "new" if it is the home of no output, "tracked" if of one, and
    "occluded" if of more.
    """
    # BEGIN SOLUTION
    homes = [int(row.argmax()) if row.any() else INVISIBLE for row in iou_matrix(outputs, regions)]
    counts = [homes.count(index) for index in range(len(regions))]
    states = ["occluded" if count > 1 else "tracked" if count else "new" for count in counts]
    return states, homes
    # END SOLUTION


def choose_box(output: np.ndarray, region: np.ndarray, T_ol: float, T_oh: float) -> np.ndarray:
    """The box of an object that is alone in its region.

    It is `output` if the output's area is from T_ol to T_oh times the region's, else `region`.
    """
    # BEGIN SOLUTION
    ratio = area(output) / area(region)
    return output if T_ol <= ratio <= T_oh else region
    # END SOLUTION
