"""One step of MKCF: lines 11 to 23 of the paper's Algorithm 1."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations, count

import numpy as np

from motlab.trackers.kcf.tracker import DEFAULT_FILTER, Filter
from motlab.trackers.mkcf import blobs, states
from motlab.trackers.mkcf.fragments import join_fragments
from motlab.trackers.mkcf.parameters import Parameters
from motlab.trackers.mkcf.target import Target, View, moved_into
from motlab.tracks.boxes import area, as_boxes, centres, iou_matrix

SAME_COLOURS = 0.7
ESTABLISHED = 10  # frames alone, after which a target is not a fragment of another
ROOM_FOR_TWO = 1.15  # times the larger box
LEAST_MEMBER = 0.4  # of a target's area; a smaller region has not split from its group


@dataclass(frozen=True)
class Rules:
    """The parts that a learner may replace with their own."""

    find_states: Callable[[np.ndarray, np.ndarray], tuple[list[str], np.ndarray]] = (
        states.find_states
    )
    choose_box: Callable[[np.ndarray, np.ndarray, float, float], np.ndarray] = states.choose_box
    filter: Filter = DEFAULT_FILTER


DEFAULT_RULES = Rules()


class MKCF:
    """Decides frame by frame, from the past alone. `follow` adds the rules that need hindsight."""

    def __init__(self, parameters: Parameters, rules: Rules = DEFAULT_RULES) -> None:
        self.parameters = parameters.in_effect()
        self.rules = rules
        self.targets: list[Target] = []  # oldest first
        self._keys = count(1)
        self._redundant_for: dict[tuple[int, int], int] = {}

    def update(self, frame: np.ndarray, mask: np.ndarray) -> dict[int, np.ndarray]:
        """The box of every target that is seen in this frame, by the target's key."""
        mask = blobs.clean(mask, self.parameters)
        view = View.of(frame, mask, self.parameters.hide_background)
        outputs = as_boxes([target.search(view) for target in self.targets])
        found = blobs.find_blobs(mask, self.parameters)
        if self.parameters.join_fragments:
            found = join_fragments(found, self.targets)
        regions = blobs.regions_of(found, mask, self.parameters)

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
