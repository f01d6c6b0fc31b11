"""The original course's layout, which has tracker.py and cross_correlation.py for tracking.py."""

from motlab.checks.layouts import Code, Layout, holds

BINDING, CORRELATION = ("tracker.py",), ("cross_correlation.py", "tracker.py")


def is_original(code: Code) -> bool:
    return not holds(code, "tracking.py") and any(holds(code, file) for file in CORRELATION)


LAYOUT = Layout(
    name="original",
    fits=is_original,
    own_files={
        "tracker": BINDING,
        "baseline": BINDING,
        "ncc": CORRELATION,
        "tracking": CORRELATION,
    },
    # A file named tracking.py would take the submission out of this layout.
    renamed={
        " Watch it with `python tracking.py --tracker iou`": "",
        " Watch it with `python tracking.py --tracker ncc`": "",
    },
    prepare="motlab.legacy.modules:offer_course_modules",
    solutions="motlab.legacy.solutions:in_original_layout",
)
