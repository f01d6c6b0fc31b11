"""MKCF from frames to finished tracks."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from motlab.trackers.mkcf.camera import CameraWatch
from motlab.trackers.mkcf.foreground import with_masks
from motlab.trackers.mkcf.parameters import Parameters
from motlab.trackers.mkcf.timeline import Timeline
from motlab.trackers.mkcf.tracker import DEFAULT_RULES, MKCF, Rules
from motlab.video import DamagedVideo

Steps = Iterator[tuple[np.ndarray, np.ndarray]]


def follow(
    frames: Iterable[np.ndarray],
    parameters: Parameters,
    rules: Rules = DEFAULT_RULES,
    warn: Callable[[str], None] = lambda message: None,
) -> Steps:
    """Each frame with its (N, 5) tracks [id, *box]."""
    masked = with_masks(frames, parameters)
    if not parameters.masks:
        masked = _watching_the_camera(masked, warn)
    yield from follow_masks(masked, parameters, rules)


def follow_masks(
    masked: Iterable[tuple[np.ndarray, np.ndarray]],
    parameters: Parameters,
    rules: Rules = DEFAULT_RULES,
) -> Steps:
    """The same for (frame, mask) pairs. Only the frames that await hindsight are held."""
    tracker, timeline = MKCF(parameters, rules), Timeline(parameters)
    waiting: deque[np.ndarray] = deque()
    damage = None
    try:
        for frame, mask in masked:
            timeline.add(tracker.update(frame, mask))
            waiting.append(frame)
            if len(waiting) > timeline.delay:
                yield waiting.popleft(), timeline.pop()
    except DamagedVideo as error:
        damage = error
    for frame in waiting:
        yield frame, timeline.pop()
    if damage:
        raise damage


def _watching_the_camera(masked: Steps, warn: Callable[[str], None]) -> Steps:
    camera, has_warned = CameraWatch(), False
    for number, (frame, mask) in enumerate(masked, start=1):
        if not has_warned and camera.moves(frame):
            warn(
                f"the camera seems to move near frame {number}. mkcf needs a fixed one; "
                "--tracker iou does not"
            )
            has_warned = True
        yield frame, mask
