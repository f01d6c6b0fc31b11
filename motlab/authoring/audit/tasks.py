"""The audit's units of work. Each runs in a process of the pool."""

import signal
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from motlab.authoring.audit.mutants import mutants
from motlab.authoring.building import make_cases
from motlab.authoring.clips import clip_names, make_clip
from motlab.authoring.stubs import TASK_FILES, read_task_files
from motlab.authoring.trials import Trial
from motlab.checks.answers import alike
from motlab.checks.check import Case, Check, load_check
from motlab.checks.storage import read_cases
from motlab.course.cases.origin import Origin
from motlab.course.solutions.assembly import assemble, assemble_original
from motlab.course.solutions.bank import mistakes, right_variants
from motlab.runner.faults import OutOfTime
from motlab.settings import CLIP_CHECKS, Course

ORIGINAL_THRESHOLDS = (0.0, 0.3, 0.7)  # the range that solutions of the original course chose


@dataclass
class Findings:
    problems: list[str] = field(default_factory=list)
    # For the public cases: (check, mistake) -> its named group, and all the groups that failed.
    matrix: dict[tuple[str, str], tuple[str, set[str]]] = field(default_factory=dict)
    right_runs: int = 0
    wrong_runs: int = 0
    mutants: int = 0
    survivors: list[str] = field(default_factory=list)

    def add(self, other: "Findings") -> None:
        self.problems += other.problems
        self.matrix |= other.matrix
        self.right_runs += other.right_runs
        self.wrong_runs += other.wrong_runs
        self.mutants += other.mutants
        self.survivors += other.survivors


def audit_cases(course: Course, names: Sequence[str], key: str | None) -> Findings:
    """Try every solution on some checks' public cases, or on their hidden cases for one key."""
    findings = Findings()
    with tempfile.TemporaryDirectory(prefix="motlab-") as scratch:
        origin = Origin(course, Path(scratch), key)
        if key and set(names) & set(CLIP_CHECKS):
            for clip in clip_names(origin):
                make_clip(origin, clip)
        for name in names:
            check = load_check(name)
            cases = make_cases(origin, name) if key else read_cases(course.public_data, name)
            where = f"{name}, {f'key {key}' if key else 'public cases'}"
            _try_right(course, check, cases, origin.public, where, findings)
            _try_wrong(course, check, cases, origin.public, where, findings)
            findings.problems += (f"{where}: {flaw}" for flaw in _weak_groups(check, cases))
    return findings


def _right_solutions(
    course: Course, check: Check, public: bool
) -> Iterator[tuple[str, Mapping[str, str]]]:
    variants = right_variants(check.file)
    yield from ((variant.name, assemble(course.folder, variant)) for variant in variants)
    if public:
        yield "reference", assemble(course.folder)
    if check.file not in TASK_FILES:
        return
    binds = check.name in ("tracker", *CLIP_CHECKS)
    for threshold in ORIGINAL_THRESHOLDS if binds else (0.3,):
        yield f"original layout, threshold {threshold}", assemble_original(iou_threshold=threshold)
    for variant in variants if public else ():
        yield f"{variant.name} in the original layout", assemble_original(variant)


def _try_right(
    course: Course, check: Check, cases: list[Case], public: bool, where: str, findings: Findings
) -> None:
    for name, files in _right_solutions(course, check, public):
        findings.right_runs += 1
        with Trial(check, files) as trial:
            for group, found in trial.failures(cases).items():
                problem = " ".join(found.problem.split())
                findings.problems.append(f"{where}: the right '{name}' fails {group}: {problem}")


def _try_wrong(
    course: Course, check: Check, cases: list[Case], public: bool, where: str, findings: Findings
) -> None:
    for mistake in mistakes(check):
        title = mistake.variant.name
        named = [case for case in cases if case.group == mistake.group]
        # Only the public run fills the matrix, so only it needs the other groups.
        with Trial(check, assemble(course.folder, mistake.variant)) as trial:
            failed = set(trial.failures(cases if public else named))
        findings.wrong_runs += 1
        if mistake.group not in failed:
            findings.problems.append(f"{where}: '{title}' passes its group, {mistake.group}")
        if not public:
            continue
        findings.matrix[check.name, title] = (mistake.group, failed)
        if mistake.original and check.file in TASK_FILES:
            findings.wrong_runs += 1
            with Trial(check, assemble_original(mistake.variant)) as trial:
                if not trial.failures(cases, just_one=True):
                    findings.problems.append(f"{where}: '{title}' passes in the original layout")


def _weak_groups(check: Check, cases: list[Case]) -> Iterator[str]:
    for group in check.groups:
        answers = [case.expected for case in cases if case.group == group.name]
        if not answers:
            yield f"the group {group.name} has no cases"
        elif len(answers) > 1 and all(alike(answers[0], other, 1e-4) for other in answers):
            yield f"one constant answer passes the group {group.name}"


@contextmanager
def _alarm(seconds: int) -> Iterator[None]:
    """A mutant may loop for ever. Where the system has the signal, that counts as a timeout."""
    if sys.platform == "win32":
        yield
        return

    def ring(*_: object) -> None:
        raise OutOfTime

    signal.signal(signal.SIGVTALRM, ring)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


def audit_mutants(course: Course, file: str, names: Sequence[str]) -> Findings:
    """`names` are the checks of `file`. The slow ones only meet what the others let through."""
    files = read_task_files(course.folder)
    ordered = sorted(names, key=lambda name: name in CLIP_CHECKS)
    checks = [(load_check(name), read_cases(course.public_data, name)) for name in ordered]

    def is_caught(source: str) -> bool:
        for check, cases in checks:
            with (
                Trial(check, files | {file: source}) as trial,
                _alarm(course.checks[check.name].seconds),
            ):
                if trial.failures(cases, just_one=True):
                    return True
        return False

    every = list(mutants(files[file], file))
    return Findings(
        mutants=len(every), survivors=[m.name for m in every if not is_caught(m.source)]
    )
