"""What a check is made of."""

import importlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import numpy as np


@dataclass(frozen=True)
class Case:
    """One input, and what is known of its answer. Only `given` ever reaches a worker."""

    group: str
    given: Mapping[str, Any]
    expected: Any = None
    notes: Mapping[str, Any] = field(default_factory=dict)  # whatever else the judge needs
    wrong: Mapping[str, Any] = field(default_factory=dict)  # a known mistake -> its answer
    original: bool = True  # whether it applies to the original course's layout
    may_raise: bool = False  # the statement leaves open whether the code copes with it


@dataclass(frozen=True)
class Group:
    """The cases of one rule. The hint points at the cause, and never gives the code."""

    name: str
    rule: str
    hint: str


class Malformed(Exception):
    """An answer of the wrong type or shape. The message says what was wanted, and what came."""


@dataclass(frozen=True)
class Check:
    name: str
    summary: str  # what the student writes
    file: str
    section: str  # where the statement explains it
    driver: str  # "module:function" in motlab.checks.drivers
    groups: tuple[Group, ...]
    read: Callable[[Case, Any], Any]  # plain data -> the form of `expected`; or raises Malformed
    judge: Callable[[Case, Any], str | None]  # what is wrong with an answer that was read
    show: Callable[[Case], list[str]]  # the input, for a student to read
    call: Callable[[Case], str] | None = None  # a Python expression that repeats the case
    picture: "Callable[[Case, Any], np.ndarray | None] | None" = None  # of the unread answer
    alike: float = 1e-4  # numbers this near count as the same, when a mistake is named
    uses_iou: bool = False
    original_files: tuple[str, ...] = ()  # where the original layout has other files than `file`
    builds_on: Mapping[str, str] = field(default_factory=dict)  # a stub's prefix -> its check

    def files(self, original: bool) -> tuple[str, ...]:
        return self.original_files if original and self.original_files else (self.file,)


def load_check(name: str) -> Check:
    return importlib.import_module(f"motlab.checks.tasks.{name}").CHECK
