"""Imports point one way, and the engine names no task."""

import ast
import re
import subprocess
import sys
from pathlib import Path

from motlab.runner.drivers import IMPORTABLE
from tests.solutions import COURSE

PACKAGE = Path(__file__).parent.parent / "motlab"
LAYERS = (
    ("__main__",),
    ("__init__",),
    ("cli",),
    ("hints", "submitting"),
    ("checking",),
    ("grading",),
    ("legacy",),
    ("authoring", "course"),
    ("datagen",),
    ("notebook",),
    ("report",),
    ("task.demo",),
    ("checks",),
    ("evaluation",),
    ("trackers",),
    ("ssd", "task.pictures"),
    ("video",),
    ("settings",),
    ("task",),
    ("tracks",),
    ("runner",),
    ("digests",),
    ("files", "home", "encoding", "shell"),
    ("errors", "__version__"),
)
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names}
MODULES = [path.relative_to(PACKAGE) for path in sorted(PACKAGE.rglob("*.py"))]
# The only imports that point upwards. Each reaches what the first release's users rely on.
DOORS = {("settings.py", "checks"), ("authoring/handout.py", "legacy")}


def imports(path):
    for node in ast.walk(ast.parse((PACKAGE / path).read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def layer(parts):
    return pair if (pair := ".".join(parts[:2])) in DEPTH else parts[0]


def test_no_module_imports_upwards():
    upwards = {
        (path.as_posix(), other)
        for path in MODULES
        for name in imports(path)
        if name.startswith("motlab.")
        and (own := layer(path.with_suffix("").parts)) != (other := layer(name.split(".")[1:]))
        and DEPTH[other] <= DEPTH[own]
    }
    assert upwards == DOORS


def test_no_module_imports_a_task_file():
    tops = {"tasks", *(task.module.split("/")[0] for task in COURSE.tasks)}
    assert [path for path in MODULES for name in imports(path) if name.split(".")[0] in tops] == []


def test_drivers_import_only_what_a_student_may():
    drivers = [PACKAGE / "runner" / "drivers.py", *PACKAGE.parent.glob("tasks/*/driver.py")]
    used = {name for path in drivers for name in imports(path) if name.startswith("motlab.")}
    assert used and [name for name in used if not name.startswith(IMPORTABLE)] == []


def test_the_engine_names_no_task():
    """The library's trackers, scores and detector are no part of the engine."""
    engine = ("authoring", "checks", "checking.py", "grading", "runner", "settings.py", "task")
    engine += ("hints.py",)
    commands = ("unittest", "watching", "build", "audit", "handout", "init", "new_task", "grade")
    # check.py keeps the first release's names, and demo.py runs the library's trackers.
    paths = [p for p in MODULES if p.parts[0] in engine and p.name not in ("check.py", "demo.py")]
    paths += [Path("cli", f"{name}.py") for name in commands]
    paths += [Path("report", "feedback.py"), Path("report", "terminal.py")]
    checks = list(map(COURSE.check, COURSE.checks))
    files = {Path(check.file).name for check in checks}
    functions = {name for check in checks for name in check.run.names if "_" in name}
    anywhere = re.compile(rf"\b({'|'.join(map(re.escape, files | functions))})\b")
    found = []
    for path in paths:
        tree = ast.parse((PACKAGE / path).read_text("utf-8"))
        prose = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        texts = [n for n in ast.walk(tree) if isinstance(n, ast.Constant) and id(n) not in prose]
        found += [
            (path.as_posix(), text.value)
            for text in texts
            if text.value in COURSE.checks or anywhere.search(str(text.value))
        ]
    assert found == []


def test_the_front_door_needs_no_torch():
    code = "import motlab, sys; [getattr(motlab, n).__doc__.split() for n in motlab.__all__]"
    subprocess.run([sys.executable, "-c", f"{code}; assert 'torch' not in sys.modules"], check=True)
