"""Proving the checks: wrong solutions must fail, and right ones must pass."""

import os
import pkgutil
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import dataclass, field
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from motlab.authoring.building import make_cases, weak_rules
from motlab.authoring.mutants import mutants
from motlab.authoring.solutions import (
    SolutionRun,
    Variant,
    mistakes,
    read_toml,
    right_variants,
    solution_files,
)
from motlab.authoring.stubs import solved_source
from motlab.checks.layouts import other_layouts
from motlab.checks.packages import require_for
from motlab.checks.storage import read_cases
from motlab.errors import InputError
from motlab.runner.launching import FIXED_VARIABLES
from motlab.settings import Course
from motlab.task import Case, Check
from motlab.task.definitions import SeededMistake

KEYS_PER_CLIP_KEY = 7
Solutions = Iterator[tuple[str, Mapping[str, str | bytes]]]


@dataclass
class Findings:
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # For each check and mistake, the rules that fail on the public cases.
    matrix: dict[tuple[str, SeededMistake], set[str]] = field(default_factory=dict)
    right_runs: int = 0
    wrong_runs: int = 0
    mutants: int = 0
    survivors: list[tuple[str, str]] = field(default_factory=list)  # each a check, and a mutant

    def add(self, other: "Findings") -> None:
        self.problems += other.problems
        self.notes += other.notes
        self.matrix |= other.matrix
        self.right_runs += other.right_runs
        self.wrong_runs += other.wrong_runs
        self.mutants += other.mutants
        self.survivors += other.survivors


def clip_keys(keys: int) -> int:
    """Clips take long to render and to track, so they get fewer keys."""
    return -(-keys // KEYS_PER_CLIP_KEY)


def plan(course: Course, names: Sequence[str], keys: int) -> Iterator[Callable[[], Findings]]:
    """The parts of an audit, the longest first, so that the cores finish together."""
    for name in names:
        require_for(course, course.check(name))
    slow = [name for name in names if course.check(name).is_slow]
    fast = [name for name in names if name not in slow]
    for number in range(clip_keys(keys) if slow else 0):
        yield partial(_audit_cases, course, slow, f"audit-{number + 1}")
    for task in course.tasks:
        chosen = [check.name for check in task.checks if check.name in names and not check.score]
        if chosen:  # A contest has no wrong solutions, only weaker ones.
            yield partial(_audit_mutants, course, chosen)
    for name in names:
        yield partial(_audit_cases, course, [name], None)
    for number in range(keys if fast else 0):
        yield partial(_audit_cases, course, fast, f"audit-{number + 1}")


def run(parts: Sequence[Callable[[], Findings]], jobs: int | None) -> Iterator[Findings]:
    os.environ.update(FIXED_VARIABLES)  # One thread each, since every core gets a process.
    pool = ProcessPoolExecutor(jobs, mp_context=get_context("spawn"))
    try:
        for future in as_completed([pool.submit(part) for part in parts]):
            yield future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def accepted_mutants(course: Course, check: Check) -> dict[str, str]:
    """Mutants that are right too, each with the reason."""
    accepted: dict[str, str] = {}
    for path in (check.task.folder / "private" / "mistakes.toml", course.folder / "survivors.toml"):
        try:
            for entry in read_toml(path).get("accepted", []):
                accepted |= dict.fromkeys([*entry["mutants"]], entry["reason"])
        except (KeyError, TypeError):
            raise InputError(f"{path}: each [[accepted]] needs a reason and its mutants") from None
    return accepted


def _audit_cases(course: Course, names: Sequence[str], key: str | None) -> Findings:
    """Try every solution on some checks' public cases, or on their hidden cases for one key."""
    findings, checks = Findings(), [course.check(name) for name in names]
    with tempfile.TemporaryDirectory(prefix="motlab-") as scratch:
        if key and any(check.on_clips for check in checks):
            from motlab.authoring.clips import make_clips

            make_clips(course, Path(scratch), key, lambda line: None)
        for check in checks:
            if key:
                cases = make_cases(course, check, Path(scratch), key, lambda line: None)
            else:
                cases = read_cases(course.public_data, check.name)
            problems = [
                *_try_right(course, check, cases, key is None, findings),
                *_try_wrong(course, check, cases, key is None, findings),
                *weak_rules(check, cases),
            ]
            where = f"{check.name}, {f'key {key}' if key else 'public cases'}"
            findings.problems += (f"{where}: {problem}" for problem in problems)
    return findings


def _in_other_layouts(course: Course, check: Check, variant: Variant | None) -> Solutions:
    for layout in (layout for layout in other_layouts() if layout.solutions):
        for name, files in pkgutil.resolve_name(layout.solutions)(course, check, variant):
            yield f"{name} in the {layout.name} layout", files


def _right_solutions(course: Course, check: Check, public: bool) -> Solutions:
    if public:
        yield "solved file", solution_files(course, check, None)
    yield from _in_other_layouts(course, check, None)
    for variant in right_variants(check.task):
        yield variant.name, solution_files(course, check, variant)
        if public:
            yield from _in_other_layouts(course, check, variant)


def _try_right(
    course: Course, check: Check, cases: list[Case], public: bool, findings: Findings
) -> Iterator[str]:
    for name, files in _right_solutions(course, check, public):
        findings.right_runs += 1
        with SolutionRun(course, check, files) as solution:
            for rule, found in solution.failures(cases).items():
                yield f"the right '{name}' fails {rule}: {' '.join(found.problem.split())}"


def _try_wrong(
    course: Course, check: Check, cases: list[Case], public: bool, findings: Findings
) -> Iterator[str]:
    for mistake in mistakes(course, check):
        seeded, files = mistake.seeded, solution_files(course, check, mistake.variant)
        named = [case for case in cases if case.rule == seeded.rule]
        # Only the public run fills the matrix, so only it needs the other rules.
        with SolutionRun(course, check, files) as solution:
            failed = set(solution.failures(cases if public else named))
        findings.wrong_runs += 1
        if seeded.rule not in failed:
            yield f"'{seeded.title}' passes its rule, {seeded.rule}"
        if not public:
            continue
        findings.matrix[check.name, seeded] = failed
        moved = _in_other_layouts(course, check, mistake.variant) if mistake.any_layout else ()
        for name, other in moved:
            findings.wrong_runs += 1
            with SolutionRun(course, check, other) as solution:
                if not solution.failures(cases, just_one=True):
                    yield f"'{name}' passes"


def _audit_mutants(course: Course, names: Sequence[str]) -> Findings:
    """`names` are the checks of one task. The slow ones only meet what the others let through."""
    checks = sorted(map(course.check, names), key=lambda check: check.is_slow)
    cases = {name: read_cases(course.public_data, name) for name in names}

    def is_caught(source: str) -> bool:
        for check in checks:
            files = solution_files(course, check, Variant("", source, is_whole=True))
            with SolutionRun(course, check, files) as solution:
                if solution.failures(cases[check.name], just_one=True):
                    return True
        return False

    task = checks[0].task
    every = list(mutants(solved_source(course, task), str(course.folder / task.file)))
    notes = []
    if others := [check for check in task.checks if check.name not in names]:
        # The mutants of code that only the other checks run would all survive.
        graded = [check for check in others if check.name in course.checks]
        own = _functions(checks) - _functions(graded)
        kept = [mutant for mutant in every if mutant.name.partition(":")[0] in own]
        notes.append(
            f"{len(every) - len(kept)} of the {len(every)} mutants of {task.file} were not tried, "
            f"since they may belong to {', '.join(check.name for check in others)}."
        )
        every = kept
    survivors = [(names[0], mutant.name) for mutant in every if not is_caught(mutant.source)]
    return Findings(mutants=len(every), survivors=survivors, notes=notes)


def _functions(checks: Sequence[Check]) -> set[str]:
    return {name.rpartition(".")[2] for check in checks for name in check.run.names}
