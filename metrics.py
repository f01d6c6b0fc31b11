"""How well two boxes agree (IoU), and how well a tracker did (MOTP and MOTA).

A box is [xmin, ymin, xmax, ymax] in pixels.

To see your code at work: python metrics.py
"""

if __name__ == "__main__":
    # First, because it finds the course's packages, which the imports below need.
    import sys

    import run

    run.main(["demo", "--task", "metrics", *sys.argv[1:]])

from collections.abc import Sequence

Box = Sequence[float]
Frames = Sequence[Sequence[Sequence[float]]]  # for each frame, its [id, *box] rows


def iou_score(bbox1: Box, bbox2: Box) -> float:
    """The area that two boxes share, over the area that they cover together.

    A box's area is (xmax - xmin) * (ymax - ymin). Coordinates may be negative or fractional.
    Boxes that are apart, or only touch, score 0.

    Check: ./run.py unittest iou
    """
    # BEGIN SOLUTION
    width = min(bbox1[2], bbox2[2]) - max(bbox1[0], bbox2[0])
    height = min(bbox1[3], bbox2[3]) - max(bbox1[1], bbox2[1])
    if width <= 0 or height <= 0:
        return 0.0
    shared = width * height
    return shared / (area(bbox1) + area(bbox2) - shared)
    # END SOLUTION


def motp(obj: Frames, hyp: Frames, threshold: float = 0.5) -> float:
    """The mean IoU of all matches between true objects and a tracker's hypotheses.

    `obj` and `hyp` hold one list of [id, *box] rows per frame. Their ids are unrelated, and
    their boxes may be fractional.

    In each frame, among the pairs with IoU above `threshold`:
    1. an object keeps the hypothesis that it was last matched with;
    2. the rest are matched from the highest IoU down.
    No object or hypothesis is in two matches of one frame.

    Check: ./run.py unittest motp
    """
    # BEGIN SOLUTION
    return motp_mota(obj, hyp, threshold)[0]
    # END SOLUTION


def motp_mota(obj: Frames, hyp: Frames, threshold: float = 0.5) -> tuple[float, float]:
    """(MOTP, MOTA), with the arguments and the matching of `motp`.

    MOTA = 1 - (misses + false positives + mismatches) / objects, each summed over all frames.
    A miss is an object with no match, and a false positive is a hypothesis with no match.
    A mismatch is a match with another hypothesis than the object's last, however long ago.

    Check: ./run.py unittest motp_mota
    """
    # BEGIN SOLUTION
    mapping: dict[float, float] = {}
    overlaps = []
    errors = object_count = 0
    for object_rows, hypothesis_rows in zip(obj, hyp, strict=True):
        objects = {row[0]: row[1:] for row in object_rows}
        hypotheses = {row[0]: row[1:] for row in hypothesis_rows}
        matches = match_frame(objects, hypotheses, mapping, threshold)

        misses = len(objects) - len(matches)
        false_positives = len(hypotheses) - len(matches)
        mismatches = sum(o in mapping and mapping[o] != h for o, h in matches.items())
        errors += misses + false_positives + mismatches
        object_count += len(objects)
        overlaps += [iou_score(objects[o], hypotheses[h]) for o, h in matches.items()]
        mapping.update(matches)

    precision = sum(overlaps) / len(overlaps) if overlaps else 0.0
    accuracy = 1 - errors / object_count if object_count else 0.0
    return precision, accuracy
    # END SOLUTION


# BEGIN SOLUTION
def match_frame(
    objects: dict[float, Box],
    hypotheses: dict[float, Box],
    mapping: dict[float, float],
    threshold: float,
) -> dict[float, float]:
    """The matches of one frame, from object id to hypothesis id."""
    iou = {(o, h): iou_score(objects[o], hypotheses[h]) for o in objects for h in hypotheses}
    near = [pair for pair in iou if iou[pair] > threshold]
    mapped = [(o, h) for o, h in near if mapping.get(o) == h]
    best_first = sorted(near, key=lambda pair: iou[pair], reverse=True)

    matches: dict[float, float] = {}
    for o, h in mapped + best_first:
        if o not in matches and h not in matches.values():
            matches[o] = h
    return matches


def area(box: Box) -> float:
    return (box[2] - box[0]) * (box[3] - box[1])


# END SOLUTION
