import json
import re
import shutil
import subprocess
import sys
import zipfile

import pytest

from motlab.authoring.stubs import read_task_files, solution_blocks, stubbed
from motlab.errors import InputError
from motlab.video import open_video
from tests.solutions import COURSE


@pytest.fixture(scope="module")
def fresh(tmp_path_factory, run_py, root):
    folder = tmp_path_factory.mktemp("handout") / "задание 1"
    assert run_py(root, "handout", folder).code == 0
    return folder


def test_from_nothing_to_full_marks(fresh, run_py, root, tmp_path):
    report = json.loads(run_py(fresh, "unittest", "all", "exercises", "--json", cwd=tmp_path).out)
    assert (report["score"], report["max_score"]) == (0, 10)
    assert [check["status"] for check in report["checks"]] == ["todo"] * len(COURSE.checks)

    solved = shutil.copytree(fresh, tmp_path / "solved")
    for name in read_task_files(root):
        shutil.copy(root / name, solved / name)
    done = run_py(solved, "unittest", "all", "exercises", "--json", MOTLAB_START="spawn")
    assert (done.code, json.loads(done.out)["score"]) == (0, 10)

    subprocess.run([sys.executable, solved / "tracking.py"], check=True, cwd=tmp_path)
    assert sum(1 for _ in open_video(solved / "output" / "easy-iou.mp4")) == 100


def test_it_holds_no_solution(fresh, root):
    files = [
        path for path in fresh.rglob("*") if path.is_file() and "__pycache__" not in path.parts
    ]
    everything = b"".join(path.read_bytes() for path in files)
    assert not (fresh / "motlab" / "course").exists() and not (fresh / ".git").exists()
    assert not [path for path in files if path.suffix in (".key", ".pyc")]
    assert not list(fresh.glob("tasks/*/private"))
    assert b"BEGIN SOLUTION" not in everything
    for name in ("detection.py", "metrics.py", "tracking.py"):
        source = (root / name).read_text("utf-8")
        lines = [
            source.split("\n")[n - 1].strip()
            for block in solution_blocks(source, name)
            for n in block
        ]
        telling = [line for line in lines if len(line) > 45 and line not in stubbed(source, name)]
        assert telling
        assert [line for line in telling if line.encode() in everything] == []


def test_pytest_shows_the_same_groups(fresh):
    command = [sys.executable, "-m", "pytest", "-k", "iou-", "-p", "no:cacheprovider"]
    out = subprocess.run(command, cwd=fresh, capture_output=True).stdout.decode(errors="replace")
    assert "test_rule[iou-apart]" in out and "Write iou_score" in out and "5 failed" in out


def test_the_statement_has_its_points_pictures_and_sections(fresh):
    text = (fresh / "README.md").read_text("utf-8")
    assert "| `tracker` | 2 |" in text and "That makes 10 points." in text
    assert all((fresh / link).exists() for link in re.findall(r"\]\(([^)]+)\)", text))
    for name in re.findall(r"^\| `(\w+)` \| \d", text, re.MULTILINE):
        assert f"## {COURSE.check(name).sections[0]}\n" in text


def test_a_stub_and_an_instructors_command_get_one_line(fresh, run_py):
    for arguments, words in ((["demo"], "init_tracklet"), (["grade", "x"], "instructor")):
        done = run_py(fresh, *arguments)
        assert done.code == 2 and words in done.err and len(done.err.splitlines()) == 1


def test_nothing_is_overwritten(cli, tmp_path):
    (tmp_path / "metrics.py").write_text("mine")
    assert cli("handout", tmp_path).code == 2
    assert (tmp_path / "metrics.py").read_text() == "mine"

    packed = tmp_path / "mot.zip"
    assert [cli("handout", packed).code for _ in range(2)] == [0, 0]
    with zipfile.ZipFile(packed, "a") as archive:
        assert archive.getinfo("mot/run.py").external_attr >> 16 & 0o111
        archive.writestr("mot/mine.py", "mine")
    assert cli("handout", packed).code == 2


@pytest.mark.parametrize("source", ["x = 1", "# BEGIN SOLUTION\nx = 1", "x = 1\n# END SOLUTION"])
def test_bad_markers_stop_a_handout(source):
    with pytest.raises(InputError, match=r"metrics\.py"):
        stubbed(source, "metrics.py")
