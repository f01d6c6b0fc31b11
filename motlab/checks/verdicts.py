"""Judging the outcome of one case, and recognising a known mistake in it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from motlab.checks.answers import alike
from motlab.checks.check import Case, Check, Malformed
from motlab.runner.job import Outcome

FORM = " #"  # One mistake can be made in several ways, stored as "its title #2" and so on.


@dataclass(frozen=True)
class Verdict:
    case: Case
    outcome: Outcome
    status: str
    problem: str = ""
    answer: Any = None  # as the check read it; None if it could not be read


def verdict(check: Check, case: Case, outcome: Outcome) -> Verdict:
    if outcome.kind == "error" and case.may_raise and not outcome.fatal:
        return Verdict(case, outcome, "passed", answer=case.expected)
    if outcome.kind != "answer":
        return Verdict(case, outcome, outcome.kind, outcome.message)
    try:
        answer = check.read(case, outcome.answer)
    except Malformed as error:
        return Verdict(case, outcome, "failed", str(error))
    problem = check.judge(case, answer)
    return Verdict(case, outcome, "failed" if problem else "passed", problem or "", answer)


def known_mistake(check: Check, shown: Verdict, verdicts: Sequence[Verdict]) -> str:
    """The one mistake that gives the shown answer, and best explains the others too.

    A single wrong number has many possible causes, so a mistake is named only if it also
    gives the student's answer on most of the cases where it goes wrong.
    """

    def gives(title: str, found: Verdict) -> bool:
        wrong = found.case.wrong
        return title in wrong and alike(wrong[title], found.answer, check.alike)

    matches: Counter[str] = Counter()
    for title in (title for title in shown.case.wrong if gives(title, shown)):
        telling = [v for v in verdicts if title in v.case.wrong and v.answer is not None]
        agreeing = sum(gives(title, found) for found in telling)
        in_group = all(gives(title, v) for v in telling if v.case.group == shown.case.group)
        if agreeing >= (0.5 if in_group else 0.8) * len(telling):
            name = title.partition(FORM)[0]
            matches[name] = max(matches[name], 2 * agreeing - len(telling))
    best = matches.most_common(2)
    is_clear = len(best) == 1 or (len(best) == 2 and best[0][1] > best[1][1])
    return best[0][0] if is_clear else ""
