"""A course: its course.toml, and the tasks that hold its checks."""

import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from motlab.encoding import decode_text
from motlab.errors import InputError
from motlab.home import PACKAGE, default_course
from motlab.task import Check, Task
from motlab.task.loading import load_task, task_folders

FORMAT = 1
LARGEST_FILE = 2**20
DIFFICULTIES = ("easy", "medium", "hard", "chaos")
MOST_FRAMES = 1000
DEFAULT_MEGABYTES = 1024
# Each is read by the command that needs it.
OTHER_TABLES = ("handout", "late", "gradescope", "original")
LABELS = {"Person": ("Person",), "Car": ("Car",), "both": ("Person", "Car")}
LIBRARY_POLICIES = ("review", "fail", "allow")
# Where a fork of the first release keeps the checks that it added.
FORK_CHECKS = PACKAGE / "checks" / "tasks"


@dataclass(frozen=True)
class CheckSettings:
    points: float
    seconds: int
    library: str = "review"  # what follows if a library function does the student's work
    thresholds: tuple[float, float] | None = None  # a contest's scores for no and for full points


@dataclass(frozen=True)
class RenderedClip:
    seed: int
    difficulty: str
    frames: int


@dataclass(frozen=True)
class FilmedClip:
    video: Path
    ground_truth: Path
    hidden: bool
    labels: tuple[str, ...]  # the classes that the ground truth covers
    gt_format: str | None = None  # as the flags --gt-format and --benchmark of `evaluate`
    benchmark: str | None = None


@dataclass(frozen=True)
class Course:
    folder: Path
    checks: Mapping[str, CheckSettings]
    megabytes: int
    margins: Mapping[str, Mapping[str, Any]]  # by check; a table within is for another layout
    clips: Mapping[str, RenderedClip | FilmedClip]
    values: Mapping[str, Any] = field(default_factory=dict)  # all of course.toml
    _loaded: dict[str, Check] = field(default_factory=dict, repr=False, compare=False)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_loaded": {}}

    def check(self, name: str) -> Check:
        """A check of course.toml. Its task is loaded on first use."""
        if name not in self._loaded:
            check = find_check(self.folder, name)
            with _naming_the_file(self.folder):
                _require_settings(self, check)
            self._loaded[name] = check
        return self._loaded[name]

    @property
    def tasks(self) -> list[Task]:
        """Those with a check in course.toml, in its order."""
        found = [self.check(name).task for name in self.checks]
        return list({task.file: task for task in found}.values())

    @property
    def left_out_tasks(self) -> list[Task]:
        """Those with a solved file here, and no check in course.toml. A broken one is passed by."""
        home = self.folder if (self.folder / "tasks").is_dir() else default_course()
        found, files = [], [task.file for task in self.tasks]
        for folder in task_folders(home):
            with suppress(InputError):
                found.append(load_task(folder))
        return [t for t in found if t.file not in files and (self.folder / t.file).is_file()]

    @property
    def graded(self) -> list[str]:
        return [name for name, check in self.checks.items() if check.points > 0]

    @property
    def examined(self) -> list[str]:
        """What grading runs: the checks with points, contests, and the checks that they need."""
        return self.with_needed(
            [name for name, check in self.checks.items() if check.points or self.check(name).score]
        )

    def with_needed(self, names: Collection[str]) -> list[str]:
        """These checks, each after the ones whose results decide on its stand-ins."""
        ordered: dict[str, None] = {}

        def visit(name: str, path: tuple[str, ...]) -> None:
            if name in path:
                circle = " -> ".join((*path, name))
                raise InputError(f"{self.check(name).task.folder}: stand-ins in a circle: {circle}")
            for stand_in in self.check(name).stand_ins:
                if stand_in.check in self.checks:
                    visit(stand_in.check, (*path, name))
            ordered[name] = None

        for name in names:
            visit(name, ())
        return list(ordered)

    @property
    def public_data(self) -> Path:
        return self.folder / "public_data"

    def own_or_shipped(self, name: str) -> Path:
        """The course's file of this name or, if it has none, that of motlab's own course."""
        own = self.folder / name
        return own if own.is_file() else default_course() / name

    @contextmanager
    def table(self, name: str, keys: Collection[str] | None) -> Iterator["Table"]:
        """A table of OTHER_TABLES, empty if absent. An InputError in the block names the file."""
        with _naming_the_file(self.folder):
            yield Table("", {name: self.values.get(name, {})}, None).table(name, keys)


def _folders_that_mention(course: Path, name: str) -> list[Path]:
    """Reading is much quicker than loading, and a student waits for this."""
    quoted = re.compile(rf"""["']{re.escape(name)}["']""".encode())
    return [
        folder
        for folder in task_folders(course)
        if quoted.search((folder / "task.py").read_bytes())
    ]


def _checks_in(folders: Collection[Path], name: str | None = None) -> list[Check]:
    every = [check for folder in folders for check in load_task(folder).checks]
    return [check for check in every if name in (None, check.name)]


def find_check(course: Path, name: str) -> Check:
    """From the course's tasks/, or else, as for a course of the first release, from motlab's."""
    found = _checks_in(_folders_that_mention(course, name), name)
    found = found or _checks_in(task_folders(course), name)
    if len(found) > 1:
        first, second = (check.task.folder / "task.py" for check in found[:2])
        raise InputError(f"{second}: has a check named '{name}', and so has {first}")
    for check in found or _shipped_checks(course, name):
        return check
    if (FORK_CHECKS / f"{name}.py").is_file():
        from motlab.checks.check import load_fork_check

        return load_fork_check(name)
    known = [check.name for check in [*_checks_in(task_folders(course)), *_shipped_checks(course)]]
    error = InputError.unknown("check", name, dict.fromkeys(known))
    raise InputError(f"{course / 'course.toml'}: among the tasks in {course / 'tasks'}, {error}")


def _shipped_checks(course: Path, name: str | None = None) -> list[Check]:
    """Those of motlab's own tasks that a course with no folder for them can still mean."""
    home = default_course()
    folders = _folders_that_mention(home, name) if name else task_folders(home)
    return [
        check
        for check in _checks_in(folders, name)
        if not (course / "tasks" / check.task.name).exists()
        and (not (course / "tasks").exists() or (course / check.file).exists())
    ]


@contextmanager
def _naming_the_file(folder: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{folder / 'course.toml'}: {error}") from None


def read_course(folder: Path | str) -> Course:
    """The course in this folder. A fault in its course.toml raises InputError."""
    folder = Path(folder).resolve()
    path = folder / "course.toml"
    if not path.is_file():
        raise InputError(f"{path}: is missing, so {folder} is not a course")
    if path.stat().st_size > LARGEST_FILE:
        raise InputError(f"{path}: is larger than the limit of 1 MB")
    try:
        with _naming_the_file(folder):
            course = _course(folder, tomllib.loads(decode_text(path.read_bytes())))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: is not valid TOML: {error}") from None
    home = folder if (folder / "tasks").is_dir() else default_course()
    texts = b"".join((task / "task.py").read_bytes() for task in task_folders(home))
    for name in course.checks:
        if f'"{name}"'.encode() not in texts:
            course.check(name)  # It may be misspelt.
    return course


def _course(folder: Path, values: dict[str, Any]) -> Course:
    if values.get("format", FORMAT) != FORMAT:
        raise InputError(f"format is {values['format']!r}, and this motlab reads format {FORMAT}")
    optional = {"limits": {"megabytes": DEFAULT_MEGABYTES}, "margins": {}, "clips": {}}
    top = Table("", optional | values, ("format", "checks", *optional, *OTHER_TABLES))

    listed = top.table("checks", None)
    checks = {name: _check_settings(listed, name) for name in listed.values}
    if not any(check.points for check in checks.values()):
        raise InputError("[checks] must give points to at least one check")
    listed = top.table("margins", None)
    margins = {name: _margins(listed.table(name, None)) for name in listed.values}
    listed = top.table("clips", None)
    clips = {name: _clip(folder, listed, name) for name in listed.values}
    megabytes = top.table("limits", ("megabytes",)).whole("megabytes", 256, 65536)
    return Course(folder, checks, megabytes, margins, clips, values)


def _check_settings(checks: "Table", name: str) -> CheckSettings:
    entry = checks.table(name, ("points", "seconds", "library", "zero_at", "full_at"))
    library = entry.text("library", LIBRARY_POLICIES) if "library" in entry.values else "review"
    thresholds = None
    if {"zero_at", "full_at"} & set(entry.values):
        thresholds = entry.number("zero_at", -1e9, 1e9), entry.number("full_at", -1e9, 1e9)
        entry.require("full_at", thresholds[0] < thresholds[1], "above zero_at")
    return CheckSettings(
        entry.number("points", 0, 1000), entry.whole("seconds", 1, 3600), library, thresholds
    )


def _margins(entry: "Table") -> dict[str, Any]:
    return {
        key: _margins(entry.table(key, None)) if isinstance(v, dict) else entry.number(key, 0, 1)
        for key, v in entry.values.items()
    }


def _require_settings(course: Course, check: Check) -> None:
    """What only the task can tell: whether it needs margins, clips or thresholds."""
    if check.margins:
        entry = Table("margins.", dict(course.margins), None).table(check.name, None)
        layouts = [key for key, value in entry.values.items() if isinstance(value, dict)]
        keys = [key.removesuffix("?") for key in check.margins]
        own = Table(entry.prefix, entry.values, (*keys, *layouts))
        for table in (own, *(entry.table(layout, keys) for layout in layouts)):
            for key in (key for key in keys if key in check.margins):
                table.number(key, 0, 1)
    kinds = {c.hidden if isinstance(c, FilmedClip) else None for c in course.clips.values()}
    if check.on_clips and None not in kinds and len(kinds) < 2:
        raise InputError(
            f"for {check.name}, [clips] needs a public clip and a hidden one. A clip with a seed "
            "is both; footage is public, or hidden with hidden = true"
        )
    settings = course.checks.get(check.name)
    if settings and check.score and settings.points and not settings.thresholds:
        raise InputError(
            f"checks.{check.name} has points, so it needs zero_at and full_at: the "
            f"{check.score.name} that earns none of them, and the one that earns them all"
        )
    if settings and settings.thresholds and not check.score:
        raise InputError(f"checks.{check.name} has no score, so zero_at and full_at do not apply")


def _clip(folder: Path, clips: "Table", name: str) -> RenderedClip | FilmedClip:
    if not re.fullmatch(r"\w[\w -]*", name):
        raise InputError(f"the clip name '{name}' may hold only letters, digits, spaces, - and _")
    if {"video", "ground_truth"} & set(clips.table(name, None).values):
        reading = ("gt_format", "benchmark")
        entry = clips.table(name, ("video", "ground_truth", "hidden", "label", *reading))
        video, truth = (folder / entry.text(key) for key in ("video", "ground_truth"))
        label = entry.text("label", LABELS) if "label" in entry.values else "Person"
        gt_format, benchmark = (entry.text(key) if key in entry.values else None for key in reading)
        return FilmedClip(video, truth, entry.flag("hidden"), LABELS[label], gt_format, benchmark)
    entry = clips.table(name, ("seed", "difficulty", "frames"))
    return RenderedClip(
        entry.whole("seed", 0, 2**31),
        entry.text("difficulty", DIFFICULTIES),
        entry.whole("frames", 20, MOST_FRAMES),
    )


class Table:
    """A table of the file. Every complaint gives the key's full name and what is allowed."""

    def __init__(self, prefix: str, values: dict[str, Any], keys: Collection[str] | None) -> None:
        self.prefix, self.values = prefix, values
        for key in values:
            if keys is not None and key not in keys:
                place = f"key in [{prefix.rstrip('.')}]" if prefix else "top-level key"
                raise InputError.unknown(place, key, keys)

    def table(self, key: str, keys: Collection[str] | None) -> "Table":
        value = self.values.get(key)
        self.require(key, isinstance(value, dict), "a table")
        return Table(f"{self.prefix}{key}.", self.values[key], keys)

    def number(self, key: str, low: float, high: float) -> float:
        value = self.values.get(key, "")
        fits = type(value) in (int, float) and low <= value <= high
        return self.require(key, fits, f"a number from {low} to {high}")

    def whole(self, key: str, low: int, high: int) -> int:
        value = self.values.get(key, "")
        fits = type(value) is int and low <= value <= high
        return self.require(key, fits, f"a whole number from {low} to {high}")

    def text(self, key: str, choices: Collection[str] = ()) -> str:
        value = self.values.get(key)
        fits = isinstance(value, str) and (not choices or value in choices)
        return self.require(key, fits, f"one of {', '.join(choices)}" if choices else "text")

    def texts(self, key: str) -> list[str]:
        value = self.values.get(key, [])
        fits = isinstance(value, list) and all(isinstance(item, str) for item in value)
        return self.require(key, fits, "a list of texts in quotes") if key in self.values else []

    def flag(self, key: str) -> bool:
        if key not in self.values:
            return False
        return self.require(key, isinstance(self.values[key], bool), "true or false")

    def require(self, key: str, fits: bool, allowed: str) -> Any:
        """The key's value if it `fits`, and otherwise a complaint that says what is `allowed`."""
        if not fits:
            found = f"is {self.values[key]!r:.60}" if key in self.values else "is missing"
            raise InputError(f"{self.prefix}{key} {found}; it must be {allowed}")
        return self.values[key]
