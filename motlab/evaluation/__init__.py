"""Scoring tracks. Each function takes the ground truth and a result as `Tracks`."""

from motlab.evaluation.clear_mot import Clear, clear

__all__ = ["Clear", "clear"]
