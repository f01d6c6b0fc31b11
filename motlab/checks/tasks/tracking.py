"""CorrelationTracker, on whole clips."""

from motlab.checks import clips
from motlab.checks.check import Check, Group

CHECK = Check(
    name="tracking",
    summary="your correlation tracker on whole clips",
    file="tracking.py",
    section='README, "Whole clips"',
    driver="trackers:track",
    groups=(
        Group(
            "clips",
            "MOTP and MOTA are near the reference's on every clip",
            "Pass `tracker` and `ncc` first. A low MOTP means that boxes lag behind or drift "
            "between detections. Watch it with `python tracking.py --tracker ncc`.",
        ),
    ),
    read=clips.read,
    judge=clips.judge,
    show=clips.show,
    picture=clips.picture,
    uses_iou=True,
    original_files=("cross_correlation.py", "tracker.py"),
    builds_on={"Tracker.": "tracker", "CorrelationTracker.": "ncc"},
)
