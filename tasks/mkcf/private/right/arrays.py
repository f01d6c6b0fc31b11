from typing import Any

import numpy as np

from motlab.tracks.boxes import area, iou_matrix


def find_states(outputs: Any, regions: Any) -> Any:
    iou = iou_matrix(outputs, regions)
    homes = np.hstack([np.zeros((len(outputs), 1)), iou]).argmax(axis=1) - 1
    counts = np.bincount(homes[homes >= 0], minlength=len(regions))
    return np.array(["new", "tracked", "occluded"])[counts.clip(max=2)], homes


def choose_box(output: Any, region: Any, T_ol: Any, T_oh: Any) -> Any:
    return np.where(T_ol * area(region) < area(output) < T_oh * area(region), output, region)
