"""Street scenes rendered from a seed, with exact ground truth."""

from motlab.datagen.scenes.cast import DIFFICULTIES
from motlab.datagen.scenes.clips import write_clip
from motlab.datagen.scenes.scene import Label, Scene

__all__ = ["DIFFICULTIES", "Label", "Scene", "write_clip"]
