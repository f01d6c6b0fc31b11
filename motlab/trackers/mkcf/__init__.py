"""MKCF: many KCF trackers, corrected by background subtraction (Yang and Bilodeau, 2017)."""

from motlab.trackers.mkcf.parameters import Parameters
from motlab.trackers.mkcf.pipeline import follow, follow_masks
from motlab.trackers.mkcf.tracker import MKCF, Rules

__all__ = ["MKCF", "Parameters", "Rules", "follow", "follow_masks"]
