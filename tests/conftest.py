import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from motlab.cli import main

# Test files run side by side, so each keeps its libraries to one thread.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
os.environ["MOTLAB_TORCH_INDEX"] = ""  # No test reaches the internet.
os.environ.pop("MOTLAB_COURSE", None)  # run.py sets it, and tests choose their own course.

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def shared_data():
    """Real footage and tracker results, which are not ours to ship: see docs/benchmarks.md."""
    folder = Path(os.environ.get("MOTLAB_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the real footage is absent; set MOTLAB_DATA to its folder")
    return folder


@pytest.fixture
def cli(monkeypatch, capsys):
    """Run a command in this process."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["motlab", *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(code=stop.value.code, out=out, err=err)

    return run


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium)


@pytest.fixture
def page(browser):
    """A page that is offline, and fails the test on a script error."""
    context = browser.new_context(offline=True)
    tab = context.new_page()
    errors = []
    tab.on("pageerror", errors.append)
    yield tab
    context.close()
    assert not errors


@pytest.fixture(scope="session")
def run_py():
    """Run a folder's run.py in a process of its own."""

    def run(folder, *arguments, cwd=None, stdin="", python=sys.executable, **variables):
        done = subprocess.run(
            [python, str(Path(folder, "run.py")), *map(str, arguments)],
            cwd=cwd or folder,
            env=os.environ | variables,
            input=stdin.encode(),
            capture_output=True,
        )
        out, err = (
            data.decode(errors="replace").replace("\r\n", "\n")
            for data in (done.stdout, done.stderr)
        )
        return SimpleNamespace(code=done.returncode, out=out, err=err)

    return run


@pytest.fixture(scope="session")
def small_course(tmp_path_factory):
    """A course of three quick checks, with short time limits: iou 1, tracker 2 and motp 1."""
    folder = tmp_path_factory.mktemp("course")
    for name in ("public_data", "statement", "tasks", "exercises"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("detection.py", "metrics.py", "tracking.py", "run.py", "requirements.txt"):
        shutil.copy(ROOT / name, folder)
    kept = ("iou ", "tracker ", "motp ")
    lines = (ROOT / "course.toml").read_text("utf-8").splitlines(keepends=True)
    text = "".join(line for line in lines if "{ points" not in line or line.startswith(kept))
    text = re.sub(r"seconds = \d+", "seconds = 2", text).replace(
        "megabytes = 1024", "megabytes = 300"
    )
    (folder / "course.toml").write_text(text, "utf-8")
    return folder


@pytest.fixture
def submission(tmp_path):
    """Make a folder of the solved files, with some replaced or added by keyword."""

    def make(folder="work", **sources):
        path = tmp_path / folder
        path.mkdir(parents=True, exist_ok=True)
        for name in ("detection", "metrics", "tracking"):
            shutil.copy(ROOT / f"{name}.py", path)
        for name, source in sources.items():
            (path / f"{name}.py").write_text(source, "utf-8")
        return path

    return make
