"""Boxes, the table of tracks, and the files that hold it."""

from importlib import import_module
from typing import TYPE_CHECKING

from motlab.tracks.table import Tracks

__all__ = [
    "Tracks",
    "detections_for_video",
    "ground_truth_for_video",
    "read_detections",
    "read_features",
    "read_ground_truth",
    "read_tracks",
    "write_tracks",
]

if TYPE_CHECKING:
    from motlab.tracks.ground_truth import ground_truth_for_video, read_ground_truth
    from motlab.tracks.reading import (
        detections_for_video,
        read_detections,
        read_features,
        read_tracks,
    )
    from motlab.tracks.writing import write_tracks
else:

    def __getattr__(name: str) -> object:
        """Import the readers on first use: every check's worker imports this package for boxes."""
        if name not in __all__:
            raise AttributeError(f"module 'motlab.tracks' has no attribute '{name}'")
        module = "ground_truth" if "ground_truth" in name else "reading"
        module = "writing" if name == "write_tracks" else module
        return getattr(import_module(f"motlab.tracks.{module}"), name)
