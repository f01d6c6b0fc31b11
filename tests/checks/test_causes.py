"""The right verdict for a slip, what it costs, and what the student is shown first."""

import pytest

import motlab
from motlab.checks.verdicts import Verdict, counted
from motlab.report.feedback import by_cause
from motlab.runner.job import Outcome
from motlab.task import Case, Check, Rule, calls, close_to
from tests.solutions import assemble, assemble_original, right, write_submission

SOLVED = assemble()
EVERY_NEAR_PAIR = (
    "for o in objects for h in hypotheses if iou_score(objects[o], hypotheses[h]) > threshold]"
)
BY_LIBRARY = (
    "from motlab.tracks.boxes import iou_matrix as m\niou_score = lambda a, b: m([a], [b])[0, 0]"
)


@pytest.fixture
def result(tmp_path):
    def run(check, files, course=None):
        folder = write_submission(tmp_path / "work", files)
        return motlab.check(check, submission=folder, course=course).results[check]

    return run


def slipped(file, old, new):
    assert old in SOLVED[file]
    return SOLVED | {file: SOLVED[file].replace(old, new)}


@pytest.mark.parametrize(
    ("check", "old", "new", "rule", "most_failed"),
    [
        ("ncc", "TM_CCOEFF_NORMED", "TM_CCORR_NORMED", "light", 1),
        ("ncc", "argmax(correlation", "argmax(abs(correlation)", "light", 1),
        ("ncc", "self.detection_history[-1].copy()", "self.tracker.prev_detections()", "crowd", 1),
        (
            "tracker",
            ", labels=self.labels)\n        return a",
            ")\n        return a",
            "first_frame",
            1,
        ),
        ("motp", "row[0]: row[1:]", "row[0]: [int(v) for v in row[1:]]", "mean", 1),
        ("motp", "if mapping.get(o) == h", "if o == h or mapping.get(o) == h", "ids", 2),
        ("motp", "mapping.update(matches)", "pass", "keep", 2),
        ("motp", "for o, h in matches.items()]", EVERY_NEAR_PAIR, "one_to_one", 4),
        ("motp_mota", "errors += misses", "errors = misses", "errors", 4),
    ],
)
def test_a_slip_opens_its_own_rule(result, check, old, new, rule, most_failed):
    file = "metrics.py" if check.startswith("motp") else "tracking.py"
    found = result(check, slipped(file, old, new))
    first = by_cause(found)[0][0]
    assert first.name == rule
    assert sum(group.status != "passed" for group in found.groups) <= most_failed
    assert "skipped" not in first.failure.mistake


def test_a_mistake_is_not_named_on_the_strength_of_one_case(result):
    found = result(
        "ncc", slipped("tracking.py", "width, height = box[2:] - box[:2]", "width = height = 16")
    )
    assert not found.passed
    assert not any("variance" in group.failure.mistake for group in found.groups if group.failure)


@pytest.mark.parametrize(
    ("failing", "charged"),
    [("a", "a"), ("aB", "a"), ("B", "b"), ("abB", "ab"), ("AB", "a")],
)
def test_a_failure_that_follows_from_another_costs_nothing(failing, charged):
    """A capital is a case of that rule which needs the other rule."""
    check = Check("x", "", calls("f"), close_to(0), [Rule("a", ""), Rule("b", "")])
    needs = {"A": ("b",), "B": ("a",)}
    cases = [Case(letter.lower(), {}, needs=needs.get(letter, ())) for letter in failing]
    verdicts = counted(check, [Verdict(case, Outcome("answer"), "failed") for case in cases])
    assert {found.case.rule for found in verdicts if found.status != "passed"} == set(charged)


@pytest.mark.parametrize(
    ("check", "file", "source"),
    [
        ("iou", "metrics.py", BY_LIBRARY),
        ("nms", "exercises/nms.py", "from motlab.ssd import decode_boxes, non_maximum_suppression"),
    ],
)
def test_a_library_answer_is_noted(result, check, file, source):
    found = result(check, {file: source})
    assert found.passed and "motlab." in found.review[0] and "yours to write" in found.notes[0]
    assert result(check, SOLVED).review == ()


def test_a_course_can_refuse_a_library_answer(result, small_course, tmp_path):
    text = (
        (small_course / "course.toml").read_text().replace("iou = { ", 'iou = { library = "fail", ')
    )
    cases = (small_course / "public_data/cases/iou.json").read_bytes()
    course = write_submission(
        tmp_path / "course", {"course.toml": text, "public_data/cases/iou.json": cases}
    )
    source = (
        "from motlab.tracks import boxes\niou_score = lambda a, b: boxes.iou_matrix([a], [b])[0, 0]"
    )
    assert result("iou", {"metrics.py": source}, course).score(1) == 0
    assert result("iou", assemble(right("iou", "arrays")), course).score(1) == 1


def test_the_original_layout_gets_no_box_outside_the_frame(result):
    files = assemble_original()
    guard = (
        "assert row[1:].min() >= 0 and all(row[3:] <= frame.shape[1::-1]) or self.frame_index > 1"
    )
    source = files["cross_correlation.py"].replace("np.maximum(row[1:], 0)", f"row[1:]; {guard}")
    assert source != files["cross_correlation.py"]
    assert result("ncc", files | {"cross_correlation.py": source}).passed


def test_messages_fit_the_original_layout(cli, tmp_path):
    files = assemble_original()
    del files["metrics.py"]
    files["tracker.py"] += "\nTracker.bind_tracklet = lambda self, detections: ...\n"
    files["cross_correlation.py"] += (
        "\nCorrelationTracker.build_tracklet = lambda self, frame: []\n"
    )
    folder = write_submission(tmp_path, files)
    out = " ".join(
        cli("unittest", "tracker", "ncc", "baseline", "--submission", folder).out.split()
    )
    assert "tracking.py" not in out and "ellipsis" not in out and "A stub's `...`" in out
    assert "metrics.py is missing" in out and "does not pass `iou`" not in out


def test_a_warning_is_not_called_a_print(result):
    source = "import numpy as np\ndef iou_score(a, b):\n    np.mean([])\n    return 2"
    failure = by_cause(result("iou", {"metrics.py": source}))[0][0].failure
    assert "Mean of empty slice" in failure.warned and not failure.printed
