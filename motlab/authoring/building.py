"""From a task's generators to finished cases. The solved file gives every expected answer."""

import functools
import math
import shutil
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from motlab.authoring import freshness
from motlab.authoring.solutions import (
    HELD_OUT,
    SolutionRun,
    Variant,
    mistakes,
    right_variants,
    solution_files,
    variants_in,
)
from motlab.checks import storage
from motlab.checks.packages import require_for
from motlab.checks.verdicts import Verdict, read_answer, verdict
from motlab.errors import InputError
from motlab.runner.job import Outcome
from motlab.runner.loading import load_module
from motlab.settings import Course
from motlab.task import Case, CaseContext, Check, Clip, Malformed, answers
from motlab.task.calling import shown_input
from motlab.task.loading import blamed_on, load_part, place_of

Say = Callable[[str], None]
MOST_CASES = 10_000
LEAST_DECIMALS = 9  # Processors differ only in later ones.


def build(
    course: Course,
    data: Path,
    key: str | None,
    checks: Iterable[str],
    say: Say,
    new_clips: bool = False,
) -> None:
    """Make the cases of `checks` in the folder `data`, which changes only once they are complete.

    Without a key they are the public ones, and the other checks' cases stay, as do the clips
    unless they are stale or `new_clips` is set. `say` gets lines of progress, notes and warnings.
    """
    chosen, public = [course.check(name) for name in checks], key is None
    data.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".building-", dir=data.parent) as scratch:
        new = Path(scratch, "new")
        if public and data.is_dir():
            shutil.copytree(data, new)
        if course.clips and (public or any(check.on_clips for check in chosen)):
            from motlab.authoring.clips import make_clips, require_footage

            require_footage(course, say)
            if new_clips or not public or not freshness.clips_are_fresh(course, data):
                shutil.rmtree(new / "clips", ignore_errors=True)
                make_clips(course, new, key, say)
        freshness.mark_clips_built(course, new, public)
        for check in chosen:
            say(f"cases for {check.name}")
            cases = make_cases(course, check, new, key, say)
            fingerprint = freshness.cases_fingerprint(course, check, new) if public else ""
            storage.write_cases(new, check.name, cases, fingerprint)
        _prune(course, new, public)
        if data.exists():
            shutil.move(data, Path(scratch, "old"))
        new.rename(data)


def _prune(course: Course, data: Path, public: bool) -> None:
    """Remove the cases, and their files, of checks and clips that the course no longer has."""
    built = [name for name in course.checks if storage.cases_path(data, name).exists()]
    used = {data / file for name in built for file in storage.files_of_cases(data, name)}
    for path in {*data.glob("cases/*.json"), *data.glob("files/*")} - used:
        path.unlink()
    for path in data.glob("clips/*"):
        if path.is_dir() and path.name not in freshness.clip_names(course, public):
            shutil.rmtree(path)


def make_cases(course: Course, check: Check, data: Path, key: str | None, say: Say) -> list[Case]:
    """A check's cases, rule by rule and the smallest first. The clips must be in `data`."""
    require_for(course, check)

    def run(variant: Variant | None) -> SolutionRun:
        return SolutionRun(course, check, solution_files(course, check, variant))

    def verdicts(variant: Variant) -> list[Verdict]:
        with run(variant) as solution:
            return [solution.verdict(case) for case in cases]

    candidates = _generated(course, check, data, key)
    with run(None) as solved:
        cases = [_answered(course, solved, case) for case in candidates]

    if not check.is_slow:  # There, margins make room for other right solutions.
        variants = [each for each in right_variants(check.task) if each.name != HELD_OUT]
        cases = _without_open_cases(check, cases, {v.name: verdicts(v) for v in variants}, say)
    for mistake in mistakes(course, check) if key is None and not check.is_slow else ():
        seeded, found = mistake.seeded, verdicts(mistake.variant)
        failed = [each for each in found if each.status != "passed"]
        if not any(each.case.rule == seeded.rule for each in failed):
            say(
                f"warning: {check.name}: the seeded mistake '{seeded.title}' passes the rule "
                f"'{seeded.rule}'. Either {check.file} now makes it, or no case shows it."
            )
        for each in failed:
            symptom = _rounded(each.symptom, _decimals(check) + 1)
            each.case.wrong[seeded] = symptom  # type: ignore[index]
    if check.score:
        rungs = variants_in(check.task.folder / "private" / "rungs")
        scores = {rung.name: [_score(check, each) for each in verdicts(rung)] for rung in rungs}
        for index, case in enumerate(cases):
            own = case.notes.get("rungs", {}) | {name: s[index] for name, s in scores.items()}
            cases[index] = replace(case, notes={**case.notes, "rungs": own})

    for flaw in weak_rules(check, cases) if key is None else _seen_rules(course, check, cases):
        say(f"warning: {check.name}: {flaw}")
    if key is None and not check.task.is_fork:
        remarks = getattr(load_part(check.task.folder, "private.cases"), "remarks", None)
        with blamed_on(check.task.folder, "private/cases.py"):
            for line in remarks(check.name, cases) if remarks else ():
                say(line)
    rules = [rule.name for rule in check.rules]
    return sorted(
        cases, key=lambda case: (rules.index(case.rule), bool(case.needs), _size(case.given))
    )


def _generated(course: Course, check: Check, data: Path, key: str | None) -> list[Case]:
    folder = check.task.folder
    path = folder / "private" / "cases.py"

    @functools.cache
    def clips() -> list[Clip]:
        from motlab.authoring.clips import read_clip

        if not check.on_clips:
            raise ValueError(f"context.clips() needs on_clips=True in the check '{check.name}'")
        names = freshness.clip_names(course, public=key is None)
        return [read_clip(data / "clips" / name) for name in names]

    solved = functools.partial(load_module, course.folder, check.task.module)
    margins = course.margins.get(check.name, {})
    context = CaseContext(check.name, key, margins, clips, solved, course.folder)
    if check.task.is_fork:
        from motlab.checks.check import fork_cases

        return list(fork_cases(check, context))
    generator = getattr(load_part(folder, "private.cases"), check.name, None)
    if not callable(generator):
        raise InputError(f"{path}: must define {check.name}(context), which yields its cases")
    cases: list[Case] = []
    rules = [rule.name for rule in check.rules]
    with blamed_on(folder, "private/cases.py"):
        yielded = generator(context) or ()
        for case in yielded:
            frame = getattr(yielded, "gi_frame", None)
            place = f"{path}, line {frame.f_lineno}" if frame else place_of(path, check.name)
            if not isinstance(case, Case):
                raise InputError(f"{place}: yields {case!r:.40}, and must yield case(RULE, ...)")
            for rule in (rule for rule in (case.rule, *case.needs) if rule not in rules):
                raise InputError(f"{place}: {InputError.unknown('rule', str(rule), rules)}")
            if len(cases) == MOST_CASES:
                raise InputError(f"{place}: yields more than the limit of {MOST_CASES:,} cases")
            try:
                storage.require_storable([case.given, case.notes])
            except TypeError as error:
                raise InputError(f"{place}: {error}") from None
            cases.append(case)
    if not cases:
        raise InputError(f"{place_of(path, f'def {check.name}(')}: yields no case")
    return cases


def _answered(course: Course, solved: SolutionRun, case: Case) -> Case:
    check, outcome = solved.check, solved.outcome(case)
    problem = " ".join(outcome.message.split())
    if "ModuleNotFoundError" in problem or "FileNotFoundError" in problem:
        problem += ". If it needs another file of the course, name that in Task(given=[...])"
    if outcome.kind == "answer":
        with blamed_on(check.task.folder):
            try:
                return _with_answer(check, case, outcome)
            except Malformed as error:
                problem = str(error)
    with blamed_on(check.task.folder):
        shown = " ".join(" ".join(shown_input(check, case)).split()) if not check.show else ""
    raise InputError(
        f"{course.folder / check.file}: cannot answer a case of {check.name}, rule '{case.rule}'"
        f"{f', {shown:.120}' if shown else ''}: {problem}"
    )


def _with_answer(check: Check, case: Case, outcome: Outcome) -> Case:
    """The expected answer is rounded, unless the judge is too strict for that."""
    answer = read_answer(check, case, outcome.answer)
    storage.require_storable(answer)
    for expected in (_rounded(answer, max(LEAST_DECIMALS, _decimals(check) + 3)), answer):
        found = verdict(check, replace(case, expected=expected, wrong={}), outcome)
        if found.judge_fault:
            raise InputError(f"{check.task.folder.parent}/{found.judge_fault}")
        if found.status == "passed":
            return found.case
    raise Malformed(f"the judge refuses its answer: {found.problem}")


def _without_open_cases(
    check: Check, cases: list[Case], others: dict[str, list[Verdict]], say: Say
) -> list[Case]:
    """Drop the cases whose answer the statement leaves open. Any other difference is told."""
    left_open = {rule.name: rule.left_open for rule in check.rules}
    kept, dropped, disputed = [], Counter[str](), Counter[str]()
    disputers: dict[str, None] = {}
    for index, case in enumerate(cases):
        failed = {n: each[index] for n, each in others.items() if each[index].status != "passed"}
        symptoms = [found.symptom for found in failed.values()]
        stands_alone = len(failed) == len(others) > 1 and all(
            answers.alike(symptoms[0], other, check.same_within) for other in symptoms
        )
        if failed and left_open[case.rule] and not stands_alone:
            dropped[case.rule] += 1
            continue
        kept.append(case)
        if failed:
            disputed[case.rule] += 1
            disputers |= dict.fromkeys(failed)
    for rule, count in dropped.items():
        total = sum(case.rule == rule for case in cases)
        say(
            f"note: {check.name}: dropped {count} of the {total} cases of '{rule}', on which "
            f"right solutions differ. The statement leaves open {left_open[rule]}."
        )
    if disputed:
        counts = ", ".join(f"{count} of '{rule}'" for rule, count in disputed.items())
        say(
            f"warning: {check.name}: {check.file} disagrees with {', '.join(disputers)} in "
            f"{check.task.folder / 'private' / 'right'}, on these cases: {counts}. They are kept, "
            f"with the answers of {check.file}. If that is a bug, fix it. If you changed the task, "
            "change those solutions and the statement too."
        )
    return kept


def _score(check: Check, found: Verdict) -> float:
    assert check.score
    if found.status != "passed":
        place = check.task.folder / "private" / "rungs"
        raise InputError(f"{place}: a solution fails {check.name}: {found.problem}")
    with blamed_on(check.task.folder):
        return round(float(check.score.measure(found.case, found.answer)), 4)


def weak_rules(check: Check, cases: Sequence[Case]) -> Iterator[str]:
    """Tells of each rule that has no cases, and of each that one constant answer would pass."""
    for rule in check.rules:
        own = [case for case in cases if case.rule == rule.name]
        if not own:
            yield f"the rule '{rule.name}' has no cases, so it is not checked and has no points."
        elif not (own := [case for case in own if not case.needs]):
            yield f"each case of the rule '{rule.name}' needs another, so it can pass untested."
        elif not check.is_slow and any(_passes_all(check, own, c.expected) for c in own[:10]):
            yield f"one constant answer passes the rule '{rule.name}'. Vary its cases."


def _passes_all(check: Check, cases: Sequence[Case], answer: Any) -> bool:
    try:
        return all(check.judge(case, answer) is None for case in cases)
    except Exception:  # The answer to one case need not have the shape that another calls for.
        return False


def _seen_rules(course: Course, check: Check, hidden: Sequence[Case]) -> Iterator[str]:
    """Tells of each rule whose hidden cases could be answered by remembering the public ones."""
    if check.is_slow or not storage.cases_path(course.public_data, check.name).exists():
        return
    public = {storage.as_text(c.given) for c in storage.read_cases(course.public_data, check.name)}
    for rule in check.rules:
        if all(storage.as_text(c.given) in public for c in hidden if c.rule == rule.name):
            yield (
                f"the rule '{rule.name}' has no hidden case that is not public too, so remembered "
                "answers pass it. Draw more of its cases from context.random."
            )


def _decimals(check: Check) -> int:
    """The decimal place of the check's tolerance."""
    return math.ceil(-math.log10(check.same_within)) if check.same_within else 15


def _rounded(value: Any, decimals: int) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(part, decimals) for key, part in value.items()}
    if isinstance(value, list):
        return [_rounded(part, decimals) for part in value]
    return round(value, decimals) + 0 if isinstance(value, float) else value


def _size(value: Any) -> int:
    """How much a student would have to read."""
    if isinstance(value, dict):
        return _size(list(value.values()))
    return 1 + sum(map(_size, value)) if isinstance(value, list) else 1
