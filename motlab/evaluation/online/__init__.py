"""A tracker's quality without ground truth, frame by frame.

Chau, Bremond and Thonnat, "Online evaluation of tracking algorithm performance".
"""

from motlab.evaluation.online.monitor import Blame, Monitor, Quality, Thresholds
from motlab.evaluation.online.scene import Scene, border_zones, learn_exit_zones
from motlab.evaluation.online.scores import (
    evaluation_assessment,
    every_time_score,
    f_score,
    global_score,
    one_time_score,
)

__all__ = [
    "Blame",
    "Monitor",
    "Quality",
    "Scene",
    "Thresholds",
    "border_zones",
    "evaluation_assessment",
    "every_time_score",
    "f_score",
    "global_score",
    "learn_exit_zones",
    "one_time_score",
]
