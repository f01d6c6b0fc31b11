"""The former path of motlab.trackers.student_errors."""

from motlab.trackers.student_errors import DETECTOR, explained, require

__all__ = ["DETECTOR", "explained", "require"]
