"""NumPy. `>=`; `motp` remembers one frame; of two objects, the last keeps a hypothesis."""

from typing import Any

import numpy as np


def iou_score(bbox1: Any, bbox2: Any) -> Any:
    boxes = np.array([bbox1, bbox2], dtype=float)
    sides = boxes[:, 2:].min(axis=0) - boxes[:, :2].max(axis=0)
    shared = sides.clip(0).prod()
    return shared / ((boxes[:, 2:] - boxes[:, :2]).prod(axis=1).sum() - shared)


def match(objects: Any, guesses: Any, memory: dict[int, int], threshold: float) -> list[Any]:
    table = np.zeros((len(objects), len(guesses)))
    bonus = np.zeros_like(table)
    for i, j in np.ndindex(table.shape):
        table[i, j] = iou_score(objects[i][1:], guesses[j][1:])
        if memory.get(objects[i][0]) == guesses[j][0]:
            bonus[i, j] = 2 * (i + 1)
    rank = np.where(table >= threshold, table + bonus, 0)

    found = []
    while rank.any():
        i, j = np.argwhere(rank == rank.max())[-1]
        found.append((objects[i][0], guesses[j][0], table[i, j]))
        rank[i, :] = 0
        rank[:, j] = 0
    return found


def motp(obj: Any, hyp: Any, threshold: float = 0.5) -> Any:
    previous: dict[int, int] = {}
    ious = []
    for objects, guesses in zip(obj, hyp, strict=True):
        found = match(objects, guesses, previous, threshold)
        previous = {o: h for o, h, _ in found}
        ious += [iou for _, _, iou in found]
    return np.float32(np.mean(ious))


def motp_mota(obj: Any, hyp: Any, threshold: float = 0.5) -> Any:
    memory: dict[int, int] = {}
    ious = []
    switches = 0
    for objects, guesses in zip(obj, hyp, strict=True):
        for o, h, iou in match(objects, guesses, memory, threshold):
            switches += memory.get(o, h) != h
            memory[o] = h
            ious.append(iou)
    truths, claims = sum(map(len, obj)), sum(map(len, hyp))
    errors = (truths - len(ious)) + (claims - len(ious)) + switches
    return np.array([np.mean(ious), 1 - errors / truths])
