"""course.toml: points, limits, margins and clips."""

import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from motlab.encoding import decode_text
from motlab.errors import InputError
from motlab.home import PACKAGE

FORMAT = 1
LARGEST_FILE = 2**20
DIFFICULTIES = ("easy", "medium", "hard")
CLIP_CHECKS = ("baseline", "tracking")
MOST_FRAMES = 1000
OTHER_TABLES = ("handout", "late", "gradescope")  # each is read by the command that needs it
LABELS = {"Person": ("Person",), "Car": ("Car",), "both": ("Person", "Car")}


@dataclass(frozen=True)
class CheckSettings:
    points: float
    seconds: int


@dataclass(frozen=True)
class RenderedClip:
    seed: int
    difficulty: str
    frames: int


@dataclass(frozen=True)
class Footage:
    video: Path
    ground_truth: Path
    hidden: bool
    labels: tuple[str, ...]  # the classes that the ground truth covers


@dataclass(frozen=True)
class Course:
    folder: Path
    checks: Mapping[str, CheckSettings]
    megabytes: int
    margins: Mapping[str, Mapping[str, float]]  # check -> "motp" and "mota"
    clips: Mapping[str, RenderedClip | Footage]
    values: Mapping[str, Any] = field(default_factory=dict)  # all of course.toml

    @contextmanager
    def table(self, name: str, keys: Collection[str] | None) -> Iterator["Table"]:
        """A table of OTHER_TABLES, empty if absent. An InputError in the block names the file."""
        try:
            yield Table("", {name: self.values.get(name, {})}, None).table(name, keys)
        except InputError as error:
            raise InputError(f"{self.folder / 'course.toml'}: {error}") from None

    @property
    def graded(self) -> list[str]:
        return [name for name, check in self.checks.items() if check.points > 0]

    @property
    def examined(self) -> list[str]:
        """The graded checks; and `iou` even without points, so that a mistake in it costs once."""
        return [name for name, check in self.checks.items() if check.points or name == "iou"]

    @property
    def public_data(self) -> Path:
        return self.folder / "public_data"


def known_checks() -> list[str]:
    return sorted(path.stem for path in (PACKAGE / "checks" / "tasks").glob("[a-z]*.py"))


def read_course(folder: Path) -> Course:
    path = folder / "course.toml"
    if not path.is_file():
        raise InputError(f"{path}: is missing, so {folder} is not a course")
    if path.stat().st_size > LARGEST_FILE:
        raise InputError(f"{path}: is larger than the limit of 1 MB")
    try:
        return _course(folder.resolve(), tomllib.loads(decode_text(path.read_bytes())))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: is not valid TOML: {error}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _course(folder: Path, values: dict[str, Any]) -> Course:
    if values.get("format", FORMAT) != FORMAT:
        raise InputError(f"format is {values['format']!r}, and this motlab reads format {FORMAT}")
    top = Table("", values, ("format", "checks", "limits", "margins", "clips", *OTHER_TABLES))

    listed = top.table("checks", known_checks())
    checks = {}
    for name in listed.values:
        entry = listed.table(name, ("points", "seconds"))
        checks[name] = CheckSettings(
            entry.number("points", 0, 1000), entry.whole("seconds", 1, 3600)
        )
    if not any(check.points for check in checks.values()):
        raise InputError("[checks] must give points to at least one check")

    margins = {}
    for name in (name for name in CLIP_CHECKS if name in checks):
        entry = top.table("margins", CLIP_CHECKS).table(name, ("motp", "mota"))
        margins[name] = {metric: entry.number(metric, 0, 1) for metric in ("motp", "mota")}

    listed = top.table("clips", None)
    clips = {name: _clip(folder, listed, name) for name in listed.values}
    kinds = {clip.hidden if isinstance(clip, Footage) else None for clip in clips.values()}
    if None not in kinds and len(kinds) < 2:
        raise InputError(
            "[clips] needs a public clip and a hidden one. A clip with a seed is both; "
            "footage is public, or hidden with hidden = true"
        )
    megabytes = top.table("limits", ("megabytes",)).whole("megabytes", 256, 65536)
    return Course(folder, checks, megabytes, margins, clips, values)


def _clip(folder: Path, clips: "Table", name: str) -> RenderedClip | Footage:
    if not re.fullmatch(r"\w[\w -]*", name):
        raise InputError(f"the clip name '{name}' may hold only letters, digits, spaces, - and _")
    if {"video", "ground_truth"} & set(clips.table(name, None).values):
        entry = clips.table(name, ("video", "ground_truth", "hidden", "label"))
        video, truth = (folder / entry.text(key) for key in ("video", "ground_truth"))
        label = entry.text("label", LABELS) if "label" in entry.values else "Person"
        return Footage(video, truth, entry.flag("hidden"), LABELS[label])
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

    def flag(self, key: str) -> bool:
        if key not in self.values:
            return False
        return self.require(key, isinstance(self.values[key], bool), "true or false")

    def require(self, key: str, fits: bool, allowed: str) -> Any:
        if not fits:
            found = f"is {self.values[key]!r:.60}" if key in self.values else "is missing"
            raise InputError(f"{self.prefix}{key} {found}; it must be {allowed}")
        return self.values[key]
