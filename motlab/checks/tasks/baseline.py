"""Tracker, on whole clips."""

from motlab.checks.clips import clip_check

CHECK = clip_check(
    name="baseline",
    summary="your IoU tracker on whole clips",
    hint="Pass `tracker` first. Many switches mean that ids are not kept; many misses, that boxes "
    "are dropped or stale. Watch it with `python tracking.py --tracker iou`.",
    original_files=("tracker.py",),
)
