"""Plain loops. `>`; remembers every earlier frame; of two objects, the first keeps a hypothesis."""

from typing import Any


def iou_score(bbox1: Any, bbox2: Any) -> float:
    left, top = max(bbox1[0], bbox2[0]), max(bbox1[1], bbox2[1])
    right, bottom = min(bbox1[2], bbox2[2]), min(bbox1[3], bbox2[3])
    inter = max(0, right - left) * max(0, bottom - top)
    area1 = (bbox1[2] - bbox1[0]) * (bbox1[3] - bbox1[1])
    area2 = (bbox2[2] - bbox2[0]) * (bbox2[3] - bbox2[1])
    return inter / (area1 + area2 - inter)


def count(obj: Any, hyp: Any, threshold: float) -> tuple[float, float]:
    last: dict[int, int] = {}
    total, matched, errors, seen = 0.0, 0, 0, 0
    for frame_obj, frame_hyp in zip(obj, hyp, strict=True):
        objects = {row[0]: row[1:] for row in frame_obj}
        guesses = {row[0]: row[1:] for row in frame_hyp}
        seen += len(objects)

        for o in list(objects):
            if o in last and last[o] in guesses:
                kept = iou_score(objects[o], guesses[last[o]])
                if kept > threshold:
                    total += kept
                    matched += 1
                    del objects[o]
                    del guesses[last[o]]

        pairs = []
        for o in objects:
            for h in guesses:
                iou = iou_score(objects[o], guesses[h])
                if iou > threshold:
                    pairs.append((iou, o, h))
        pairs.sort(key=lambda pair: -pair[0])

        for iou, o, h in pairs:
            if o in objects and h in guesses:
                if o in last and last[o] != h:
                    errors += 1
                total += iou
                matched += 1
                last[o] = h
                objects.pop(o, None)
                guesses.pop(h, None)
        errors += len(objects) + len(guesses)
    return total / matched, 1 - errors / seen


def motp(obj: Any, hyp: Any, threshold: float = 0.5) -> float:
    return count(obj, hyp, threshold)[0]


def motp_mota(obj: Any, hyp: Any, threshold: float = 0.5) -> tuple[float, float]:
    return count(obj, hyp, threshold)
