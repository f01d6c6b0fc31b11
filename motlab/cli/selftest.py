"""`selftest`: the project's own tests."""

import subprocess
import sys
from importlib.util import find_spec

import click

from motlab.checks.packages import course_packages, require
from motlab.errors import InputError
from motlab.home import PACKAGE
from motlab.settings import read_course


@click.command("selftest", context_settings={"ignore_unknown_options": True})
@click.argument("arguments", metavar="[PYTEST ARGUMENTS]", nargs=-1, type=click.UNPROCESSED)
def command(arguments: tuple[str, ...]) -> int:
    """Run motlab's own tests. Those of extras that are not installed are skipped."""
    if not (PACKAGE.parent / "tests" / "conftest.py").is_file():
        raise InputError("the tests are not installed with motlab; run this in a clone")
    require(course_packages(read_course(PACKAGE.parent)), "selftest")
    on_all_cores = ["-n", "auto", "--dist", "loadfile"] if find_spec("xdist") else []
    pytest = [sys.executable, "-m", "pytest", "-q", "-rs", *on_all_cores, *arguments]
    return 1 if subprocess.call(pytest, cwd=PACKAGE.parent) else 0
