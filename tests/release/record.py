"""Describes a motlab as its users see it, so that a later one can be compared with a release.

To record a release, unpack it and run:  PYTHONPATH=RELEASE python tests/release/record.py RELEASE
That writes interface.json, cases.json and stored.zip beside this file.

Cases change only on purpose, to correct a wrong verdict. Then record them alone, from this
checkout:  PYTHONPATH=. python tests/release/record.py --cases
"""

import dataclasses
import hashlib
import importlib
import inspect
import json
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import click

from motlab.checks.storage import read_cases

HERE = Path(__file__).parent
KEY = "0123456789abcdef" * 4
# Everything in the `__all__` of these, and then single names.
PACKAGES = (
    *("ssd", "video", "tracks", "evaluation", "evaluation.online"),
    *("trackers.kcf", "trackers.mkcf"),
)
NAMES = (
    *("tracks.rows:as_tracks", "tracks.boxes:area", "tracks.boxes:iou_matrix"),
    *("evaluation.online.scene:border_zones", "trackers.running:run_tracker"),
    *("course.scenes:write_clip", "checks.check:load_check", "checks.practice:Practice"),
    *("checks.results:CheckResult", "report.feedback:explanation", "settings:read_course"),
    "cli:main",
)
SMALL_COURSE = """format = 1
[checks]
iou = { points = 1, seconds = 10 }
tracker = { points = 2, seconds = 15 }
motp = { points = 1, seconds = 10 }
nms = { points = 0, seconds = 10 }
[limits]
megabytes = 1024
[clips]
easy = { seed = 1, difficulty = "easy", frames = 20 }
"""


def released_names():
    modules = {name: importlib.import_module(f"motlab.{name}") for name in PACKAGES}
    return [*NAMES, *(f"{path}:{name}" for path, m in modules.items() for name in m.__all__)]


def describe(name):
    """The arguments of a function or class, in order, and a class's public attributes."""
    module, _, attribute = name.partition(":")
    value = getattr(importlib.import_module(f"motlab.{module}"), attribute)
    try:
        arguments = list(inspect.signature(value).parameters)
    except (TypeError, ValueError):
        arguments = []
    members = []
    if inspect.isclass(value):
        fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
        members = sorted({*dir(value), *(field.name for field in fields)})
    return {"arguments": arguments, "members": [m for m in members if not m.startswith("_")]}


def flags():
    """Each command's options, and the values that its choices allow."""
    from motlab.cli import commands

    context = click.Context(commands)
    found = {}
    for name in commands.list_commands(context):
        words = set()
        for option in commands.get_command(context, name).params:
            if isinstance(option, click.Option):
                choices = getattr(option.type, "choices", ())
                words |= {*option.opts, *(f"{option.opts[0]} {choice}" for choice in choices)}
        found[name] = sorted(words)
    return found


def key_paths(value, prefix=""):
    if isinstance(value, list):
        return {path for item in value for path in key_paths(item, f"{prefix}[]")}
    if not isinstance(value, dict):
        return set()
    return {
        path
        for key, item in value.items()
        for path in (f"{prefix}.{key}", *key_paths(item, f"{prefix}.{key}"))
    }


def json_commands(course):
    """Commands that print JSON, on files in the course of stored.zip."""
    clip = course / "public_data" / "clips" / "easy"
    truth, found = clip / "gt" / "gt.txt", clip / "det" / "det.txt"
    tracks = course.parent / "tracks.txt"
    tune = ["--detections", found, "--grid", "iou_threshold=0.3", "--jobs", "1"]
    return {
        "unittest": ["unittest", "iou", "--json"],
        "evaluate": ["evaluate", truth, tracks, "--json"],
        "clear2008": ["evaluate", truth, tracks, "--rules", "clear2008", "--json"],
        "monitor": ["monitor", tracks, "--size", "640x360", "--gt", truth, "--json"],
        "tune": ["tune", clip / "video.mp4", truth, *tune, "--json"],
    }


def case_digests(data, name):
    """For each rule, a digest of its cases' inputs and of their answers to four decimals."""

    def simple(value):
        if isinstance(value, bytes):
            return "a video"
        if isinstance(value, dict):
            return {key: simple(part) for key, part in value.items()}
        if isinstance(value, list | tuple):
            return [simple(part) for part in value]
        if hasattr(value, "shape"):
            return [list(value.shape), hashlib.sha256(value.tobytes()).hexdigest()]
        return round(float(value), 4) + 0 if isinstance(value, int | float) else value

    def essence(case):
        # What the network finds, and how a frame is rendered, vary with the processor and OpenCV.
        if "truth" in case.notes:
            return simple(case.notes["truth"].round().tolist())
        # The first release also noted an exercise's name in each of its cases.
        is_exercise = isinstance(case.given.get("arguments"), dict)
        given = ({"exercise": name} if is_exercise else {}) | dict(case.given)
        return "a street" if case.group == "real" else simple([given, case.expected])

    rules = {}
    for case in read_cases(data, name):
        rules.setdefault(case.group, []).append(essence(case))
    return {
        rule: f"{len(found)} {hashlib.sha256(json.dumps(found).encode()).hexdigest()[:12]}"
        for rule, found in rules.items()
    }


def _motlab(folder, *arguments):
    command = [sys.executable, "-m", "motlab", *map(str, arguments)]
    environment = os.environ | {"MOTLAB_COURSE": str(folder)}
    return subprocess.run(command, cwd=folder, env=environment, check=True, stdout=-1).stdout


def _record_stored(release, top):
    """A course with its key, a filled-in handout, a class and its results."""
    course, handout = top / "course", top / "handout"
    _motlab(release, "init", course)
    (course / "course.toml").write_text(SMALL_COURSE)
    (course / "course.key").write_text(f"motlab-key-1 {KEY}\n")
    _motlab(course, "build")
    _motlab(course, "handout", handout)
    stubs = {name: (handout / name).read_text() for name in ("metrics.py", "tracking.py")}
    solved = {name: (course / name).read_text() for name in stubs}
    slip = solved["metrics.py"].replace("if width <= 0 or height <= 0", "if width * height <= 0")
    students = {
        "right_1": solved,
        "stubs_2": stubs,
        "slip_3": solved | {"metrics.py": slip},
        "half_LATE_4": {"metrics.py": solved["metrics.py"]},
    }
    with zipfile.ZipFile(top / "class.zip", "w") as archive:
        for student, files in students.items():
            for number, (name, text) in enumerate(files.items()):
                archive.writestr(f"{student}_9{number}_{name}", text)
    _motlab(course, "grade", top / "class.zip", "--out", top / "grades")
    for name in (*stubs, "detection.py", "exercises/nms.py"):
        shutil.copy(course / name, handout / name)
    clip = course / "public_data" / "clips" / "easy"
    tracking = [clip / "video.mp4", "--detections", clip / "det" / "det.txt"]
    _motlab(course, "track", *tracking, "--out", top / "tracks.txt")

    # The handout's own copy of motlab goes, so that it meets the one under test. Pictures are
    # emptied, and the hidden cases are made again from the key.
    shutil.rmtree(handout / "motlab")
    shutil.rmtree(course / ".motlab")
    for path in top.rglob("*"):
        if path.suffix in (".png", ".jpg", ".gif"):
            path.write_bytes(b"")
    shutil.make_archive(str(HERE / "stored"), "zip", top)


def _record_cases(release, scratch):
    try:
        from motlab.authoring.building import build
    except ImportError:  # where the first release has it
        from motlab.course.building import build
    from motlab.settings import read_course

    course = read_course(release)
    # A contest's cases are rendered and tracked, which is slow and varies with the processor.
    names = [name for name in course.checks if name != "challenge"]
    build(short_clips(course), scratch / "hidden", KEY, names, print)
    return {
        kind: {name: case_digests(data, name) for name in names}
        for kind, data in (("public", course.public_data), ("hidden", scratch / "hidden"))
    }


def short_clips(course):
    clips = {name: dataclasses.replace(clip, frames=20) for name, clip in course.clips.items()}
    return dataclasses.replace(course, clips=clips)


def _save(name, value):
    (HERE / name).write_text(json.dumps(value, indent=1) + "\n")


if __name__ == "__main__" and sys.argv[1:] == ["--cases"]:
    with tempfile.TemporaryDirectory() as other:
        _save("cases.json", _record_cases(HERE.parent.parent, Path(other)))
elif __name__ == "__main__":
    with tempfile.TemporaryDirectory() as stored, tempfile.TemporaryDirectory() as other:
        source, small = Path(sys.argv[1]), Path(stored, "course")
        _record_stored(source, Path(stored))
        printed = {name: _motlab(small, *words) for name, words in json_commands(small).items()}
        printed["grades"] = Path(stored, "grades", "grades.json").read_bytes()
        keys = {name: sorted(key_paths(json.loads(text))) for name, text in printed.items()}
        names = {name: describe(name) for name in released_names()}
        _save("interface.json", {"names": names, "flags": flags(), "keys": keys})
        _save("cases.json", _record_cases(source, Path(other)))
