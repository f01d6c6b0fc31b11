from typing import Any

from motlab.tracks.boxes import iou_matrix


def match(tracks: Any, boxes: Any, min_iou: Any) -> Any:
    """With no solver: the best matching for each set of boxes, one track after another."""
    best: Any = {frozenset(): (0, [])}
    for i, overlaps in enumerate(iou_matrix(tracks, boxes)):
        for used, (total, chosen) in list(best.items()):
            for j, value in enumerate(overlaps):
                if value >= min_iou and j not in used:
                    longer = (total + value, [*chosen, [i, j]])
                    best[used | {j}] = max(longer, best.get(used | {j}, longer))
    return max(best.values())[1]


def associate(tracks: Any, missed: Any, boxes: Any, scores: Any) -> Any:
    owner: Any = {}
    for least, most, overlap, patience in ((0.6, 2, 0.2, 999), (0.1, 0.6, 0.5, 0)):
        free = [i for i, n in enumerate(missed) if n <= patience and i not in owner.values()]
        offered = [j for j, score in enumerate(scores) if least <= score < most]
        for i, j in match([tracks[i] for i in free], [boxes[j] for j in offered], overlap):
            owner[offered[j]] = free[i]
    return tuple(owner.get(j, -1) for j in range(len(boxes)))


def next_tracks(ids: Any, missed: Any, owners: Any, scores: Any, next_id: Any) -> Any:
    missed += 1
    table = {label: [label, count, -1] for label, count in zip(ids, missed, strict=True)}
    for j, i in enumerate(owners):
        if i >= 0 or scores[j] >= 0.6:
            label = ids[i] if i >= 0 else next_id
            table[label], next_id = [label, 0, j], next_id + (i < 0)
    return [row for row in table.values() if row[1] <= 30]
