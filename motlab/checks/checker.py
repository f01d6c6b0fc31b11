"""Running one check on one submission, and turning the verdicts into a result for each rule."""

import contextlib
import math
import pickle
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from motlab.checks.layouts import Code, Layout, holds, layout_of
from motlab.checks.results import CheckResult, Failure, RuleResult, Standing
from motlab.checks.verdicts import Cause, Verdict, counted, find_cause, verdict
from motlab.runner.calling import Setup
from motlab.runner.drivers import IMPORTABLE
from motlab.runner.job import Confinement, Job
from motlab.runner.session import Session
from motlab.settings import CheckSettings
from motlab.task import Case, Check, Malformed, Rule, Score, StandIn
from motlab.task.calling import python_line, shown_input
from motlab.task.loading import driver_source

# All that a solution is likely to import, loaded once and before the memory limit is set.
GRADING_PRELOAD = (
    *("motlab.runner.drivers", "motlab.tracks", "motlab.ssd", "torch", "unittest.mock"),
    *("motlab.video", "av", "torchvision", "PIL.Image", "matplotlib.pyplot"),
    *("scipy.optimize", "scipy.signal", "scipy.stats"),
    *("skimage.color.colorconv", "skimage.feature.template", "skimage.transform._warps"),
)
LONGEST_CALL = 400
MOST_LINES = 24
ON_HIDDEN_CASES = {
    "failed": "gave a wrong answer",
    "error": "raised an error",
    "timeout": "ran out of time",
    "todo": "raised NotImplementedError",
}
Results = Mapping[str, CheckResult]


def stand_ins_for(check: Check, code: Code, earlier: Results) -> list[StandIn]:
    """Those whose own check fell short. If the course lacks it, those whose file is missing."""
    return [
        each
        for each in check.stand_ins
        if not (earlier[each.check].passed if each.check in earlier else holds(code, each.file))
    ]


def make_job(
    check: Check, code: Code, settings: CheckSettings, stand_ins: Sequence[StandIn] = ()
) -> Job:
    layout, task = layout_of(code), check.task
    own_driver = f"tasks/{task.name}/driver.py", driver_source(task.folder)
    replaced = tuple((each.file.removesuffix(".py"), each.function, each.by) for each in stand_ins)
    setup = Setup(task.module, layout.name, layout.prepare, replaced, own_driver)
    importable = [*IMPORTABLE, *filter(None, [layout.prepare.partition(":")[0]])]
    if check.score and not settings.points:
        importable += check.score.free_imports
    is_built_in = ":" in check.run.function
    return Job(
        check.run.function if is_built_in else f"{own_driver[0]}:{check.run.function}",
        code,
        {"setup": setup, **check.run.options},
        settings.seconds,
        importable=tuple(importable),
        driver_source="" if is_built_in else own_driver[1],
        watched=() if settings.library == "allow" else tuple(check.answered_by),
    )


def judge_all(check: Check, session: Session, cases: Sequence[Case]) -> list[Verdict]:
    """A verdict per case; fewer if one of them ended the worker."""
    # One input may stand twice, to be judged for two rules' sake. It is run once.
    repeats = any(case.needs for case in cases)
    keys = [pickle.dumps(case.given) if repeats else n for n, case in enumerate(cases)]
    inputs = {key: case.given for key, case in zip(keys, cases, strict=True)}
    outcomes = dict(zip(inputs, session.run(list(inputs.values())), strict=False))
    verdicts = []
    for key, case in zip(keys, cases, strict=True):
        verdicts.append(verdict(check, case, outcomes[key]))
        if outcomes[key].fatal:
            break
    return verdicts


@dataclass(frozen=True)
class SubmissionChecker:
    code: Code
    open_session: Callable[[Job], Session]
    megabytes: int | None = None
    confinement: Confinement | None = None
    pictures: Path | None = None

    def run(
        self,
        check: Check,
        settings: CheckSettings,
        public: Sequence[Case],
        hidden: Sequence[Case] = (),
        earlier: Results | None = None,
    ) -> CheckResult:
        """`earlier` holds the results of the checks that this one has stand-ins for."""
        layout, earlier = layout_of(self.code), earlier or {}
        if missing := [file for file in layout.files(check) if not holds(self.code, file)]:
            return all_rules(check, "error", f"{missing[0]} is missing.")
        public, hidden = layout.cases(public), layout.cases(hidden)
        stand_ins = stand_ins_for(check, self.code, earlier)

        with contextlib.closing(
            self.open_session(self._job(check, settings, stand_ins))
        ) as session:
            verdicts = judge_all(check, session, public)
            rules = rule_results(check, public, verdicts, layout, self.pictures)
            # Hidden cases reach the worker only now, and nothing but a status comes back from
            # them. So no print or exception can carry a hidden input into a student's feedback.
            passed = {rule.name for rule in rules if rule.status == "passed"}
            has_run = any(rule.status in ("passed", "failed") for rule in rules)
            # In a contest, a case that raises counts 0, and the others still count.
            has_run |= bool(check.score) and any(v.status == "passed" for v in verdicts)
            hidden = [case for case in hidden if case.rule in passed or (check.score and has_run)]
            unseen = judge_all(check, session, hidden)
            notes = list(session.warnings) if not hidden else []
        failed = {rule.name for rule in rules} - passed
        rules = _confirmed(check, rules, hidden, counted(check, unseen, failed), layout)
        if spared := sum(v.status != "passed" and v.case.rule in passed for v in verdicts):
            notes.append(
                f"{spared} case{'s' * (spared > 1)} of the ticked rules went wrong too. They "
                "depend on a rule that fails, so they cost nothing more."
            )

        if has_run:
            notes += [
                _stand_in_note(each, self.code, earlier)
                for each in stand_ins
                if each.check in earlier
            ]
        faults = [found.judge_fault for found in (*verdicts, *unseen) if found.judge_fault]
        review = [f"the judge of {check.name} failed on an answer"] if faults else []
        notes += [
            f"The check's own code failed: {v.judge_fault}" for v in verdicts if v.judge_fault
        ][:1]
        reported = {name for found in (*verdicts, *unseen) for name in found.outcome.used}
        if used := " and ".join(name for name in check.answered_by if name in reported):
            note = f"Your code calls {used}, which does the work that is yours to write."
            if settings.library == "fail":
                return all_rules(check, "failed", f"{note} This course gives no points for that.")
            notes.append(note + (" Grading flags that for review." if settings.points else ""))
            review.append(f"{check.name} is answered by {used}")
        standing = None
        if check.score and has_run:
            cases, scored = (hidden, unseen) if hidden else (public, verdicts)
            values = [_measured(check.score, v) for v in scored if v.status == "passed"]
            total = sum(value for value in values if value is not None)
            standing = _standing(check.score, settings, cases, total / len(cases))
            notes += _contest_notes(check.score, settings, len(cases), len(values), bool(hidden))
            if None in values:
                notes.append("The check's own code gave no score for an answer, which counts 0.")
                review.append(f"the measure of {check.name} failed on an answer")
        return CheckResult(check.name, tuple(rules), tuple(notes), tuple(review), standing)

    def _job(self, check: Check, settings: CheckSettings, stand_ins: Sequence[StandIn]) -> Job:
        job, confinement = make_job(check, self.code, settings, stand_ins), self.confinement
        if confinement and (more := [name for name in job.importable if name not in IMPORTABLE]):
            from motlab.runner.confinement.paths import module_paths

            paths = module_paths(more)
            confinement = replace(confinement, readable=(*confinement.readable, *map(str, paths)))
        return replace(job, megabytes=self.megabytes, confinement=confinement)


def all_rules(check: Check, status: str, note: str) -> CheckResult:
    """A result in which every rule has this status, for the one reason in `note`."""
    return CheckResult(
        check.name,
        tuple(RuleResult(rule.name, rule.text, status, note=note) for rule in check.rules),
    )


def _stand_in_note(stand_in: StandIn, code: Code, earlier: Results) -> str:
    if not holds(code, stand_in.file):
        why = f"{stand_in.file} is missing, and with it {stand_in.function}"
    elif earlier[stand_in.check].status == "todo":
        why = f"Your {stand_in.function} is still a stub: write it first"
    else:
        why = f"Your {stand_in.function} does not pass `{stand_in.check}`"
    return f"{why}. A right one stood in for it here, so it costs nothing more."


def _measured(score: Score, found: Verdict) -> float | None:
    """None if the task's own measure fails, or gives no finite number."""
    try:
        value = float(score.measure(found.case, found.answer))
    except Exception:
        return None
    return value if math.isfinite(value) else None


def _standing(
    score: Score, settings: CheckSettings, cases: Sequence[Case], value: float
) -> Standing:
    credit = None
    if settings.thresholds:
        low, high = settings.thresholds
        credit = min(max((value - low) / (high - low), 0), 1)
    rungs = [case.notes.get("rungs", {}) for case in cases]
    means = {
        name: round(sum(each[name] for each in rungs) / len(rungs), 4)
        for name in rungs[0]
        if all(name in each for each in rungs)
    }
    return Standing(score.name, round(value, 4), means, credit)


def _contest_notes(
    score: Score, settings: CheckSettings, cases: int, answered: int, is_hidden: bool
) -> Iterator[str]:
    if answered < cases:
        kind = "hidden" if is_hidden else "public"
        yield f"{cases - answered} of the {cases} {kind} cases got no valid answer. Each counts 0."
    if settings.points and settings.thresholds:
        low, high = settings.thresholds
        where = "" if is_hidden else " Grading measures it on hidden cases, where it will differ."
        yield f"The points rise with {score.name}, from none at {low:g} to all at {high:g}.{where}"


def rule_results(
    check: Check,
    cases: Sequence[Case],
    verdicts: Sequence[Verdict],
    layout: Layout,
    pictures: Path | None = None,
) -> list[RuleResult]:
    """The result of each rule that has cases, with its smallest failing case in full."""
    results, cause = [], find_cause(check, verdicts)
    verdicts = counted(check, verdicts)
    for rule in (rule for rule in check.rules if any(case.rule == rule.name for case in cases)):
        status, index = _first_trouble(rule, cases, verdicts)
        failure, note = None, ""
        if status != "passed" and index is None:
            note = "Not run, because an earlier case stopped the check."
        elif status == "todo" and index is not None:
            note = _what_to_write(check, verdicts[index], layout)
        elif index is not None:
            failure = _failure(check, rule, verdicts, index, cause, pictures)
            failure = replace(failure, hint=layout.reworded(failure.hint))
        results.append(RuleResult(rule.name, rule.text, status, failure, note))
    return results


def _confirmed(
    check: Check,
    results: Sequence[RuleResult],
    cases: Sequence[Case],
    verdicts: Sequence[Verdict],
    layout: Layout,
) -> list[RuleResult]:
    """The results, with those rules failed that passed their public cases but not the hidden."""
    confirmed = {result.name: result for result in results}
    for rule in check.rules:
        status, index = _first_trouble(rule, cases, verdicts)
        if (
            status != "passed"
            and rule.name in confirmed
            and confirmed[rule.name].status == "passed"
        ):
            what = ON_HIDDEN_CASES[status] if index is not None else "was stopped by an earlier one"
            hint = layout.reworded(rule.hint)
            note = f"Passed the public cases, but on a hidden case the code {what}. {hint}".strip()
            confirmed[rule.name] = RuleResult(rule.name, rule.text, status, None, note, True)
    return list(confirmed.values())


def _first_trouble(
    rule: Rule, cases: Sequence[Case], verdicts: Sequence[Verdict]
) -> tuple[str, int | None]:
    """A rule's status, and the index of the case that decided it, if that case was run."""
    for index, case in enumerate(cases):
        if case.rule == rule.name:
            if index >= len(verdicts):
                return verdicts[-1].outcome.kind, None
            if verdicts[index].status != "passed":
                return verdicts[index].status, index
    return "passed", None


def _what_to_write(check: Check, found: Verdict, layout: Layout) -> str:
    stub, _, leftover = found.problem.partition("\n")
    if leftover:
        return leftover
    for prefix, earlier in check.builds_on.items():
        if stub.startswith(prefix):
            return (
                f"This builds on {stub}, which is still a stub. Write it first (check: {earlier})."
            )
    return f"Write {stub} in {layout.files(check)[0]} ({check.section})."


def _failure(
    check: Check,
    rule: Rule,
    verdicts: Sequence[Verdict],
    index: int,
    cause: Cause,
    pictures: Path | None,
) -> Failure:
    found = verdicts[index]
    lines = shown_input(check, found.case)
    if len(lines) > MOST_LINES:
        half = MOST_LINES // 3
        lines = [*lines[:half], f"... {len(lines) - 2 * half} more lines ...", *lines[-half:]]
    call = python_line(check, found.case)
    # What spoils every case, such as a typo or a wrong type, has nothing to do with this rule.
    is_general = len(check.rules) > 1 and all(not v.was_read or v.case.may_raise for v in verdicts)
    went_wrong = [v.status != "passed" for v in verdicts if v.case.rule == rule.name]
    hint = (
        f"{rule.hint.removesuffix('.')} ({check.section})."
        if rule.hint
        else f"See {check.section}."
    )
    return Failure(
        case=index + 1,
        given="" if is_general and found.status != "failed" else "\n".join(lines),
        problem=found.problem,
        hint=hint if not is_general and _may_be_its_doing(check, found, verdicts, cause) else "",
        mistake=cause.mistake,
        printed=found.outcome.printed,
        call=call if len(call) <= LONGEST_CALL else "",
        picture=_save_picture(check, found, pictures) if pictures else "",
        share=round(sum(went_wrong) / len(went_wrong), 2),
        warned=found.outcome.warned,
        is_nearest=rule.name == cause.rule,
    )


def _may_be_its_doing(
    check: Check, found: Verdict, verdicts: Sequence[Verdict], cause: Cause
) -> bool:
    """Whether a failure may come from its case's rule, so that the rule's hint is a help.

    A crash or a malformed answer does not if the function never gives an answer. If it spoils
    several rules, it can belong only to the one that it spoils most, as an empty frame's does.
    """
    rule = found.case.rule
    if found.was_read or found.status == "timeout" or len(check.rules) == 1:
        return True
    if cause.mistake:
        return rule == cause.rule
    function = found.case.given.get("function")
    calls = [v for v in verdicts if v.case.given.get("function") == function]
    if not any(v.was_read and not v.case.may_raise for v in calls):
        return False
    shares = {}
    for each in check.rules:
        own = [v for v in calls if v.case.rule == each.name]
        if own and (each.name == rule or not each.mixed):
            alike = [v.status == found.status and _place(v) == _place(found) for v in own]
            shares[each.name] = (not each.mixed, sum(alike) / len(own)) if any(alike) else (0, 0)
    return all(share < shares[rule] for name, share in shares.items() if name != rule)


def _place(found: Verdict) -> str:
    """The line that raised, or else the complaint without its numbers."""
    lines = re.findall(r"^\S.*, line \d+", found.problem, re.MULTILINE)
    return lines[-1] if lines else re.sub(r"\d+", "", found.problem)


def _save_picture(check: Check, found: Verdict, folder: Path) -> str:
    if check.picture is None or found.status != "failed" or found.judge_fault:
        return ""
    from motlab.video import save_picture

    path = folder / f"{check.name}-{found.case.rule}.png"
    try:
        picture = check.picture(found.case, found.outcome.answer)
        if picture is None:
            return ""
        save_picture(path, picture)
    except (Malformed, OSError):  # Nothing to draw, or nowhere to put it: the words must do.
        return ""
    return str(path)
