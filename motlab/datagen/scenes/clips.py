"""Writing a scene as a video with MOTChallenge ground truth."""

from pathlib import Path

from motlab.datagen.scenes.camera import FPS
from motlab.datagen.scenes.scene import Label, Scene
from motlab.files import write_whole
from motlab.video import VideoWriter

# MOTChallenge scores class 1 alone, so cars have it too. A box on a distractor is not an error.
TARGET, DISTRACTOR = 1, 8
QUALITY = 19


def write_clip(folder: Path | str, seed: int, difficulty: str, frames: int = 100) -> None:
    """Write `folder`/video.mp4 and `folder`/gt/gt.txt."""
    scene = Scene(seed, difficulty, frames)
    lines = []
    with VideoWriter(Path(folder, "video.mp4"), FPS, crf=QUALITY) as video:
        for frame in range(frames):
            picture, labels = scene.render(frame)
            video.write(picture)
            lines += [_line(frame + 1, label) for label in labels]
    write_whole(Path(folder, "gt", "gt.txt"), "".join(lines))


def _line(frame: int, label: Label) -> str:
    left, top, right, bottom = label.box
    box = f"{left:.1f},{top:.1f},{right - left:.1f},{bottom - top:.1f}"
    kind = TARGET if label.counts else DISTRACTOR
    return f"{frame},{label.id},{box},{label.counts:d},{kind},{label.visible:.2f}\n"
