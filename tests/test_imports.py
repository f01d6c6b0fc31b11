"""Imports point one way."""

import ast
from pathlib import Path

import pytest

from motlab.checks.drivers import IMPORTABLE

PACKAGE = Path(__file__).parent.parent / "motlab"
LAYERS = (
    ("__main__",),
    ("cli",),
    ("grading",),
    ("authoring", "course"),
    ("datagen",),
    ("report",),
    ("checks",),
    ("evaluation",),
    ("trackers",),
    ("ssd",),
    ("video",),
    ("tracks", "settings"),
    ("runner",),
    ("digests",),
    ("files", "home", "encoding", "shell"),
    ("errors", "__init__", "__version__"),
)
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names}
SUBMISSIONS = ("course/solutions/right", "course/solutions/original")
MODULES = [
    path.relative_to(PACKAGE)
    for path in sorted(PACKAGE.rglob("*.py"))
    if not path.relative_to(PACKAGE).as_posix().startswith(SUBMISSIONS)
]


def imports(path):
    for node in ast.walk(ast.parse((PACKAGE / path).read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_no_module_imports_upwards():
    upwards = [
        (path.as_posix(), name)
        for path in MODULES
        for name in imports(path)
        if name.startswith("motlab.")
        and (own := Path(path.parts[0]).stem) != (other := name.split(".")[1])
        and DEPTH[other] <= DEPTH[own]
        and {own, other} != {"authoring", "course"}
    ]
    assert upwards == []


@pytest.mark.parametrize("task", ["detection", "metrics", "tracking"])
def test_no_module_imports_a_task_file(task):
    assert [path for path in MODULES for name in imports(path) if name.split(".")[0] == task] == []


def test_drivers_import_only_what_a_student_may():
    drivers = [path for path in MODULES if path.parts[:2] == ("checks", "drivers")]
    used = {name for path in drivers for name in imports(path) if name.startswith("motlab.")}
    assert used and [name for name in used if not name.startswith(IMPORTABLE)] == []
