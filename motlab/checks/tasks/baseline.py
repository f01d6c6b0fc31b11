"""Tracker, on whole clips."""

from motlab.checks import clips
from motlab.checks.check import Check, Group

CHECK = Check(
    name="baseline",
    summary="your IoU tracker on whole clips",
    file="tracking.py",
    section='README, "Whole clips"',
    driver="trackers:track",
    groups=(
        Group(
            "clips",
            "MOTP and MOTA are near the reference's on every clip",
            "Pass `tracker` first. Many switches mean that ids are not kept; many misses, that "
            "boxes are dropped or stale. Watch it with `python tracking.py --tracker iou`.",
        ),
    ),
    read=clips.read,
    judge=clips.judge,
    show=clips.show,
    picture=clips.picture,
    uses_iou=True,
    original_files=("tracker.py",),
    builds_on={"Tracker.": "tracker"},
)
