"""One step of MKCF, lines 11 to 23 of the paper's Algorithm 1, and the objects that it follows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations, count

import cv2
import numpy as np

from motlab.trackers.kcf import DEFAULT_FILTER, KCF, Filter
from motlab.trackers.mkcf import foreground, states
from motlab.trackers.mkcf.parameters import Parameters
from motlab.tracks.boxes import area, as_boxes, centres, iou_matrix

SAME_COLOURS = 0.7
ESTABLISHED = 10  # frames alone, after which a target is not a fragment of another
ROOM_FOR_TWO = 1.15  # times the larger box
LEAST_MEMBER = 0.4  # of a target's area; a smaller region has not split from its group

BLANK = 128
# The newest frame's share of each running mean.
MODEL_RATE, VELOCITY_RATE, SIZE_RATE, COLOUR_RATE = 0.15, 0.3, 0.4, 0.1
COLOUR_BINS = 8

WITHIN = 0.6  # of a fragment's box lies in its tracker's box
WIDE, REACH = 1.2, 0.35  # a width over a height; a share of the width
# Two like pieces side by side are one object behind a post for a moment, but two if it lasts.
PATIENCE, FORGETTING = 3.0, 0.2


@dataclass(frozen=True)
class Decisions:
    """The parts that a learner may replace with their own."""

    find_states: Callable[[np.ndarray, np.ndarray], tuple[list[str], np.ndarray]] = (
        states.find_states
    )
    choose_box: Callable[[np.ndarray, np.ndarray, float, float], np.ndarray] = states.choose_box
    filter: Filter = DEFAULT_FILTER


DEFAULT_DECISIONS = Decisions()


@dataclass(frozen=True)
class View:
    """One frame, as the targets see it."""

    picture: np.ndarray
    mask: np.ndarray

    @classmethod
    def of(cls, frame: np.ndarray, mask: np.ndarray, hide_background: bool) -> "View":
        # A filter's window is mostly background, which stands still and holds the filter back.
        picture = cv2.copyTo(frame, mask, np.full_like(frame, BLANK)) if hide_background else frame
        return cls(picture, mask)

    def colours(self, box: np.ndarray) -> np.ndarray:
        """Colour histograms of the foreground in the box's upper and lower half. They sum to 1."""
        left, top, right, bottom = np.maximum(box, 0).astype(int)
        middle = (top + bottom) // 2
        halves = np.zeros((2, COLOUR_BINS**3))
        for half, rows in zip(halves, (slice(top, middle), slice(middle, bottom)), strict=True):
            patch, mask = self.picture[rows, left:right], self.mask[rows, left:right]
            if mask.any():
                counts = cv2.calcHist([patch], [0, 1, 2], mask, [COLOUR_BINS] * 3, [0, 256] * 3)
                half[:] = counts.ravel() / counts.sum() / 2
        return halves


class Target:
    """One followed object: its filter, its motion and its colours."""

    def __init__(
        self, key: int, view: View, region: np.ndarray, parameters: Parameters, filter: Filter
    ) -> None:
        self.key = key  # a later target has a higher one
        self.parameters = parameters
        self.kcf = KCF(view.picture, region, filter)
        self.box = self.expected = self.output = region
        self.response = 1.0
        self.velocity = np.zeros(2)
        self.size = region[2:] - region[:2]
        self.colours = view.colours(region)
        self.group: np.ndarray | None = None  # the region that it shared when it was last in one
        self.frames_alone = 0
        self.frames_unseen = 0
        self.frames_split = 0.0

    def search(self, view: View) -> np.ndarray:
        """Apply the filter to a new frame, which gives the paper's TO."""
        self.expected = self.box + np.tile(self.velocity, 2) * self.parameters.predict
        self.output, self.response = self.kcf.locate(view.picture, self.expected)
        return self.output

    def likeness(self, view: View, box: np.ndarray) -> float:
        """The Bhattacharyya coefficient of the object's colours and the box's, from 0 to 1."""
        return float(np.sqrt(self.colours * view.colours(box)).sum())

    def see_alone(self, view: View, box: np.ndarray) -> None:
        self._move(box)
        self.group = None
        self.frames_alone += 1
        self.size += SIZE_RATE * (box[2:] - box[:2] - self.size)
        self.colours += COLOUR_RATE * (view.colours(box) - self.colours)
        if self.parameters.keep_model:
            self.kcf.learn(view.picture, box, MODEL_RATE)
        elif np.array_equal(box, self.output):
            self.kcf.learn(view.picture, box)
        else:
            self.kcf = KCF(view.picture, box, self.kcf.filter)

    def see_occluded(self, view: View, box: np.ndarray) -> None:
        self._move(box)
        if not self.parameters.keep_model:
            self.kcf.learn(view.picture, box)

    def miss(self, box: np.ndarray) -> None:
        self.box = box
        self.frames_unseen += 1

    def jump_into(self, region: np.ndarray) -> None:
        """Start again from a region that the filter did not lead to."""
        self.box = self.output = moved_into(self.output, region)
        self.velocity = np.zeros(2)

    def _move(self, box: np.ndarray) -> None:
        if not self.frames_unseen:
            self.velocity += VELOCITY_RATE * (centres(box) - centres(self.box) - self.velocity)
        self.box, self.frames_unseen = box, 0


def moved_into(box: np.ndarray, region: np.ndarray) -> np.ndarray:
    """The box after the shortest move that puts it within the region, or around it."""
    size = box[2:] - box[:2]
    limits = region[:2], region[2:] - size
    corner = np.clip(box[:2], np.minimum(*limits), np.maximum(*limits))
    return np.concatenate([corner, corner + size])


class MKCF:
    """Decides frame by frame, from the past alone. `follow` adds the rules that need hindsight."""

    def __init__(self, parameters: Parameters, rules: Decisions = DEFAULT_DECISIONS) -> None:
        self.parameters = parameters.in_effect()
        self.rules = rules
        self.targets: list[Target] = []  # oldest first
        self._keys = count(1)
        self._redundant_for: dict[tuple[int, int], int] = {}

    def update(self, frame: np.ndarray, mask: np.ndarray) -> dict[int, np.ndarray]:
        """The box of every target that is seen in this frame, by the target's key."""
        mask = foreground.clean(mask, self.parameters)
        view = View.of(frame, mask, self.parameters.hide_background)
        outputs = as_boxes([target.search(view) for target in self.targets])
        found = foreground.find_blobs(mask, self.parameters)
        if self.parameters.join_fragments:
            found = join_fragments(found, self.targets)
        regions = foreground.regions_of(found, mask, self.parameters)

        region_states, homes = self.rules.find_states(outputs, regions)
        members: list[list[Target]] = [[] for _ in regions]
        for target, home in zip(self.targets, homes, strict=True):
            if home == states.INVISIBLE:
                target.miss(target.expected if self.parameters.predict else target.output)
            else:
                members[home].append(target)
        for state, region, inside in zip(region_states, regions, members, strict=True):
            if state == states.NEW:
                self._relabel(view, region, inside, members)
        self._delete_redundant(regions, members)

        for region, inside in zip(regions, members, strict=True):
            if len(inside) > 1:
                for target in inside:
                    self._occluded(view, region, target)
            elif inside:
                self._tracked(view, region, inside[0])
            # To the paper, a region that another's tracker touches is a lesser fragment.
            elif self.parameters.join_fragments or not iou_matrix(region, outputs).any():
                key = next(self._keys)
                self.targets.append(Target(key, view, region, self.parameters, self.rules.filter))

        limit = self.parameters.max_invisible
        self.targets = [target for target in self.targets if target.frames_unseen <= limit]
        return {target.key: target.box for target in self.targets if not target.frames_unseen}

    def _tracked(self, view: View, region: np.ndarray, target: Target) -> None:
        T_ol, T_oh = self.parameters.T_ol, self.parameters.T_oh
        box = self.rules.choose_box(target.output, region, T_ol, T_oh)
        target.see_alone(view, np.asarray(box, dtype=float))

    def _occluded(self, view: View, region: np.ndarray, target: Target) -> None:
        """Eq. 3: the region is that of several objects, so each keeps its own tracker's box."""
        box = target.output
        if self.parameters.steady_size and target.group is None:
            box = np.concatenate([centres(box) - target.size / 2, centres(box) + target.size / 2])
        target.group = region
        if self.parameters.check_colours and target.likeness(view, box) < SAME_COLOURS:
            target.miss(moved_into(target.expected, region))
        else:
            target.see_occluded(view, box)

    def _relabel(
        self, view: View, region: np.ndarray, inside: list[Target], members: list[list[Target]]
    ) -> None:
        """Section III-C4: a region that left a group with no tracker takes a spare one of it."""
        spares = [
            (target, others)
            for others in members
            for target in others
            if len(others) > 1 and _may_have_split(region, target)
        ]
        if not spares:
            return

        def mismatch(target: Target) -> float:
            if not self.parameters.check_colours:
                return -target.response
            there = moved_into(target.output, region)
            return target.likeness(view, there) - target.likeness(view, target.output)

        target, others = max(spares, key=lambda spare: mismatch(spare[0]))
        others.remove(target)
        inside.append(target)
        target.jump_into(region)

    def _delete_redundant(self, regions: np.ndarray, members: list[list[Target]]) -> None:
        """Eq. 4: of two trackers that have long had no room in their region, the newer goes."""
        before, self._redundant_for = self._redundant_for, {}
        for region, inside in zip(regions, members, strict=True):
            for older, newer in combinations(tuple(inside), 2):
                if older in inside and newer in inside and self._no_room(older, newer, region):
                    pair = older.key, newer.key
                    self._redundant_for[pair] = before.get(pair, 0) + 1
                    if self._redundant_for[pair] >= self.parameters.redundant_frames:
                        inside.remove(newer)
                        self.targets.remove(newer)

    def _no_room(self, older: Target, newer: Target, region: np.ndarray) -> bool:
        were_apart = min(older.frames_alone, newer.frames_alone) >= ESTABLISHED
        if self.parameters.spare_neighbours and were_apart:
            return bool(area(region) < ROOM_FOR_TWO * max(area(older.output), area(newer.output)))
        return states.is_redundant(older.output, newer.output, region)


def _may_have_split(region: np.ndarray, target: Target) -> bool:
    """Whether the region is large enough to be the target, and within its size of its group."""
    if target.group is None or area(region) < LEAST_MEMBER * area(target.box):
        return False
    surroundings = target.group + area(target.box) ** 0.5 * np.array([-1, -1, 1, 1])
    return bool(iou_matrix(region, surroundings).any())


def join_fragments(blobs: np.ndarray, targets: Sequence[Target]) -> np.ndarray:
    """The blobs, with each one that no target is on added to the blob of the target around it.

    This is an addition to the paper. It puts together an object that a post or a sign has cut up.
    """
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
            blobs[homes[owner]] = foreground.unite(blobs[[homes[owner], index]])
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
