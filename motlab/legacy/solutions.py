"""For the audit: a task's solutions, moved into the original course's layout."""

from collections.abc import Iterator

from motlab.authoring.solutions import Variant, graft, solution_files
from motlab.encoding import decode_text
from motlab.settings import Course
from motlab.task import Check

THRESHOLD = "IOU_THRESHOLD = 0.3"
THRESHOLDS = (0.0, 0.3, 0.7)  # the range that solutions of that course chose
FILES = ("detection.py", "metrics.py", "tracking.py")


def in_original_layout(
    course: Course, check: Check, variant: Variant | None
) -> Iterator[tuple[str, dict[str, str | bytes]]]:
    """Named sets of files: the variant, or with None each solution in tasks/*/private/original."""
    paths = check.task.folder.parent.glob("*/private/original/*.py")
    own = {path.name: decode_text(path.read_bytes()) for path in paths}
    needed = {"tracker.py", "cross_correlation.py", check.file} - {"metrics.py", "tracking.py"}
    if check.file not in FILES or not needed <= own.keys() or (variant and variant.is_whole):
        return
    files = {**solution_files(course, check, variant), **own}
    files.pop("tracking.py", None)
    if variant is None:
        binds = check.file == "tracking.py" and check.name != "ncc"
        for threshold in THRESHOLDS if binds else (0.3,):
            source = own["tracker.py"].replace(THRESHOLD, f"IOU_THRESHOLD = {threshold}")
            yield f"threshold {threshold}", files | {"tracker.py": source}
        return
    if check.file == "tracking.py":
        source = variant.source.replace("self.iou_threshold", "IOU_THRESHOLD")
        source = source.replace("bind_tracklet(self: Any, frame", "build_tracklet(self, frame")
        for file, kind in (
            ("tracker.py", "Tracker"),
            ("cross_correlation.py", "CorrelationTracker"),
        ):
            files[file] = graft(own[file], source, only_class=kind)
    elif check.file == "detection.py":
        source = variant.source.replace("model = load_model()", "")
        source = source.replace("from motlab.ssd import CLASS_NUMBERS, decode, load_model", "")
        files["detection.py"] = graft(own["detection.py"], source)
    yield variant.name, files
