"""No answer, however odd, may crash a judge: that would cost a student their feedback."""

import random

import pytest

from motlab.authoring.trials import Trial
from motlab.checks.check import load_check
from motlab.checks.marking import mark
from motlab.checks.storage import read_cases
from motlab.course.solutions.assembly import assemble
from motlab.runner.job import Outcome
from motlab.settings import known_checks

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


class Replay:
    def __init__(self, answer):
        self.answer = answer

    def run(self, inputs):
        return [Outcome("answer", self.answer)]


@pytest.mark.parametrize("name", known_checks())
def test_spoilt_answers_get_a_verdict(root, tmp_path, name):
    check, rng, statuses = load_check(name), random.Random(0), set()
    one_per_group = {case.group: case for case in reversed(read_cases(root / "public_data", name))}
    with Trial(check, assemble(root)) as reference:
        for case in one_per_group.values():
            right = reference.outcome(case).answer
            for attempt in range(60):
                pictures = tmp_path if attempt < 6 else None
                (result,) = mark(check, Replay(spoilt(right, rng)), [case], pictures)
                statuses.add(result.status)
                assert not result.failure or result.failure.problem.replace("\n", "").isprintable()
    assert "failed" in statuses
