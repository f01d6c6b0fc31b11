"""Running the trackers and the detector of a course folder or a submission."""

from motlab.trackers.coursework.detectors import Detector, recorded_detector, ssd_detector
from motlab.trackers.coursework.driving import IouParameters, NccParameters, follow
from motlab.trackers.coursework.mishaps import SubmissionError

__all__ = [
    "Detector",
    "IouParameters",
    "NccParameters",
    "SubmissionError",
    "follow",
    "recorded_detector",
    "ssd_detector",
]
