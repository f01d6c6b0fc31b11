import csv
import shutil

import pytest

from motlab.grading.grader import rules_here
from motlab.runner.probe import probe


@pytest.fixture(scope="session")
def confinable():
    if not probe(rules_here()).are_enough:
        pytest.skip("this machine cannot confine a submission")


@pytest.fixture(scope="session")
def keyed_course(small_course, tmp_path_factory):
    """The small course, with its key and hidden cases made."""
    from motlab.authoring.hidden import hidden_data
    from motlab.settings import read_course

    folder = shutil.copytree(small_course, tmp_path_factory.mktemp("keyed") / "course")
    hidden_data(read_course(folder), None, print)
    return folder


@pytest.fixture
def course(keyed_course, confinable, tmp_path, monkeypatch):
    folder = shutil.copytree(keyed_course, tmp_path / "course")
    monkeypatch.setenv("MOTLAB_COURSE", str(folder))
    return folder


@pytest.fixture(scope="session")
def grades():
    def read(folder):
        with (folder / "grades.csv").open(encoding="utf-8-sig", newline="") as file:
            return {row["student"]: row for row in csv.DictReader(file)}

    return read
