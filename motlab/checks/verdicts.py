"""Judging the outcome of one case, and finding the cause of a check's failures."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

from motlab.runner.job import Outcome
from motlab.task import Case, Check, Malformed, answers
from motlab.task.definitions import SeededMistake
from motlab.task.loading import fault_in

# The share of failing cases that a solution and a seeded mistake must have in common, for the
# mistake's rule to be explained first.
LEAST_LIKENESS = 0.8


@dataclass(frozen=True)
class Verdict:
    case: Case
    outcome: Outcome
    status: str
    problem: str = ""
    answer: Any = None  # as the check read it
    was_read: bool = False
    judge_fault: str = ""  # the task's own code raised an exception on this answer

    @property
    def symptom(self) -> Any:
        """What tells one way of failing from another: the answer, or the kind of exception."""
        if self.was_read:
            return self.answer
        kind = self.problem.rpartition("\n")[2].partition(":")[0] if self.status == "error" else ""
        return {"failure": f"{self.status} {kind}"[:60].strip()}


def read_answer(check: Check, case: Case, answer: Any) -> Any:
    return check.read(case, answer) if check.read else answers.ordinary(answer)


def verdict(check: Check, case: Case, outcome: Outcome) -> Verdict:
    if outcome.kind in ("error", "todo") and case.may_raise and not outcome.fatal:
        return Verdict(case, outcome, "passed", answer=case.expected, was_read=True)
    if outcome.kind != "answer":
        return Verdict(case, outcome, outcome.kind, outcome.message)
    try:
        answer = read_answer(check, case, outcome.answer)
        problem = check.judge(case, answer)
    except Malformed as error:
        return Verdict(case, outcome, "failed", str(error))
    except Exception as error:
        fault = fault_in(check.task.folder, error).removeprefix(f"{check.task.folder.parent}/")
        problem = f"the check could not judge {answers.words(outcome.answer)}"
        return Verdict(case, outcome, "failed", problem, judge_fault=fault)
    if not isinstance(problem, str | None):
        fault = f"{check.task.name}/task.py: the judge returned {problem!r:.40}, not None or text"
        return Verdict(case, outcome, "failed", "the check is faulty", judge_fault=fault)
    return Verdict(case, outcome, "failed" if problem else "passed", problem or "", answer, True)


def counted(
    check: Check, verdicts: Sequence[Verdict], failed_already: Collection[str] = ()
) -> list[Verdict]:
    """The verdicts, with each failure passed that only follows from another rule's.

    A failure is excused only by a rule that does count as failed, so some rule always fails.
    """
    order = {rule.name: place for place, rule in enumerate(check.rules)}
    failing = [index for index, found in enumerate(verdicts) if found.status != "passed"]
    failing.sort(key=lambda i: (len(verdicts[i].case.needs), order[verdicts[i].case.rule]))
    result, failed = list(verdicts), set(failed_already)
    for index in failing:
        found = verdicts[index]
        if failed.intersection(found.case.needs) - {found.case.rule} and not found.outcome.fatal:
            result[index] = replace(found, status="passed")
        else:
            failed.add(found.case.rule)
    return result


@dataclass(frozen=True)
class Cause:
    rule: str = ""  # the failed rule to explain first
    mistake: str = ""  # a seeded mistake's title, if it explains everything


def find_cause(check: Check, verdicts: Sequence[Verdict]) -> Cause:
    """Compare a solution's verdicts on the public cases with those of the seeded mistakes.

    A mistake is named only if it passes the same cases, and fails all others in the same way.
    Failing that, a mistake that fails much the same cases still points to the rule at fault.
    """
    failing = {index for index, found in enumerate(verdicts) if found.status != "passed"}
    if not failing:
        return Cause()
    broken = {found.case.rule for found in counted(check, verdicts) if found.status != "passed"}
    failed_by: dict[SeededMistake, set[int]] = defaultdict(set)
    for index, found in enumerate(verdicts):
        for mistake in found.case.wrong:
            failed_by[mistake].add(index)
    candidates = {mistake: cases for mistake, cases in failed_by.items() if mistake.rule in broken}

    def same_symptoms(mistake: SeededMistake) -> int:
        shared = (verdicts[index] for index in candidates[mistake] & failing)
        return sum(
            answers.alike(v.case.wrong[mistake], v.symptom, check.same_within) for v in shared
        )

    exact = [
        m for m, cases in candidates.items() if cases == failing and same_symptoms(m) == len(cases)
    ]
    if exact and not verdicts[-1].outcome.fatal:
        # Any number of faults crash every case, or return None on all of them.
        telling = any(found.was_read for found in verdicts)
        titles = dict.fromkeys(mistake.title for mistake in exact)
        return Cause(
            exact[0].rule, ", or when ".join(titles) if telling and len(titles) < 3 else ""
        )

    def likeness(mistake: SeededMistake) -> float:
        cases = candidates[mistake]
        return (len(cases & failing) + same_symptoms(mistake)) / (2 * len(cases | failing))

    nearest = max(candidates, key=likeness, default=None)
    if nearest and likeness(nearest) >= LEAST_LIKENESS:
        return Cause(nearest.rule)
    in_order = sorted(check.rules, key=lambda rule: rule.mixed)
    return Cause(next((rule.name for rule in in_order if rule.name in broken), ""))
