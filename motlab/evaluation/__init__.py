"""Scoring tracks. Each function takes the ground truth and a result as `Tracks`."""

from motlab.evaluation.assignment import Assignment, Costs, assign
from motlab.evaluation.clear_2008 import Clear2008, clear2008
from motlab.evaluation.clear_mot import Clear, clear
from motlab.evaluation.higher_order import Hota, hota
from motlab.evaluation.id_measures import Identity, identity
from motlab.evaluation.scoring import Rules, Scores, combine, evaluate
from motlab.evaluation.track_graph import Likeness, assign_tracks

__all__ = [
    "Assignment",
    "Clear",
    "Clear2008",
    "Costs",
    "Hota",
    "Identity",
    "Likeness",
    "Rules",
    "Scores",
    "assign",
    "assign_tracks",
    "clear",
    "clear2008",
    "combine",
    "evaluate",
    "hota",
    "identity",
]
