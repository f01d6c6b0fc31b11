"""From generators to finished cases: the reference answers them, and right variants vet them."""

import importlib
import shutil
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from motlab.authoring.clips import clip_names, make_clip, require_footage
from motlab.authoring.freshness import mark_built
from motlab.authoring.trials import Trial
from motlab.checks.check import Case, Check, Malformed, load_check
from motlab.checks.storage import write_cases
from motlab.course.cases.origin import Origin
from motlab.course.solutions.assembly import assemble
from motlab.course.solutions.bank import HELD_OUT, mistakes, right_variants
from motlab.errors import InputError
from motlab.settings import CLIP_CHECKS, Course


def build(
    course: Course, data: Path, key: str | None, checks: Iterable[str], say: Callable[[str], None]
) -> None:
    """Make a folder of clips and cases. It replaces `data` only once it is complete."""
    require_footage(course)
    data.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".building-", dir=data.parent) as scratch:
        origin = Origin(course, Path(scratch, "new"), key)
        checks = list(checks)
        if origin.public or set(checks) & set(CLIP_CHECKS):
            for name in clip_names(origin):
                say(f"clip {name}")
                make_clip(origin, name)
        for name in checks:
            say(f"cases for {name}")
            write_cases(origin.data, name, make_cases(origin, name))
        mark_built(course, origin.data)
        if data.exists():
            shutil.move(data, Path(scratch, "old"))
        origin.data.rename(data)


def make_cases(origin: Origin, name: str) -> list[Case]:
    """A check's cases, group by group and the smallest first."""
    check, folder = load_check(name), origin.course.folder
    candidates = importlib.import_module(f"motlab.course.cases.{name}").generate(origin)
    with Trial(check, assemble(folder)) as reference:
        cases = [_answered(reference, case, folder) for case in candidates]

    if name not in CLIP_CHECKS:  # There, the margins make room for the variants.
        for variant in right_variants(check.file):
            if variant.name != HELD_OUT:
                with Trial(check, assemble(folder, variant)) as trial:
                    cases = [case for case in cases if trial.verdict(case).status == "passed"]
        if origin.public:
            cases = _with_wrong_answers(check, folder, cases)

    groups = [group.name for group in check.groups]
    for group in groups:
        if not any(case.group == group for case in cases):
            raise InputError(
                f"{folder / check.file}: no case is left for the group '{group}' of {name}, "
                "because this file and the other right solutions disagree on all of them"
            )
    return sorted(cases, key=lambda case: (groups.index(case.group), _size(case.given)))


def _answered(reference: Trial, case: Case, folder: Path) -> Case:
    outcome, check = reference.outcome(case), reference.check
    problem = " ".join(outcome.message.split())
    if outcome.kind == "answer":
        try:
            return replace(case, expected=check.read(case, outcome.answer))
        except Malformed as error:
            problem = str(error)
    raise InputError(f"{folder / check.file}: cannot answer a case of {check.name}: {problem}")


def _with_wrong_answers(check: Check, folder: Path, cases: list[Case]) -> list[Case]:
    wrong: list[dict[str, Any]] = [{} for _ in cases]
    for mistake in mistakes(check):
        with Trial(check, assemble(folder, mistake.variant)) as trial:
            for case, answers in zip(cases, wrong, strict=True):
                found = trial.verdict(case)
                if found.status == "failed" and found.answer is not None:
                    answers[mistake.variant.name] = _rounded(found.answer)
    return [replace(case, wrong=answers) for case, answers in zip(cases, wrong, strict=True)]


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(part) for key, part in value.items()}
    if isinstance(value, list):
        return [_rounded(part) for part in value]
    return round(value, 5) if isinstance(value, float) else value


def _size(value: Any) -> int:
    """How much a student would have to read."""
    if isinstance(value, dict):
        return _size(list(value.values()))
    return 1 + sum(map(_size, value)) if isinstance(value, list) else 1
