"""run.py's install, with made-up packages in a folder and on a local server."""

import functools
import http.server
import json
import os
import shutil
import socket
import subprocess
import sys
import sysconfig
import threading
import venv
import zipfile
from pathlib import Path

import pytest

COMMAND = """
import importlib, sys
def main(name):
    print(sys.prefix, [importlib.import_module(name).BUILD for name in sys.argv[1:]])
"""


def write_wheel(folder, name, version, build="usual"):
    folder.mkdir(parents=True, exist_ok=True)
    info = f"{name}-{version}.dist-info"
    with zipfile.ZipFile(folder / f"{name}-{version}-py3-none-any.whl", "w") as wheel:
        wheel.writestr(f"{name}.py", f"BUILD = '{build} {version}'")
        wheel.writestr(
            f"{info}/METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n"
        )
        wheel.writestr(
            f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
        )
        wheel.writestr(f"{info}/RECORD", f"{name}.py,,\n{info}/METADATA,,\n{info}/RECORD,,\n")


def python_with(folder, *packages):
    """A Python that has only these of the packages that are installed here, and starts no pip."""
    venv.create(folder, symlinks=os.name != "nt")
    own = Path(sysconfig.get_path("purelib", "venv", {"base": folder}))
    for package in packages:
        for path in Path(sysconfig.get_path("purelib")).glob(f"{package}*"):
            try:
                (own / path.name).symlink_to(path)
            except OSError:
                pytest.skip("symbolic links cannot be made here")
    return Path(sysconfig.get_path("scripts", "venv", {"base": folder}), "python")


@pytest.fixture
def course(root, tmp_path, run_py):
    """Runs a run.py whose one command imports its arguments. pip sees only the folder `wheels`."""
    shutil.copy(root / "run.py", tmp_path)
    (tmp_path / "requirements.txt").write_text("motlab_small>=2  # a remark\nscipy\ntorch\n")
    (tmp_path / "motlab").mkdir()
    (tmp_path / "motlab" / "__init__.py").touch()
    (tmp_path / "motlab" / "cli.py").write_text(COMMAND)
    for name in ("motlab_small", "scipy", "torch"):
        write_wheel(tmp_path / "wheels", name, "2")
    (tmp_path / "empty").mkdir()
    offline = {
        "PIP_CONFIG_FILE": os.devnull,
        "PIP_INDEX_URL": (tmp_path / "empty").as_uri(),
        "PIP_EXTRA_INDEX_URL": "",
        "PIP_FIND_LINKS": str(tmp_path / "wheels"),
        "MOTLAB_TORCH_INDEX": "",
        "no_proxy": "127.0.0.1",
    }
    return lambda *arguments, **variables: run_py(tmp_path, *arguments, **offline | variables)


def test_each_stage_is_installed_when_it_is_first_imported(course, tmp_path):
    python_with(tmp_path / ".venv", "pip")  # as if an install had been interrupted
    failed = course(PIP_FIND_LINKS=str(tmp_path / "empty"))
    assert failed.code == 2 and "Traceback" not in failed.err
    assert "motlab_small" in failed.err and "Run the command again" in failed.err

    first = course("motlab_small")
    assert first.out.strip().endswith(".venv ['usual 2']")
    assert "scipy" not in first.err and "torch" not in first.err
    assert course("motlab_small").err == ""
    second = course("scipy")
    assert "Installing scipy into" in second.err and "torch" not in second.err

    write_wheel(tmp_path / "cpu" / "torch", "torch", "2+cpu", "small")
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path / "cpu")
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        third = course("torch", MOTLAB_TORCH_INDEX=f"http://127.0.0.1:{server.server_port}/")
        server.shutdown()
    assert third.out.strip().endswith("['small 2+cpu']") and len(third.out.splitlines()) == 1
    assert course("torch", "scipy").err == ""

    (tmp_path / "requirements.txt").write_text("motlab_small>=10\n")
    write_wheel(tmp_path / "wheels", "motlab_small", "10")
    newer = course("motlab_small")
    assert "motlab-small 2 is too old: 10 or later" in newer.err and "usual 10" in newer.out


def test_an_index_that_never_answers_is_given_up(course, tmp_path):
    (tmp_path / "requirements.txt").write_text("torch\nmotlab_small; python_version < '3'\n")
    python = python_with(tmp_path / "bare")
    with socket.create_server(("127.0.0.1", 0)) as silent:
        index = f"http://127.0.0.1:{silent.getsockname()[1]}"
        done = course("torch", MOTLAB_TORCH_INDEX=index, python=python)
    assert f"{index} did not give torch's CPU build" in done.err
    assert done.out.strip().endswith(".venv ['usual 2']")


def test_a_notebooks_python_gets_only_what_it_lacks(course, tmp_path):
    python = python_with(tmp_path / "kernel", "pip", "scipy")
    (tmp_path / "run.py").rename(tmp_path / "entry.py")
    (tmp_path / "run.py").write_text("import entry\nentry.install_on_demand(notebook=True)")
    done = course(python=python)
    assert f"Installing motlab-small into {tmp_path / 'kernel'}" in done.err
    assert "Successfully installed motlab" in done.err and "torch" not in done.err
    assert done.code == 0 and not (tmp_path / ".venv").exists()


def test_an_environment_with_the_packages_is_used_as_it_is(root, tmp_path):
    done = subprocess.run(
        [sys.executable, root / "run.py", "--version"], cwd=tmp_path, capture_output=True
    )
    assert (done.returncode, done.stderr) == (0, b"")


def test_a_course_without_motlab_gets_one_line(root, tmp_path):
    script = shutil.copy(root / "run.py", tmp_path)
    done = subprocess.run([sys.executable, "-I", "-S", script], capture_output=True)
    assert done.returncode == 2 and b"has no motlab" in done.stderr


def test_without_run_py_a_missing_package_is_never_a_verdict(root, tmp_path, cli):
    folder = tmp_path / "handout"
    assert cli("handout", folder).code == 0
    python = python_with(tmp_path / "small", "numpy", "click")

    def motlab(*arguments):
        command = [python, "-m", "motlab", *arguments]
        return subprocess.run(command, cwd=folder, capture_output=True, text=True)

    assert "Write the zip to hand in" in motlab("--help").stdout
    fresh = json.loads(motlab("unittest", "--json").stdout)
    assert {check["status"] for check in fresh["checks"]} == {"todo"}

    solved = (root / "metrics.py").read_text("utf-8")
    (folder / "metrics.py").write_text(solved, "utf-8")
    assert motlab("unittest", "iou").returncode == 0
    shutil.copy(root / "detection.py", folder)
    (folder / "helper.py").write_text("try:\n    import scipy\nexcept ImportError:\n    pass")
    for addition, arguments, package in (
        ("", ["unittest", "detection"], "torch"),
        ("", ["unittest", "detection", "--case", "1"], "torch"),
        ("import helper", ["unittest", "iou"], "scipy"),
        ("__import__('sk' + 'image')", ["unittest", "iou"], "scikit-image"),
        ("", ["track", "--help"], ""),
    ):
        (folder / "metrics.py").write_text(f"{solved}\n{addition}\n", "utf-8")
        done = motlab(*arguments)
        assert done.returncode == 2 and len(done.stderr.splitlines()) == 1
        assert f"-m pip install {package}" in done.stderr

    (folder / "metrics.py").write_text(f"{solved}\nimport nummpy\n", "utf-8")
    assert motlab("unittest", "iou").returncode == 1
