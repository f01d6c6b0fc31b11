"""Boxes, the table of tracks, and the files that hold it."""

from motlab.tracks.reading import read_detections, read_features, read_ground_truth, read_tracks
from motlab.tracks.table import Tracks
from motlab.tracks.writing import write_tracks

__all__ = [
    "Tracks",
    "read_detections",
    "read_features",
    "read_ground_truth",
    "read_tracks",
    "write_tracks",
]
