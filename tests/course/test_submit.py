import json
import shutil
import zipfile

import pytest

import motlab
from motlab import submitting
from motlab.authoring.handout import handout_files
from motlab.authoring.packing import write_folder
from motlab.files import write_zip
from motlab.settings import read_course


@pytest.fixture(scope="module")
def files(small_course):
    return handout_files(read_course(small_course), lambda line: None)


@pytest.fixture
def work(files, root, tmp_path, monkeypatch):
    """A handout with metrics.py solved: 2 of its 4 points."""
    monkeypatch.setattr(submitting, "GRADING_PRELOAD", ())
    folder = tmp_path / "моя работа"
    write_folder(folder, files)
    shutil.copy(root / "metrics.py", folder)
    return folder


def extend(folder, code, **others):
    with (folder / "metrics.py").open("a") as file:
        file.write(f"\n{code}\n")
    for name, text in others.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)


def test_the_zip_holds_what_the_code_needs_and_no_more(work, run_py):
    others = {
        "mine/__init__.py": "from . import deep",
        "mine/deep.py": "import os\nopen(os.path.join('tables', 'a.csv')).read()",
        "tables/a.csv": "1",
        "settings.json": "{}",
        "scratch.py": "",
        "diary.txt": "private",
    }
    extend(work, "import mine\nopen('settings.json').read()", **others)
    done = run_py(work, "submit", "--json")
    report = json.loads(done.out)
    assert (done.code, report["score"], report["max_score"]) == (1, 2, 4)
    assert report["differences"] == []
    expected = {"metrics.py", "tracking.py", *others} - {"scratch.py", "diary.txt"}
    with zipfile.ZipFile(work / "submission.zip") as archive:
        assert set(archive.namelist()) == set(report["files"]) == expected


def test_what_grading_lacks_is_told_and_can_be_added(work):
    extend(work, "open(f'part{1}.txt').read()", **{"part1.txt": "1"})
    report = motlab.submit(course=work)
    assert report.score == 0 and "iou loses 5 rules that it passes at home" in str(report)
    assert "part1.txt" in report.differences[0] and "--add part1.txt" in str(report)
    report = motlab.submit(course=work, add=["part1.txt"])
    assert (report.score, report.differences) == (2, ())


def test_large_files_other_packages_and_other_folders_are_told(work, tmp_path):
    (tmp_path / "outside.txt").write_text("1")
    code = f"import pluggy\nLARGE = 'large.bin'\nopen({str(tmp_path / 'outside.txt')!r}).read()"
    extend(work, code, **{"large.bin": "x" * 2**21})
    report = motlab.submit(course=work)
    assert report.files == ("metrics.py", "tracking.py")
    for words in ("large.bin is left out", "imports pluggy", "outside.txt, which grading lacks"):
        assert words in str(report)
    assert report.score == (0 if report.is_confined else 2)


def test_no_other_zip_is_replaced(work):
    write_zip(work / "handout.zip", {"a": b"1"})
    with zipfile.ZipFile(work / "mine.zip", "w") as archive:
        archive.writestr("a", "1")
    (work / "text.zip").write_text("not a zip")
    for name in ("handout.zip", "mine.zip", "text.zip", "metrics.py"):
        before = (work / name).read_bytes()
        with pytest.raises(motlab.InputError, match=name):
            motlab.submit(work / name, course=work)
        assert (work / name).read_bytes() == before
    with pytest.raises(motlab.InputError, match="no file of your own"):
        motlab.submit(course=work, add=["absent.txt"])
