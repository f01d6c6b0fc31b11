"""Scoring tracks: `evaluate_files` takes paths, and the other functions take `Tracks`."""

# `hota` and `identity` name a module and its function. Here the function takes the name.
from motlab.evaluation.assignment import (
    Assignment,
    Costs,
    Likeness,
    assign,
    assign_tracks,
    track_edges,
)
from motlab.evaluation.clear_2008 import Clear2008, clear2008
from motlab.evaluation.clear_mot import Clear, clear
from motlab.evaluation.files import Evaluation, evaluate_files
from motlab.evaluation.hota import Hota, hota
from motlab.evaluation.identity import Identity, identity
from motlab.evaluation.scoring import Scores, ScoringRules, combine, evaluate

Rules = ScoringRules  # its name in the first release

__all__ = [
    "Assignment",
    "Clear",
    "Clear2008",
    "Costs",
    "Evaluation",
    "Hota",
    "Identity",
    "Likeness",
    "Rules",
    "Scores",
    "ScoringRules",
    "assign",
    "assign_tracks",
    "clear",
    "clear2008",
    "combine",
    "evaluate",
    "evaluate_files",
    "hota",
    "identity",
    "track_edges",
]
