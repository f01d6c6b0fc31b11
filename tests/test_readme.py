"""The README's commands run, and the docs' links lead somewhere."""

import re
import shlex
import shutil
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
README = (ROOT / "README.md").read_text("utf-8")
PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("exercises/*.md")]
PAGES += [ROOT / "CONTRIBUTING.md", *ROOT.glob("statement/*.md"), *ROOT.glob("tasks/*/*.md")]


def test_the_commands(tmp_path, run_py, small_course):
    """In a course of three checks, which keeps it quick. test_handout runs all eight."""
    folder = shutil.copytree(small_course, tmp_path / "course")
    with zipfile.ZipFile(folder / "submissions.zip", "w") as archive:
        archive.write(ROOT / "metrics.py", "doeann_1_2_metrics.py")
    # The whole of selftest would run this test again, and not every machine can confine.
    additions = {"selftest": ["tests/test_imports.py", "-k", "upwards"], "grade": ["--unconfined"]}
    commands = [
        shlex.split(line, comments=True)[1:] for line in re.findall(r"^\./run\.py .*", README, re.M)
    ]
    assert len(commands) == 6
    for command in commands:
        done = run_py(folder, *command, *additions.get(command[0], []), PYTHONPATH=str(ROOT))
        assert done.code == 0, (command, done.out, done.err)
    assert "doeann,1,0,1,2,graded" in (folder / "grades" / "grades.csv").read_text("utf-8")
    assert "MOTA" in (folder / "output" / "report.html").read_text("utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
