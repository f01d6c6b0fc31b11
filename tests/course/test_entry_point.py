"""run.py's install, with a package that needs no network."""

import shutil
import subprocess
import sys
import zipfile


def test_an_interrupted_install_is_finished(root, tmp_path, run_py):
    shutil.copy(root / "run.py", tmp_path)
    (tmp_path / "requirements.txt").write_text("motlab-test-package\n")
    (tmp_path / "motlab").mkdir()
    (tmp_path / "motlab" / "__init__.py").touch()
    (tmp_path / "motlab" / "cli.py").write_text(
        "import sys\ndef main(name): print(sys.prefix, sys.argv[1:])\n"
    )
    (tmp_path / "wheels").mkdir()
    offline = {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": str(tmp_path / "wheels")}

    failed = run_py(tmp_path, "go", **offline)
    assert failed.code == 2
    assert "motlab-test-package" in failed.err and "Run the command again" in failed.err

    with zipfile.ZipFile(
        tmp_path / "wheels" / "motlab_test_package-1-py3-none-any.whl", "w"
    ) as wheel:
        info = "motlab_test_package-1.dist-info"
        wheel.writestr("motlab_test_package.py", "")
        wheel.writestr(
            f"{info}/METADATA", "Metadata-Version: 2.1\nName: motlab-test-package\nVersion: 1\n"
        )
        wheel.writestr(
            f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
        )
        wheel.writestr(f"{info}/RECORD", "")
    finished = run_py(tmp_path, "go", "a b", **offline)
    assert "Finishing the install" in finished.err
    assert finished.out.strip().endswith(".venv ['go', 'a b']")
    assert run_py(tmp_path, "go", **offline).err == ""


def test_an_environment_with_the_packages_is_used_as_it_is(root, tmp_path):
    done = subprocess.run(
        [sys.executable, root / "run.py", "--version"], cwd=tmp_path, capture_output=True
    )
    assert (done.returncode, done.stderr) == (0, b"")


def test_a_course_without_motlab_gets_one_line(root, tmp_path):
    script = shutil.copy(root / "run.py", tmp_path)
    done = subprocess.run([sys.executable, "-I", "-S", script], capture_output=True)
    assert done.returncode == 2 and b"has no motlab" in done.stderr
