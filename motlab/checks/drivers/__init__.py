"""Functions that call a student's code inside the worker. They never see an expected value.

A driver takes the submission, the options `original` (the folder has the original course's
layout) and `right_iou` (use a right IoU in place of the student's), and a case's `given` values.
"""

# All that a solution can import from motlab, at home and in grading alike.
IMPORTABLE = (
    "motlab.checks.drivers",
    "motlab.encoding",
    "motlab.errors",
    "motlab.files",
    "motlab.runner",
    "motlab.ssd",
    "motlab.tracks",
    "motlab.video",
)
