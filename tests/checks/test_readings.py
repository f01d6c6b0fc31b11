"""The filter that keeps cases with two right answers out of the checks."""

import pytest

from motlab.checks.storage import read_cases
from motlab.task.loading import load_part
from tests.solutions import ROOT

has_one_answer = load_part(ROOT / "tasks" / "metrics", "private.readings").has_one_answer
Look = load_part(ROOT / "tasks" / "metrics", "private.situations").Look


@pytest.mark.parametrize(
    ("script", "for_motp", "for_mota"),
    [
        ("o1@0 h7@0 | o1@0 h7@25 h8@5", True, True),
        ("o1@0 h7@0 | o1@0 | o1@0 h7@25 h8@5", False, True),  # an old match, or the better one
        ("o1@10 h7@10 | o2@10 h7@10 | o1@0 o2@20 h7@10", True, True),  # either keeps: the same
        ("o1@10 h7@10 | o2@10 h7@10 | o1@0 o2@15 h7@10", False, False),  # either keeps: it differs
        ("o1@20 o2@60 h7@40 h8@0", False, False),  # a tie, after which o2 is matched or is not
        ("o1@0 h7@300", False, False),  # no match at all
    ],
)
def test_situations(script, for_motp, for_mota):
    sequence = Look().sequence(script)
    assert has_one_answer(*sequence, may_forget=True) == for_motp
    assert has_one_answer(*sequence, may_forget=False) == for_mota


@pytest.mark.parametrize("name", ["motp", "motp_mota"])
def test_every_shipped_case_has_one_answer(root, name):
    for case in read_cases(root / "public_data", name):
        assert has_one_answer(*case.given["arguments"], may_forget=name == "motp")
