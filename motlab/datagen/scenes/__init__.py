"""Street scenes rendered from a seed, with exact ground truth."""

from motlab.datagen.scenes.cast import DIFFICULTIES
from motlab.datagen.scenes.clips import simulated_detections, write_clip
from motlab.datagen.scenes.scene import Label, StreetScene

Scene = StreetScene  # the released name

__all__ = ["DIFFICULTIES", "Label", "Scene", "StreetScene", "simulated_detections", "write_clip"]
