"""Writing a scene as a MOTChallenge sequence, and simulating a detector on it."""

import random
from pathlib import Path

import numpy as np

from motlab.datagen.scenes.camera import FPS, HEIGHT, WIDTH
from motlab.datagen.scenes.scene import Label, StreetScene
from motlab.files import write_whole
from motlab.ssd import CLASS_NUMBERS
from motlab.tracks import Tracks, write_tracks
from motlab.tracks.boxes import area
from motlab.video import VideoWriter

# MOTChallenge scores class 1 alone, so cars have it too. A box on a distractor is not an error.
TARGET, DISTRACTOR = 1, 8
QUALITY = 19

FRAME_LIMITS = np.array([WIDTH, HEIGHT, WIDTH, HEIGHT])
LEAST_CONFIDENCE = 0.1
MISS_RATE = 0.06
# A detector that finds an object hard in one frame does so in the next: this share carries over.
PERSISTENCE = 0.9
BOX_ERROR = np.array([0.06, 0.02, 0.06, 0.02])  # of each edge, in widths and heights
FALSE_ALARM_RATE = 0.3  # new ones in a frame; each lasts up to five frames


def write_clip(
    folder: Path | str, seed: int, difficulty: str, frames: int = 100, crf: int = QUALITY
) -> None:
    """Write `folder`/video.mp4 (640 x 360, 20 frames a second) and `folder`/gt/gt.txt.

    `difficulty` is one of DIFFICULTIES. A "chaos" clip also gets det/det.txt, which holds
    `simulated_detections` without their classes. A higher `crf` makes a smaller, rougher video.
    """
    scene = StreetScene(seed, difficulty, frames)
    lines = []
    with VideoWriter(Path(folder, "video.mp4"), FPS, crf=crf) as video:
        for frame in range(frames):
            picture, labels = scene.render(frame)
            video.write(picture)
            lines += [_line(frame + 1, label) for label in labels]
    write_whole(Path(folder, "gt", "gt.txt"), "".join(lines))
    if difficulty == "chaos":
        write_tracks(Path(folder, "det", "det.txt"), simulated_detections(seed, difficulty, frames))


def simulated_detections(seed: int, difficulty: str, frames: int = 100) -> Tracks:
    """What a fallible detector might find in the clip that `write_clip` makes of these arguments.

    Confidence falls as an object is hidden, and wanders over time; it runs from 0.1 to 0.99.
    Faint boxes are less exact. Some objects are missed, and some boxes show nothing. Frames count
    from 1, boxes are in whole pixels, and classes are the SSD's numbers for Person and Car.
    No pixel is looked at, so the result depends neither on a video codec nor on OpenCV's
    version.
    """
    scene, rng = StreetScene(seed, difficulty, frames), random.Random(seed)
    hardness = [rng.gauss() for _ in scene.actors]
    alarms: list[tuple[int, float, np.ndarray]] = []  # last frame, confidence, box
    table = []
    for frame in range(frames):
        found = []
        for index, box, visible in _objects_in_view(scene, frame):
            hardness[index] *= PERSISTENCE
            hardness[index] += (1 - PERSISTENCE**2) ** 0.5 * rng.gauss()
            logit = 7 * visible - 5.2 - 1.2 * hardness[index] + rng.gauss(0, 0.4)
            if visible > 0.3 and rng.random() > MISS_RATE:
                found.append((1 / (1 + np.exp(-logit)), box, scene.actors[index].label))
        if rng.random() < FALSE_ALARM_RATE:
            x, y, height = rng.uniform(0, WIDTH), rng.uniform(60, 240), rng.uniform(60, 130)
            box = np.array([x, y, x + 0.38 * height, y + height])
            alarms.append((frame + rng.randrange(5), 0.15 + 0.5 * rng.random() ** 2, box))
        alarms = [alarm for alarm in alarms if alarm[0] >= frame]
        for _, score, box in alarms:
            found.append((score + rng.gauss(0, 0.05), scene.in_frame(box, frame), "Person"))
        rows = [
            [frame + 1, *_measured(rng, score, box), CLASS_NUMBERS[name]]
            for score, box, name in found
        ]
        table += sorted(rows, key=lambda row: -row[1])
    values = np.reshape(table, (-1, 7))
    is_large = (values[:, 4:6] - values[:, 2:4]).min(axis=1) >= 4
    values = values[is_large & (values[:, 1] >= LEAST_CONFIDENCE)]
    ids, classes = np.full(len(values), -1), values[:, 6].astype(int)
    return Tracks(values[:, 0], ids, values[:, 2:6], values[:, 1], classes)


def _objects_in_view(scene: StreetScene, frame: int) -> list[tuple[int, np.ndarray, float]]:
    """Each actor's index and box, and the share of that box which no nearer box or edge hides."""
    actors = {n: actor for n, actor in enumerate(scene.actors) if frame in actor.frames}
    boxes = [actor.box(frame, scene.camera) for actor in actors.values()]
    whole = scene.in_frame(np.array(boxes + [prop.solid for prop in scene.props]), frame)
    depths = [actor.position(frame)[1] for actor in actors.values()]
    depths += [prop.position[1] for prop in scene.props]
    shown, objects = whole.clip(0, FRAME_LIMITS), []
    steps = (np.arange(10) + 0.5) / 10
    grid = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 1, 2)
    for row, index in enumerate(actors):
        points = shown[row, :2] + grid * (shown[row, 2:] - shown[row, :2])
        nearer = whole[np.less(depths, depths[row])]
        hidden = ((nearer[:, :2] < points) & (points < nearer[:, 2:])).all(axis=2).any(axis=1)
        objects.append(
            (index, shown[row], (1 - hidden.mean()) * area(shown[row]) / area(whole[row]))
        )
    return objects


def _measured(rng: random.Random, confidence: float, box: np.ndarray) -> list[float]:
    """[confidence, *box] with a detector's error, which doubles as the confidence falls to 0."""
    spread = BOX_ERROR * np.tile(box[2:] - box[:2], 2) * (2 - confidence)
    edges = box + spread * [rng.gauss() for _ in range(4)]
    return [min(round(confidence, 2), 0.99), *edges.clip(0, FRAME_LIMITS).round()]


def _line(frame: int, label: Label) -> str:
    left, top, right, bottom = label.box
    box = f"{left:.1f},{top:.1f},{right - left:.1f},{bottom - top:.1f}"
    kind = TARGET if label.counts else DISTRACTOR
    return f"{frame},{label.id},{box},{label.counts:d},{kind},{label.visible:.2f}\n"
