"""The student's copy of a course. It holds what is named here, and nothing else."""

import json
import re
import tempfile
from collections.abc import Callable, Collection, Iterable
from pathlib import Path

from motlab.authoring.freshness import CLIP_FILES, RECORD, clip_names, refresh
from motlab.authoring.hidden import KEY_FILE
from motlab.authoring.leaks import find_leaks, without_checks
from motlab.authoring.notebook import NOTEBOOK, make_notebook, notebook_stub
from motlab.authoring.packing import Files, package_files, tree
from motlab.authoring.solutions import write_submission
from motlab.authoring.stubs import given_files, solved_source, stubbed, unmarked_names
from motlab.authoring.texts import Texts
from motlab.checks.packages import STUBS, TORCH, requirements
from motlab.checks.storage import files_of_cases
from motlab.digests import digest
from motlab.encoding import decode_text
from motlab.errors import InputError
from motlab.home import default_course
from motlab.legacy.old_tests import find_tests
from motlab.settings import Course
from motlab.task import Task
from motlab.task.loading import load_task, public_code

Say = Callable[[str], None]
TEMPLATES = Path(__file__).parent / "templates"
MOST_LISTED = 40


def handout_files(course: Course, say: Say = print, notebook: bool = False) -> Files:
    """The files of a handout, by their paths. `say` gets warnings, and what was left out."""
    refresh(course, say)
    folder = course.folder
    files = public_files(course, say) | given_files(course, course.tasks) | _included(course)
    for name in clip_names(course, public=True):
        paths = [f"public_data/clips/{name}/{file}" for file in CLIP_FILES]
        files |= {path: (folder / path).read_bytes() for path in paths}
    for test in find_tests(folder):
        files |= tree(test, f"tests/{test.name}")
    for task in course.tasks:
        files[task.file] = stubbed(solved_source(course, task), str(folder / task.file)).encode()
    for name in course.checks:
        for unmarked in unmarked_names(course, course.check(name)):
            say(
                f"warning: {course.check(name).file}: the check {name} calls {unmarked}, which has "
                "no BEGIN SOLUTION marker. Students get it as it is."
            )
    files |= {
        "run.py": course.own_or_shipped("run.py").read_bytes(),
        "tests/test_checks.py": (TEMPLATES / "handout_tests.py").read_bytes(),
        "pytest.ini": b"[pytest]\ntestpaths = tests/test_checks.py\npythonpath = .\n",
        ".gitignore": b"__pycache__/\n.pytest_cache/\n.venv/\noutput/\nsubmission.zip\n",
    }
    texts = Texts(course, set(files), say)
    files |= texts.files
    stubs = {task.file: [files[task.file].decode()] for task in course.tasks}
    if notebook:
        files[NOTEBOOK] = make_notebook(course, files, texts.marked_readme)
        stubs = {file: [text, notebook_stub(text, course)] for file, (text,) in stubs.items()}
        pointer = f"In Jupyter or Colab, open `{NOTEBOOK}`: it has all this text.\n\n## "
        files["README.md"] = files["README.md"].replace(b"\n## ", f"\n{pointer}".encode(), 1)
        if b"def install_on_demand" not in files["run.py"]:
            say("warning: the course's run.py is too old for a notebook, so motlab's is handed out")
            files["run.py"] = (default_course() / "run.py").read_bytes()
    given = {name: digest(files[name]) for name in given_files(course, course.tasks)}
    files[STUBS] = json.dumps({"format": 1, "files": stubs, "given": given}, indent=1).encode()
    _refuse_leaks(course, files, say)
    if left_out := _left_out(course, {*texts.sources, *(folder / name for name in files)}):
        more = f", and {len(left_out) - MOST_LISTED} more" if len(left_out) > MOST_LISTED else ""
        listed = ", ".join(left_out[:MOST_LISTED])
        say(f"Left out, besides the key and the tasks' private/: {listed}{more}")
        say("To hand out one of them, name it under [handout] include in course.toml.")
    return files


def public_files(course: Course, say: Say) -> Files:
    """All that checking a submission takes: motlab, course.toml, the tasks and the public cases."""
    required = {name for task in course.tasks for name in task.requires}
    files = package_files(with_weights=TORCH[0] in required)
    for task in course.tasks:
        files |= _task_files(course, task, say)
    cases = {file for name in course.checks for file in files_of_cases(course.public_data, name)}
    files |= {f"public_data/{file}": (course.public_data / file).read_bytes() for file in cases}
    files["course.toml"] = (course.folder / "course.toml").read_bytes()
    lines = requirements(course)
    return files | {"requirements.txt": "".join(f"{line}\n" for line in lines).encode()}


def _task_files(course: Course, task: Task, say: Say) -> Files:
    if task.is_fork:
        return {}
    paths = [*public_code(task.folder), *(task.folder / name for name in task.include)]
    files = {path.relative_to(task.folder).as_posix(): path.read_bytes() for path in paths}
    if dropped := [check.name for check in task.checks if check.name not in course.checks]:
        others = "".join(decode_text(data) for name, data in files.items() if name != "task.py")
        cut = files | {
            "task.py": without_checks(decode_text(files["task.py"]), dropped, others).encode()
        }
        if _check_names(cut) == [c.name for c in task.checks if c.name not in dropped]:
            files = cut
        else:
            say(
                f"warning: {task.folder / 'task.py'}: the rules of {', '.join(dropped)} are handed "
                "out, though course.toml drops them. To keep them back, write each check as "
                'Check(name="...") in the list of checks.'
            )
    return {f"tasks/{task.name}/{name}": content for name, content in files.items()}


def _check_names(files: Files) -> list[str]:
    with tempfile.TemporaryDirectory(prefix="motlab-") as scratch:
        try:
            return [c.name for c in load_task(write_submission(Path(scratch), files)).checks]
        except InputError:
            return []


def _included(course: Course) -> Files:
    """The files and folders under [handout] include, which may be patterns such as data/*.csv."""
    files: Files = {}
    with course.table("handout", ("include",)) as table:
        for pattern in table.texts("include"):
            is_inside = re.match(r"[\w*.]", pattern) and not re.search(r":|\.\.|^\./?$", pattern)
            paths = sorted(course.folder.glob(pattern)) if is_inside else []
            if not paths:
                raise InputError(f"[handout] include: '{pattern}' names no file within the course")
            for path in paths:
                name = path.relative_to(course.folder).as_posix()
                files |= tree(path, name) if path.is_dir() else {name: path.read_bytes()}
    return files


def _refuse_leaks(course: Course, files: Files, say: Say) -> None:
    hidden = [clip for clip in course.clips.values() if getattr(clip, "hidden", False)]
    secrets = {getattr(clip, part) for clip in hidden for part in ("video", "ground_truth")}
    leaks = [
        (name, "hidden cases, or what they are made from")
        for name in files
        if re.match(r"tasks/[^/]+/private/|\.motlab/", name)
        or any((course.folder / name).is_relative_to(secret) for secret in secrets)
    ]
    for name, what in find_leaks(course, files):
        if name.startswith("motlab/"):
            say(f"warning: {name}, which every handout has, holds {what}")
        else:
            leaks.append((name, what))
    if leaks:
        found = "; ".join(f"{name} holds {what}" for name, what in leaks[:5])
        raise InputError(f"no handout was written, since it would give something away: {found}")


def _left_out(course: Course, used: Collection[Path]) -> list[str]:
    """The course's other files. A folder from which nothing was taken is named as one."""
    holding = {parent for path in used for parent in path.parents}
    own = {course.public_data / RECORD, course.folder / KEY_FILE}
    own |= {task.folder / "private" for task in course.tasks}

    def unused(folder: Path) -> Iterable[str]:
        for path in sorted(folder.iterdir()):
            if path in used or path in own or path.name.startswith((".", "__pycache__")):
                continue
            if path in holding and path != course.folder / "motlab":
                yield from unused(path)
            elif path not in holding:
                yield path.relative_to(course.folder).as_posix() + "/" * path.is_dir()

    return list(unused(course.folder))


def open_book_warnings(course: Course) -> list[str]:
    """Some tasks are meant for self-study, and have a worked answer in every handout."""
    return [
        f"warning: course.toml gives points to the exercise '{check.name}', but every handout "
        f"holds its worked answer, {check.task.worked_answer}, which students can copy"
        for check in map(course.check, course.graded)
        if check.task.worked_answer
    ]
