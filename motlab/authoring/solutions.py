"""A task's own solutions, right and wrong, and running them in this process."""

import ast
import signal
import sys
import tempfile
import threading
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from motlab.authoring.stubs import given_files, solved_source
from motlab.checks.checker import make_job, stand_ins_for
from motlab.checks.layouts import layout_of
from motlab.checks.verdicts import Verdict, counted, verdict
from motlab.encoding import decode_text
from motlab.errors import InputError
from motlab.runner.faults import OutOfTime
from motlab.runner.job import Outcome
from motlab.runner.session import InProcess
from motlab.settings import CheckSettings, Course, Table
from motlab.task import Case, Check, Task
from motlab.task.definitions import SeededMistake
from motlab.task.loading import place_of

HELD_OUT = "spare"  # `build` never consults this right solution, so that the audit of it can fail


@dataclass(frozen=True)
class Variant:
    """Another way to write a task's file. It defines only what differs from the solved file."""

    name: str
    source: str
    is_whole: bool = False  # It is the solved file itself, edited.


@dataclass(frozen=True)
class Mistake:
    seeded: SeededMistake
    variant: Variant
    any_layout: bool  # The cases that other layouts get must catch it too.


def variants_in(folder: Path) -> list[Variant]:
    """One for each Python file of a folder, such as private/right."""
    found = []
    for path in sorted(folder.glob("*.py")):
        source = decode_text(path.read_bytes())
        try:
            ast.parse(source)
        except SyntaxError as error:
            raise InputError(f"{path}, line {error.lineno}: SyntaxError: {error.msg}") from None
        found.append(Variant(path.stem, source))
    return found


def right_variants(task: Task) -> list[Variant]:
    return [] if task.is_fork else variants_in(task.folder / "private" / "right")


def read_toml(path: Path) -> dict[str, Any]:
    """Empty if there is no such file."""
    try:
        return tomllib.loads(decode_text(path.read_bytes())) if path.is_file() else {}
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: is not valid TOML: {error}") from None


def mistakes(course: Course, check: Check) -> list[Mistake]:
    """The wrong solutions in private/mistakes.toml that this check must catch."""
    path = check.task.folder / "private" / "mistakes.toml"
    document = {} if check.task.is_fork else read_toml(path)
    entries = document.get("mistake", [])
    if document.keys() - {"mistake", "accepted"} or not isinstance(entries, list):
        raise InputError(f"{path}: may hold only [[mistake]] and [[accepted]] entries")
    bases = {variant.name: variant for variant in right_variants(check.task)}
    bases[""] = Variant("", solved_source(course, check.task), is_whole=True)
    found: list[Mistake] = []
    for entry in entries:
        try:
            found += _forms(check, entry, bases)
        except InputError as error:
            title = entry.get("title", "[[mistake]]") if isinstance(entry, dict) else "mistake"
            raise InputError(f"{place_of(path, str(title))}: {error}") from None
    return found


def _forms(check: Check, values: Any, bases: Mapping[str, Variant]) -> Iterator[Mistake]:
    keys = ("title", "caught_by", "forms", "base", "edits", "original")
    entry = Table("", {"mistake": values}, None).table("mistake", keys)
    title = entry.text("title")
    caught_by = entry.table("caught_by", [each.name for each in check.task.checks])
    if check.name not in caught_by.values:
        return
    rule = caught_by.text(check.name, [rule.name for rule in check.rules])
    forms = values.get("forms", [values])
    fits = isinstance(forms, list) and all(isinstance(form, dict) for form in forms)
    if not fits:
        entry.require("forms", fits, "a list of { base = ..., edits = ... } tables")
    for number, form in enumerate(forms, start=1):
        if (name := str(form.get("base", ""))) not in bases:
            raise InputError.unknown("solution in private/right", name, filter(None, bases))
        variant = Variant(title, _edited(bases[name], form.get("edits")), bases[name].is_whole)
        yield Mistake(SeededMistake(title, number, rule), variant, values.get("original", True))


def _edited(base: Variant, edits: Any) -> str:
    def is_pair(edit: Any) -> bool:
        return isinstance(edit, list) and [type(part) for part in edit] == [str, str]

    if not isinstance(edits, list) or not all(map(is_pair, edits)):
        raise InputError('edits must be a list of pairs, such as [["old text", "new text"]]')
    source, where = base.source, f"right/{base.name}.py" if base.name else "the solved file"
    for old, new in edits:
        if old not in source:
            raise InputError(f"{where} does not hold {old!r}, which this mistake replaces")
        source = source.replace(old, new)
    try:
        ast.parse(source)
    except SyntaxError as error:  # It would be "caught" by every rule, and prove nothing.
        raise InputError(f"its edits break line {error.lineno} of {where}: {error.msg}") from None
    return source


def graft(template: str, source: str, only_class: str | None = None) -> str:
    """The template, followed by the source. A class of both keeps the methods it does not redo."""
    tree, added = ast.parse(template), ast.parse(source).body
    classes = {node.name for node in tree.body if isinstance(node, ast.ClassDef)}
    for node in added:
        if isinstance(node, ast.ClassDef) and only_class not in (None, node.name):
            continue
        if isinstance(node, ast.ClassDef) and node.name in classes and not node.bases:
            node.bases = [ast.Name(node.name)]
        tree.body.append(node)
    tree.body.sort(key=lambda node: getattr(node, "module", "") != "__future__")
    return ast.unparse(tree) + "\n"


def solution_files(course: Course, check: Check, variant: Variant | None) -> dict[str, str | bytes]:
    """A whole submission: the course's solved files, with the variant in this check's."""
    files: dict[str, str | bytes] = {**given_files(course, course.tasks)}
    files |= {task.file: solved_source(course, task) for task in course.tasks}
    solved = files[check.file] = solved_source(course, check.task)
    if variant:
        files[check.file] = variant.source if variant.is_whole else graft(solved, variant.source)
    return files


def write_submission(folder: Path, files: Mapping[str, str | bytes]) -> Path:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


class SolutionRun:
    """One solution before one check. The driver and the judge are those that students meet."""

    def __init__(self, course: Course, check: Check, files: Mapping[str, str | bytes]) -> None:
        self.check, self._seconds = check, course.checks[check.name].seconds
        self._scratch = tempfile.TemporaryDirectory(prefix="motlab-")
        self._folder = write_submission(Path(self._scratch.name), files)
        settings = CheckSettings(0, self._seconds, library="allow")
        job = make_job(check, self._folder, settings, stand_ins_for(check, self._folder, {}))
        self._session = InProcess(job)
        self._timed_out: Outcome | None = None

    def __enter__(self) -> "SolutionRun":
        return self

    def __exit__(self, *_: object) -> None:
        self._scratch.cleanup()

    def outcome(self, case: Case) -> Outcome:
        """After one case has run out of time, so have all later ones, as in a worker."""
        if self._timed_out:
            return self._timed_out
        with _cpu_limit(self._seconds):
            outcome = self._session.run([case.given])[0]
        self._timed_out = outcome if outcome.fatal else None
        return outcome

    def verdict(self, case: Case) -> Verdict:
        found = verdict(self.check, case, self.outcome(case))
        if found.judge_fault:
            raise InputError(f"{self.check.task.folder.parent}/{found.judge_fault}")
        return found

    def failures(self, cases: Sequence[Case], just_one: bool = False) -> dict[str, Verdict]:
        """The first failing case of each rule that fails."""
        verdicts, settled = [], set()
        for case in layout_of(self._folder).cases(cases):
            if case.rule not in settled and (found := self.verdict(case)).status != "passed":
                verdicts.append(found)
                settled |= set() if case.needs else {case.rule}
                if just_one:
                    break
        failed = [found for found in counted(self.check, verdicts) if found.status != "passed"]
        return {found.case.rule: found for found in reversed(failed)}


@contextmanager
def _cpu_limit(seconds: int) -> Iterator[None]:
    """A wrong solution may loop for ever. Where the system has the signal, it is stopped."""
    if sys.platform == "win32" or threading.current_thread() is not threading.main_thread():
        yield
        return

    def ring(*_: object) -> None:
        raise OutOfTime(f"One case took more than the check's {seconds} s of CPU time.")

    signal.signal(signal.SIGVTALRM, ring)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds + 5)  # The first case also imports libraries.
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
