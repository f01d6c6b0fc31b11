"""Planning the audit, running it on all cores, and judging the mutants that survive."""

import os
import tomllib
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from motlab.authoring.audit.tasks import Findings, audit_cases, audit_mutants
from motlab.checks.check import load_check
from motlab.runner.launching import FIXED_VARIABLES
from motlab.settings import CLIP_CHECKS, Course

KEYS_PER_CLIP_KEY = 7
Task = Callable[[], Findings]


def clip_keys(keys: int) -> int:
    """Clips take long to render and to track, so they get fewer keys."""
    return -(-keys // KEYS_PER_CLIP_KEY)


def plan(course: Course, names: Sequence[str], keys: int) -> Iterator[Task]:
    """The longest tasks first, so that the cores finish together."""
    slow = [name for name in names if name in CLIP_CHECKS]
    fast = [name for name in names if name not in CLIP_CHECKS]
    for file in {load_check(name).file for name in names}:
        of_file = [name for name in course.checks if load_check(name).file == file]
        # With some of a file's checks left out, the mutants of their code would all survive.
        if set(of_file) <= set(names):
            yield partial(audit_mutants, course, file, of_file)
    for number in range(clip_keys(keys) if slow else 0):
        yield partial(audit_cases, course, slow, f"audit-{number + 1}")
    for name in names:
        yield partial(audit_cases, course, [name], None)
    for number in range(keys if fast else 0):
        yield partial(audit_cases, course, fast, f"audit-{number + 1}")


def run(tasks: Sequence[Task], jobs: int | None) -> Iterator[Findings]:
    os.environ.update(FIXED_VARIABLES)  # One thread each, since every core gets a process.
    pool = ProcessPoolExecutor(jobs, mp_context=get_context("spawn"))
    try:
        for future in as_completed([pool.submit(task) for task in tasks]):
            yield future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def accepted_survivors(course: Course) -> dict[str, str]:
    """Mutants that are right too, with the reason. A course can add its own in survivors.toml."""
    paths = [*Path(__file__).parent.glob("survivors/*.toml"), course.folder / "survivors.toml"]
    return {
        mutant: entry["reason"]
        for path in paths
        if path.exists()
        for entry in tomllib.loads(path.read_text("utf-8-sig")).get("accepted", [])
        for mutant in entry["mutants"]
    }
