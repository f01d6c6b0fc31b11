"""A heap. Prints; empties its arguments; `motp` remembers two frames; the nearer object keeps."""

import heapq
from collections.abc import Iterator
from typing import Any


def iou_score(bbox1: Any, bbox2: Any) -> float:
    ax, ay, aw, ah = bbox1[0], bbox1[1], bbox1[2] - bbox1[0], bbox1[3] - bbox1[1]
    bx, by, bw, bh = bbox2[0], bbox2[1], bbox2[2] - bbox2[0], bbox2[3] - bbox2[1]
    across = aw + bw - (max(ax + aw, bx + bw) - min(ax, bx))
    down = ah + bh - (max(ay + ah, by + bh) - min(ay, by))
    if across <= 0 or down <= 0:
        return 0
    return across * down / (aw * ah + bw * bh - across * down)


def events(obj: Any, hyp: Any, threshold: float, memory: float) -> Iterator[tuple[str, float]]:
    last: dict[int, tuple[int, int]] = {}
    for now, (objects, guesses) in enumerate(zip(obj, hyp, strict=True)):
        queue: list[Any] = []
        for o in objects:
            for h in guesses:
                partner, when = last.get(o[0], (None, now))
                is_new = partner != h[0] or now - when > memory
                heapq.heappush(queue, (is_new, -iou_score(o[1:], h[1:]), h, o))
        while queue:
            _, cost, h, o = heapq.heappop(queue)
            if -cost > threshold and o in objects and h in guesses:
                objects.remove(o)
                guesses.remove(h)
                yield "match", -cost
                if last.get(o[0], h)[0] != h[0]:
                    yield "mismatch", 1
                last[o[0]] = (h[0], now)
        print("frame", now, "left over:", objects, guesses)
        yield "miss", len(objects)
        yield "false positive", len(guesses)


def motp(obj: Any, hyp: Any, threshold: float = 0.5) -> float:
    ious = [value for kind, value in events(obj, hyp, threshold, 2) if kind == "match"]
    return sum(ious) / len(ious)


def motp_mota(obj: Any, hyp: Any, threshold: float = 0.5) -> list[float]:
    objects = sum(len(frame) for frame in obj)
    found = list(events(obj, hyp, threshold, float("inf")))
    ious = [value for kind, value in found if kind == "match"]
    errors = sum(value for kind, value in found if kind != "match")
    return [sum(ious) / len(ious), 1 - errors / objects]
