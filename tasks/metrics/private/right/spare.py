"""Pairs that are each other's best. Pads its divisors; the newest claim keeps a hypothesis."""

from typing import Any


def iou_score(bbox1: Any, bbox2: Any) -> float:
    shared = first = second = 1.0
    for axis in (0, 1):
        low1, high1, low2, high2 = bbox1[axis], bbox1[axis + 2], bbox2[axis], bbox2[axis + 2]
        _, inner_low, inner_high, _ = sorted((low1, high1, low2, high2))
        shared *= inner_high - inner_low if low1 < high2 and low2 < high1 else 0
        first *= high1 - low1
        second *= high2 - low2
    return shared / (first + second - shared + 1e-9)


def motp_mota(obj: Any, hyp: Any, threshold: float = 0.5) -> tuple[float, float]:
    log: list[tuple[int, int, float]] = []
    mismatches = 0
    for objects, guesses in zip(obj, hyp, strict=True):
        scores = {(o[0], h[0]): iou_score(o[1:], h[1:]) for o in objects for h in guesses}
        free = {pair: iou for pair, iou in scores.items() if iou >= threshold}
        newest: dict[int, int] = {}
        for o, h, _ in reversed(log):
            newest.setdefault(o, h)

        while free:
            winners = [pair for pair in newest.items() if pair in free] or [
                (o, h)
                for (o, h), iou in free.items()
                if all(iou >= rival for (p, g), rival in free.items() if p == o or g == h)
            ]
            o, h = winners[0]
            mismatches += o in newest and newest[o] != h
            log.append((o, h, free[o, h]))
            free = {(p, g): iou for (p, g), iou in free.items() if p != o and g != h}

    truths = sum(map(len, obj))
    right = 2 * len(log) - sum(map(len, hyp)) - mismatches
    return sum(iou for _, _, iou in log) / (len(log) + 1e-6), right / (truths + 1e-6)


def motp(obj: Any, hyp: Any, threshold: float = 0.5) -> float:
    precision, _ = motp_mota(obj, hyp, threshold)
    return precision
