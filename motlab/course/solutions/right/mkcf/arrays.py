import numpy as np

from motlab.tracks.boxes import area, iou_matrix


def find_states(outputs, regions):
    iou = iou_matrix(outputs, regions)
    homes = np.hstack([np.zeros((len(outputs), 1)), iou]).argmax(axis=1) - 1
    counts = np.bincount(homes[homes >= 0], minlength=len(regions))
    return np.array(["new", "tracked", "occluded"])[counts.clip(max=2)], homes


def choose_box(output, region, T_ol, T_oh):
    return np.where(T_ol * area(region) < area(output) < T_oh * area(region), output, region)
