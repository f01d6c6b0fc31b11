"""The released path of motlab.datagen.scenes."""

from motlab.datagen.scenes import DIFFICULTIES, Label, Scene, write_clip

__all__ = ["DIFFICULTIES", "Label", "Scene", "write_clip"]
