"""Reading submissions as they arrive: folders, zips and LMS downloads."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path

from motlab.grading.intake.choosing import Wanted, choose_files, plain_name
from motlab.grading.intake.members import Refusal, open_source
from motlab.grading.intake.students import Bundle, lms_names, split_by_student
from motlab.grading.intake.unpacking import python_files


@dataclass(frozen=True)
class Submission:
    """What one student handed in."""

    name: str
    lms_id: str = ""
    files: dict[str, bytes] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    refusal: str = ""  # why there is nothing to grade
    late: bool = False


def read_class(source: Path, wanted: Wanted, ignore: Path | None = None) -> Iterator[Submission]:
    """One submission per student. `wanted` names the task files; `ignore` is the output folder."""
    with ExitStack() as stack:
        members = open_source(source, stack, ignore)
        for bundle in split_by_student(source, members, wanted, stack):
            yield _submission(bundle, wanted)


def read_one(source: Path, wanted: Wanted) -> Submission:
    """All of `source` as a single submission."""
    with ExitStack() as stack:
        return _submission(Bundle(source.stem, members=open_source(source, stack)), wanted)


def _submission(bundle: Bundle, wanted: Wanted) -> Submission:
    submission = Submission(bundle.name, bundle.lms_id, late=bundle.late)
    try:
        sources = python_files(bundle.members)
        names = tuple(task.rpartition("/")[2].lower() for task in wanted)
        tasks = [path for path in sources if plain_name(path.name).lower().endswith(names)]
        if len({found["id"] for path in tasks for found in lms_names(path.parts)}) > 1:
            raise Refusal("it is a download of several students' work; give `grade` that file")
        files, notes = choose_files(sources, wanted)
    except Refusal as refusal:
        return replace(submission, refusal=str(refusal))
    return replace(submission, files=files, notes=tuple(notes))
