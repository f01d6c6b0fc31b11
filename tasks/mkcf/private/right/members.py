from typing import Any

import numpy as np

from motlab.tracks.boxes import iou_matrix


def find_states(outputs: Any, regions: Any) -> Any:
    members: Any = {index: [] for index in range(len(regions))}
    homes = np.full(len(outputs), -1.0)
    for number, row in enumerate(iou_matrix(outputs, regions)):
        touched = [index for index in members if row[index] > 0]
        if touched:
            homes[number] = home = max(touched, key=lambda index: row[index])
            members[home].append(number)
    return [[{0: "new", 1: "tracked"}.get(len(m), "occluded") for m in members.values()], homes]


def choose_box(output: Any, region: Any, low: Any, high: Any) -> Any:
    ratio = np.prod((output[2:] - output[:2]) / (region[2:] - region[:2]))
    return (region, output)[int(low <= ratio < high)].copy()
