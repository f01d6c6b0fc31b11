"""A tracker's quality without ground truth, frame by frame.

Chau, Bremond and Thonnat, "Online evaluation of tracking algorithm performance".
"""

from motlab.evaluation.online.monitor import Monitor, Quality
from motlab.evaluation.online.scene import Scene
from motlab.evaluation.online.scores import (
    evaluation_assessment,
    every_time_score,
    f_score,
    global_score,
    one_time_score,
)
from motlab.evaluation.online.thresholds import Thresholds

__all__ = [
    "Monitor",
    "Quality",
    "Scene",
    "Thresholds",
    "evaluation_assessment",
    "every_time_score",
    "f_score",
    "global_score",
    "one_time_score",
]
