"""CorrelationTracker, on whole clips."""

from motlab.checks.clips import clip_check

CHECK = clip_check(
    name="tracking",
    summary="your correlation tracker on whole clips",
    hint="Pass `tracker` and `ncc` first. A low MOTP means that boxes lag behind or drift between "
    "detections. Watch it with `python tracking.py --tracker ncc`.",
    original_files=("cross_correlation.py", "tracker.py"),
)
