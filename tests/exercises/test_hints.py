"""`hint`: which failure it takes, how it goes deeper, and what it remembers."""

import json
import re
import shutil
from dataclasses import replace

import pytest

import motlab
from motlab import hints
from motlab.authoring.leaks import find_leaks
from motlab.authoring.stubs import read_task_files, stubbed
from motlab.checks.layouts import Layout
from motlab.checks.results import RuleResult
from motlab.legacy.layout import LAYOUT as ORIGINAL
from motlab.task import Rule
from tests.solutions import COURSE, assemble_original, seeded, write_submission

RULES = [(name, rule) for name in COURSE.checks for rule in COURSE.check(name).rules]


@pytest.fixture
def work(small_course, tmp_path, monkeypatch):
    """A course of iou, tracker and motp, with stubs."""
    folder = shutil.copytree(small_course, tmp_path / "мой курс")
    for file, source in read_task_files(folder).items():
        (folder / file).write_text(stubbed(source, file), "utf-8")
    monkeypatch.setenv("MOTLAB_COURSE", str(folder))
    return folder


def write_iou(work, body):
    (work / "metrics.py").write_text(f"def iou_score(a, b):\n    {body}\n", "utf-8")


def words(text):
    return " ".join(text.split())


def test_each_call_goes_deeper_and_another_rule_starts_again(cli, work):
    overlap, apart = COURSE.check("iou").rules[:2]
    for index, title in enumerate(("the idea", "the step", "a case worked by hand")):
        result = cli("hint") if index else cli("hint", "iou_score")
        assert (result.code, f"Hint {index + 1} of 3, {title}" in result.out) == (0, True)
        shown = [text in words(result.out) for text in overlap.more_hints]
        assert shown == [place == index for place in range(3)]
    assert all(text in words(cli("hint", "iou").out) for text in overlap.more_hints[:2])

    (work / "metrics.py").write_text(seeded("iou", "two negative sides")[1].source, "utf-8")
    found = motlab.hint("iou")
    assert (found.check, found.rule, found.level, found.levels) == ("iou", "apart", 1, 3)
    assert apart.more_hints[0] in words(str(found))
    assert motlab.hint("iou", level=3).level == 3
    assert "hints 1 to 3, not 4" in cli("hint", "iou", "--level", 4).err


def test_a_check_that_passes_is_passed_over(cli, work, root):
    assert "`motlab hint iou`" in cli("unittest", "iou").out
    shutil.copy(root / "metrics.py", work)
    assert "iou passes" in cli("hint", "iou").out
    assert "hint" not in cli("unittest", "iou").out
    assert (motlab.hint().check, motlab.hint().rule) == ("tracker", "first_frame")
    assert cli("hint", "iuo").code == 2


@pytest.mark.parametrize(
    ("body", "says"),
    [
        ("return widht", "used before it has a value"),
        ("return (", "could not read the file"),
        ("return a[4]", "An index does not fit"),
        ("x, y = a", "more or fewer than the values"),
        ("raise OSError", "from the bottom up"),
        ("print(0.5)", "printing is not returning"),
        ("return [0.5, 0.5]", "could not read your answer"),
        ("while True: pass", "condition never changes"),
        ("raise NotImplementedError\n    return 0", "Delete that line"),
    ],
)
def test_code_with_no_answer_is_helped_with_that_first(work, body, says):
    write_iou(work, body)
    assert says in words(str(motlab.hint("iou")))


@pytest.mark.parametrize("damage", ["", "[]", '{"format": 1, "checks": {"iou": 3}}'])
def test_a_damaged_record_starts_again(work, damage):
    (work / "output").mkdir()
    (work / "output" / "hints.json").write_text(damage, "utf-8")
    assert motlab.hint("iou").level == 1
    assert json.loads((work / "output" / "hints.json").read_bytes())["format"] == 1


def test_a_newer_record_is_left_alone_and_no_record_is_no_obstacle(cli, work):
    (work / "output").write_text("in the way", "utf-8")
    assert "cannot be written to" in cli("hint", "iou").out
    (work / "output").unlink()
    (work / "output").mkdir()
    (work / "output" / "hints.json").write_text('{"format": 2}', "utf-8")
    assert "newer motlab" in cli("hint", "iou").err
    assert (work / "output" / "hints.json").read_text("utf-8") == '{"format": 2}'


def test_whole_clips_send_the_student_to_the_check_that_they_build_on(tmp_path, root, monkeypatch):
    monkeypatch.setattr(hints, "output_folder", lambda course: tmp_path / "output")
    files = read_task_files(root)
    files["tracking.py"] = stubbed(files["tracking.py"], "tracking.py")
    found = motlab.hint("baseline", submission=write_submission(tmp_path / "a", files), course=root)
    assert (found.check, found.rule) == ("tracker", "first_frame")
    assert "baseline builds on tracker" in str(found)


@pytest.mark.parametrize(
    ("rule", "texts"),
    [
        (Rule("a", "it adds", "Carry the 1.", ["Then add."]), ["Carry the 1.", "Then add."]),
        (
            Rule("a", "it adds"),
            ['Work the smallest case out on paper by README, "IoU", and compare.'],
        ),
    ],
)
def test_a_task_with_few_hints_gives_what_it_has(rule, texts):
    check = replace(COURSE.check("iou"), rules=[rule])
    ladder = hints._ladder(check, RuleResult("a", "it adds", "todo"), Layout())
    assert [text for _, text in ladder] == texts


def test_every_rule_has_hints_and_none_gives_code_or_a_wrong_file():
    assert [(name, rule.name) for name, rule in RULES if len(rule.more_hints) != 3] == []
    texts = "\n".join(text for _, rule in RULES for text in (rule.hint, *rule.more_hints))
    assert list(find_leaks(COURSE, {"hints.txt": texts.encode()})) == []
    assert not re.search(r"\breturn \w+[(\[]|\bfor \w+ in \w+[(:]", texts)
    assert ORIGINAL.fits(dict.fromkeys(assemble_original(), b""))
    assert "tracking.py" not in ORIGINAL.reworded(texts)
