"""Each layer of confinement on its own, as on kernels that lack the others."""

import os
from dataclasses import replace
from pathlib import Path

import pytest

from motlab.grading.grader import rules_here
from motlab.runner.confinement import paths
from motlab.runner.probe import probe

LAYERS = {"landlock", "namespaces", "seccomp", "uid"}


def with_only(*layers):
    guards = probe(replace(rules_here(), without=frozenset(LAYERS - set(layers))))
    if set(guards.layers) != set(layers):
        pytest.skip(f"this machine lacks one of {layers}")
    return guards


def test_with_no_layer_the_probe_finds_everything_open():
    guards = with_only()
    assert not (guards.reading or guards.writing or guards.network or guards.signals)


def test_landlock_closes_files():
    guards = with_only("landlock")
    assert guards.reading and guards.writing and not guards.network  # UDP is still open


@pytest.mark.parametrize("layer", ["namespaces", "seccomp"])
def test_either_closes_the_network_and_signals(layer):
    guards = with_only(layer)
    assert guards.network and guards.signals and not guards.reading


def test_grade_refuses_where_files_stay_open(cli, course, submission, tmp_path, monkeypatch):
    open_rules = replace(rules_here(), without=frozenset({"landlock", "uid"}))
    monkeypatch.setattr("motlab.cli.grade.rules_here", lambda *secrets: open_rules)
    done = cli("grade", submission(), "--out", tmp_path / "out")
    assert done.code == 2 and "reading files OPEN" in done.out and "--unconfined" in done.err
    assert not (tmp_path / "out").exists()


@pytest.mark.skipif(os.name == "nt", reason="links need privileges on Windows")
def test_an_installed_reference_is_carved_out(tmp_path, monkeypatch):
    for name in ("numpy", "motlab/course"):
        (tmp_path / name).mkdir(parents=True)
    (tmp_path / "shortcut").symlink_to(tmp_path / "motlab")
    monkeypatch.setattr(paths, "library_paths", lambda: [str(tmp_path)])
    readable = [Path(path) for path in paths.confinement([]).readable]
    assert [path.name for path in readable if path.is_relative_to(tmp_path.resolve())] == ["numpy"]
