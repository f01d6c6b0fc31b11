"""Downloads and exports as the platforms make them, and importers that follow their rules."""

import csv
import io
import zipfile
from contextlib import ExitStack

from motlab.grading.intake.members import open_source
from motlab.grading.lms.downloads import read_download

WANTED = {
    "detection.py": ["extract_detections"],
    "metrics.py": ["iou_score", "motp_mota"],
    "tracking.py": ["CorrelationTracker"],
    "exercises/nms.py": ["nms"],
}


def packed(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def write(path, files, kind="zip"):
    if kind == "zip":
        path.write_bytes(packed(files))
    for name, data in files.items() if kind == "folder" else ():
        (path / name).parent.mkdir(parents=True, exist_ok=True)
        (path / name).write_bytes(data if isinstance(data, bytes) else data.encode())
    return path


def read_class(source, deadlines=None, **options):
    with ExitStack() as stack:
        download = read_download(source, open_source(source, stack), WANTED, stack, **options)
        return list(download.attempts(WANTED, deadlines))


def csv_of(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
