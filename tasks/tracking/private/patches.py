"""Moving patches of sharp texture, on which every accepted way to correlate agrees."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from motlab.task import Case, CaseContext

WIDTH, HEIGHT = 176, 144
DIRECTIONS = ((1, 0), (0, 1), (-1, 0), (0, -1))


@dataclass(frozen=True)
class Patch:
    x: int
    y: int
    width: int
    height: int
    step: tuple[int, int] = (0, 0)  # per frame

    def box(self, frame: int = 0) -> list[int]:
        x, y = self.x + frame * self.step[0], self.y + frame * self.step[1]
        return [x, y, x + self.width, y + self.height]


def ncc(context: CaseContext) -> Iterator[Case]:
    rng = context.random

    def patch(width: int, height: int, step: tuple[int, int] = (0, 0)) -> Patch:
        return Patch(rng.randint(55, 70), rng.randint(35, 50), width, height, step)

    for sx, sy in DIRECTIONS:
        width, height = rng.randint(36, 44), rng.randint(48, 58)
        step = (sx * (width // 4 - 1) + sy * 3, sy * (height // 4 - 1) - sx * 3)
        yield _moving(rng, "follows", [patch(width, height, step)], 2)
        yield _dimmed(rng, patch(width, height, (sx * 6, sy * 6)))
        for across in (60, 96):
            yield _twins(rng, (sx, sy), across, faintness=0.985)
        yield _twins(rng, (sx, sy), 60, faintness=0.55)
    yield _moving(rng, "follows", [Patch(rng.randint(25, 40), 30, 96, 90, (20, -20))], 2)
    for channel in (0, 2):
        plain = _moving(rng, "follows", [patch(40, 50, (rng.randint(4, 8), -4))], 2)
        plain.given["frames"][..., channel] = 70  # Grey needs more than this one channel.
        yield plain
    yield _outshone(rng, patch(rng.randint(40, 44), 50, (0, 3)))
    for width, height in ((31, 41), (30, 40), (33, 28), (28, 33)):
        yield _moving(rng, "at_rest", [patch(width, height)], 9)
    yield from _at_the_border(rng)
    for _ in range(4):
        steps = [(rng.choice((-4, -3, 3, 4)), rng.randint(-3, 3)) for _ in range(3)]
        places = ((18, 20), (118, 18), (68, 88))
        patches = [
            Patch(x, y, rng.randint(26, 34), rng.randint(26, 38), step)
            for (x, y), step in zip(places, steps, strict=True)
        ]
        yield _moving(rng, "crowd", rng.sample(patches, 3), 5)
    for sx, sy in DIRECTIONS[:2]:
        yield _darkened(rng, patch(rng.randint(40, 44), 50, (sx * 7, sy * -7)))
        yield _beside_its_negative(rng, patch(rng.randint(40, 44), 50, (sx * -6, sy * 6)))
    # A quarter of the long side is more than the whole short one's half.
    yield _moving(rng, "follows", [Patch(rng.randint(55, 70), 8, 26, 100, (2, 23))], 2)
    yield _moving(rng, "follows", [Patch(40, rng.randint(35, 50), 100, 26, (-23, 2))], 2)
    yield _one_leaves(rng)
    # Further right than the frame is high, and then the same turned upright.
    far = _moving(rng, "border", [Patch(HEIGHT + 2, rng.randint(40, 60), 28, 40, (-5, 5))], 2)
    yield far
    (_, x, y, _, _), frames = far.given["detections"][0][0], far.given["frames"]
    story = "from frame to frame, what is in the box moves by (x, y) = (5, -5)"
    yield _case("border", frames.transpose(0, 2, 1, 3).copy(), [Patch(y, x, 40, 28)], story)


def _at_the_border(rng: random.Random) -> Iterator[Case]:
    width, height, along = rng.randint(38, 44), rng.randint(38, 44), rng.randint(55, 65)
    bystander = Patch(120, 15, 28, 28, (3, 2))
    for patch in (
        Patch(1, along, width, height, (5, 3)),
        Patch(along, 1, width, height, (-3, 5)),
        Patch(WIDTH - width, along, width, height, (-5, 3)),
        Patch(along, HEIGHT - height, width, height, (3, -5)),
        Patch(-3, along, width, height, (0, 7)),
        Patch(along, -3, width, height, (-7, 0)),
        Patch(WIDTH - width + 3, along, width, height, (0, 7)),
        Patch(along, HEIGHT - height + 3, width, height, (7, 0)),
    ):
        xmin, ymin, xmax, ymax = patch.box()
        # The original course's detector gives no box that hangs over the frame's edge.
        is_inside = min(xmin, ymin, WIDTH - xmax, HEIGHT - ymax) >= 0
        yield replace(_moving(rng, "border", [patch, bystander], 2), any_layout=is_inside)
    # What becomes of a box with nothing inside the frame is not graded, but its neighbour is.
    outside = Patch(WIDTH + 2, along, width, height)
    yield replace(_moving(rng, "border", [outside, bystander], 2), may_raise=True, any_layout=False)


def _texture(rng: random.Random, height: int, width: int) -> np.ndarray:
    """Each channel of each pixel is dark or bright, so that grey and colour are both sharp."""
    bits = np.frombuffer(rng.randbytes(height * width * 3), np.uint8) & 1
    return (20 + 200 * bits).reshape(height, width, 3)


def _film(rng: random.Random, patches: Sequence[Patch], count: int, ground: int) -> np.ndarray:
    margin = 64
    frames = np.full((count, HEIGHT + 2 * margin, WIDTH + 2 * margin, 3), ground, np.uint8)
    for patch in patches:
        texture = _texture(rng, patch.height, patch.width)
        for index, frame in enumerate(frames):
            xmin, ymin, xmax, ymax = np.add(patch.box(index), margin)
            frame[ymin:ymax, xmin:xmax] = texture
    return frames[:, margin:-margin, margin:-margin].copy()


def _case(rule: str, frames: np.ndarray, patches: Sequence[Patch], story: str) -> Case:
    given = {
        "kind": "CorrelationTracker",
        "settings": {"detection_rate": len(frames)} if len(frames) > 5 else {},
        "detections": [[[0.9, *patch.box()] for patch in patches]] + [[]] * (len(frames) - 1),
        "frames": frames,
    }
    return Case(rule, given, notes={"story": story})


def _moving(rng: random.Random, rule: str, patches: Sequence[Patch], count: int) -> Case:
    steps = ", ".join(str(patch.step) for patch in patches)
    story = f"from frame to frame, what is in each box moves by (x, y) = {steps}"
    return _case(rule, _film(rng, patches, count, ground=70), patches, story)


def _dimmed(rng: random.Random, patch: Patch) -> Case:
    frames = _film(rng, [patch], 2, ground=160)
    frames[1] //= 2
    frames[1][np.all(frames[1] == 80, axis=2)] = 200
    story = f"the patch moves by (x, y) = {patch.step} and grows darker, and the ground brighter"
    return _case("light", frames, [patch], story)


def _darkened(rng: random.Random, patch: Patch) -> Case:
    """A faint, bright patch turns dark. With its mean left in, any flat place matches better."""
    frames = _film(rng, [patch], 2, ground=120) // 10
    frames[0] += 200
    story = f"a faint patch moves by (x, y) = {patch.step}, and every pixel grows darker by 200"
    return _case("light", frames, [patch], story)


def _beside_its_negative(rng: random.Random, patch: Patch) -> Case:
    """The patch moves, and a stronger negative of it is laid over the place where it was."""
    frames = _film(rng, [patch], 2, ground=120)
    before, after = frames.astype(int) - 120
    frames[1] = 60 + after // 5 - before * 3 // 10
    story = f"the patch moves by (x, y) = {patch.step}, and its negative appears in its old place"
    return _case("light", frames, [patch], story)


def _one_leaves(rng: random.Random) -> Case:
    """An object is detected in frame 0 and not in frame 2, so frame 3 has no box for it."""
    patches = [Patch(x, rng.randint(30, 60), 36, 44, (1, 0)) for x in (20, 110)]
    story = "frame 2 is detected again, and only the first box is found there"
    case = _case("crowd", _film(rng, patches, 4, ground=70), patches, story)
    detections = [case.given["detections"][0], [], [[0.9, *patches[0].box(2)]], []]
    given = {**case.given, "settings": {"detection_rate": 2}, "detections": detections}
    # Frame 2 runs Tracker.bind_tracklet, whose faults are for `tracker` to find.
    return replace(case, given=given, may_raise=True)


def _outshone(rng: random.Random, patch: Patch) -> Case:
    """A faint patch moves a little. Beside it appears its own right edge, at full contrast."""
    vivid = _film(rng, [patch], 2, ground=120)
    frames = (108 + vivid // 10).astype(np.uint8)
    _, ymin, xmax, ymax = patch.box()
    frames[1, ymin:ymax, xmax : xmax + 9] = vivid[0, ymin:ymax, xmax - 9 : xmax]
    story = f"a faint patch moves by (x, y) = {patch.step}, and a vivid strip appears beside it"
    return _case("light", frames, [patch], story)


def _twins(rng: random.Random, direction: tuple[int, int], across: int, faintness: float) -> Case:
    """A blob on black, then a fainter copy close by and an exact copy a quarter of the box away."""
    sx, sy = direction
    size = (60, across) if sx else (across, 60)
    patch = Patch(rng.randint(40, 60), rng.randint(18, 26), *size)
    x, y = patch.x + patch.width // 2 - 3, patch.y + patch.height // 2 - 3
    blob = _texture(rng, 6, 6) - 20
    frames = np.zeros((2, HEIGHT, WIDTH, 3), np.uint8)
    for frame, shift, brightness in ((0, 0, 1), (1, -3, faintness), (1, 15, 1)):
        left, top = x + sx * shift, y + sy * shift
        frames[frame, top : top + 6, left : left + 6] = np.rint(blob * brightness)
    story = (
        f"a blob reappears twice: at {faintness:.1%} brightness 3 px away, and exactly 15 px away"
    )
    return _case("density", frames, [patch], story)
