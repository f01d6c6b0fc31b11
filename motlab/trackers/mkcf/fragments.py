"""An addition to the paper: putting together an object that a post or a sign has cut up."""

from collections.abc import Sequence

import numpy as np

from motlab.trackers.mkcf.blobs import unite
from motlab.trackers.mkcf.target import Target
from motlab.tracks.boxes import area, iou_matrix

WITHIN = 0.6  # of a fragment's box lies in its tracker's box
WIDE, REACH = 1.2, 0.35  # a width over a height; a share of the width
# Two like pieces side by side are one object behind a post for a moment, but two if it lasts.
PATIENCE, FORGETTING = 3.0, 0.2


def join_fragments(blobs: np.ndarray, targets: Sequence[Target]) -> np.ndarray:
    """The blobs, with each one that no target is on added to the blob of the target around it."""
    if not len(blobs) or not targets:
        return blobs
    outputs = np.array([target.output for target in targets])
    overlaps = iou_matrix(outputs, blobs[:, :4])
    homes = overlaps.argmax(axis=1)
    taken = set(homes[overlaps.any(axis=1)])
    shared = _shared_area(np.array([_reach(target) for target in targets]), blobs[:, :4])
    for target in targets:
        target.frames_split = max(0, target.frames_split - FORGETTING)

    blobs, keep = blobs.copy(), np.ones(len(blobs), bool)
    for index, blob in enumerate(blobs):
        owner = int(shared[:, index].argmax())
        is_within = shared[owner, index] > WITHIN * area(blob)
        if (
            index not in taken
            and is_within
            and overlaps[owner].any()
            and _belongs(blob, blobs[homes[owner]], targets[owner])
        ):
            blobs[homes[owner]] = unite(blobs[[homes[owner], index]])
            keep[index] = False
    return blobs[keep]


def _is_wide(target: Target) -> bool:
    """Like a vehicle, which a post cuts in two for long, and unlike people side by side."""
    return bool(target.size[0] > WIDE * target.size[1])


def _reach(target: Target) -> np.ndarray:
    """Where its pieces may be. A wide object's front comes out beyond its box."""
    margin = REACH * target.size[0] if _is_wide(target) and target.group is None else 0
    return target.output + np.array([-margin, 0, margin, 0])


def _shared_area(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    iou = iou_matrix(a, b)
    return iou * (area(a)[:, None] + area(b)) / (1 + iou)


def _belongs(piece: np.ndarray, body: np.ndarray, target: Target) -> bool:
    if target.group is not None and piece[4] > area(target.output) / 4:
        return False  # a member is leaving the group
    common_width = min(piece[2], body[2]) - max(piece[0], body[0])
    is_beside = common_width < 0.3 * min(piece[2] - piece[0], body[2] - body[0])
    if is_beside and piece[4] > 0.4 * body[4] and not _is_wide(target):
        target.frames_split += 1 + FORGETTING
        return target.frames_split <= PATIENCE
    return True
