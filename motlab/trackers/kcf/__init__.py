"""KCF, a tracker of one box (Henriques, Caseiro, Martins and Batista, 2015)."""

from motlab.trackers.kcf.tracker import KCF, Filter

__all__ = ["KCF", "Filter"]
