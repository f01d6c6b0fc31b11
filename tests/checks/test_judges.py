"""No answer, however odd, may crash a judge: that would cost a student their feedback."""

import random

import pytest

from motlab.authoring.solutions import SolutionRun
from motlab.checks.checker import rule_results
from motlab.checks.layouts import Layout
from motlab.checks.storage import read_cases
from motlab.checks.verdicts import verdict
from motlab.runner.job import Outcome
from tests.solutions import COURSE, assemble

ODD = (
    *(None, True, "\ud800\x1b", -1, 0, 0.5, 1e14, -1e14, 10**400, float("nan"), [], [[]], {}),
    *({"empty": 3}, {"empty": ["\ud800"]}, {"odd": "\ud800\x1b"}, [1, 9, 9, 0, 0], [[7] * 5] * 2),
)


def spoilt(value, rng):
    """The value with one part replaced, dropped or doubled."""
    if not isinstance(value, list | dict) or not value or rng.random() < 0.15:
        return rng.choice(ODD)
    if isinstance(value, dict):
        key = rng.choice(list(value))
        return value | {key: spoilt(value[key], rng)}
    at = rng.randrange(len(value))
    middle = rng.choice([[], [value[at]] * 2, *[[spoilt(value[at], rng)]] * 6])
    return [*value[:at], *middle, *value[at + 1 :]]


@pytest.mark.parametrize("name", COURSE.checks)
def test_spoilt_answers_get_a_verdict(root, tmp_path, name):
    check, rng, statuses = COURSE.check(name), random.Random(0), set()
    one_per_rule = {case.rule: case for case in reversed(read_cases(root / "public_data", name))}
    with SolutionRun(COURSE, check, assemble()) as reference:
        for case in one_per_rule.values():
            right = reference.outcome(case).answer
            for attempt in range(60):
                pictures = tmp_path if attempt < 6 else None
                found = verdict(check, case, Outcome("answer", spoilt(right, rng)))
                assert not found.judge_fault
                (result,) = rule_results(check, [case], [found], Layout(), pictures)
                statuses.add(result.status)
                assert not result.failure or result.failure.problem.replace("\n", "").isprintable()
    assert "failed" in statuses
