"""Street scenes rendered from a seed, with exact ground truth."""

from motlab.course.scenes.cast import DIFFICULTIES
from motlab.course.scenes.clips import write_clip
from motlab.course.scenes.scene import Label, Scene

__all__ = ["DIFFICULTIES", "Label", "Scene", "write_clip"]
