from collections import Counter
from typing import Any

from motlab.tracks.boxes import area, iou_matrix


def find_states(outputs: Any, regions: Any) -> Any:
    if not len(outputs) or not len(regions):
        return ("new",) * len(regions), (-1,) * len(outputs)
    iou = iou_matrix(regions, outputs)
    homes = iou.argmax(axis=0)
    homes[iou.sum(axis=0) < 1e-12] = -1
    guests = Counter(homes.tolist())
    names = ["new", "tracked", *["occluded"] * len(outputs)]
    return tuple(names[guests[index]] for index in range(len(regions))), homes


def choose_box(output: Any, region: Any, T_ol: Any, T_oh: Any) -> Any:
    shrunk_to = area(region) / area(output)
    return tuple(output if 1 / T_oh <= shrunk_to <= 1 / T_ol else region)
