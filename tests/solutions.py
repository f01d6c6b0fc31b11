"""Submissions made of the shipped tasks' solutions, right and wrong."""

from pathlib import Path

from motlab.authoring.solutions import graft, mistakes, right_variants, write_submission
from motlab.authoring.stubs import read_task_files
from motlab.legacy.solutions import in_original_layout
from motlab.settings import read_course

__all__ = ["COURSE", "assemble", "assemble_original", "right", "seeded", "write_submission"]

ROOT = Path(__file__).parent.parent
COURSE = read_course(ROOT)


def seeded(check, words):
    """The file and the variant of the first seeded mistake with these words in its title."""
    found = mistakes(COURSE, COURSE.check(check))
    return COURSE.check(check).file, next(m.variant for m in found if words in m.seeded.title)


def right(check, name):
    task = COURSE.check(check).task
    return task.file, next(variant for variant in right_variants(task) if variant.name == name)


def assemble(*changes):
    """The solved files, with these results of `seeded` and `right` in their place."""
    files = read_task_files(ROOT)
    for file, variant in changes:
        files[file] = variant.source if variant.is_whole else graft(files[file], variant.source)
    return files


def assemble_original():
    return dict(in_original_layout(COURSE, COURSE.check("ncc"), None))["threshold 0.3"]
