"""The first release's names, for its handouts' tests and for checks that were added to a fork.

Such a check is `CHECK` in motlab/checks/tasks/NAME.py, with `generate(origin)` in
motlab/course/cases/NAME.py. The modules that they import are supplied here. New checks belong in
a course's tasks/ folder, and use motlab.task.
"""

import importlib
import random
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any

from motlab import task
from motlab.home import PACKAGE, course_folder, default_course
from motlab.settings import find_check, read_course
from motlab.task import Malformed, answers
from motlab.task.definitions import Driver
from motlab.task.loading import blamed_on, bound, load_part

__all__ = ["Case", "Check", "Group", "Malformed", "load_check"]


def load_check(name: str) -> task.Check:
    """A check of the current course."""
    return find_check(course_folder(), name)


def Group(name: str, rule: str, hint: str) -> task.Rule:
    return task.Rule(name, rule, hint)


def Case(
    group: str,
    given: Mapping[str, Any],
    expected: Any = None,
    notes: Mapping[str, Any] | None = None,
    wrong: object = None,
    original: bool = True,
    may_raise: bool = False,
) -> task.Case:
    return task.Case(group, given, expected, notes or {}, {}, original, may_raise)


@dataclass(frozen=True)
class Check:
    name: str
    summary: str
    file: str
    section: str
    driver: str  # "module:function" in motlab/checks/drivers
    groups: tuple[task.Rule, ...]
    read: Callable[[task.Case, Any], Any]
    judge: Callable[[task.Case, Any], str | None]
    show: Callable[[task.Case], list[str]] | None
    call: Callable[[task.Case], str] | None = None
    picture: Callable[[task.Case, Any], Any] | None = None
    alike: float = 1e-4
    uses_iou: bool = False
    original_files: tuple[str, ...] = ()
    builds_on: Mapping[str, str] | None = None


def _exercise(name: str, summary: str, functions: Mapping[str, Any], *groups: task.Rule) -> Check:
    def read(case: task.Case, answer: Any) -> Any:
        return functions[case.given["function"]].read(answer, **case.arguments)

    judge = task.by_function(**{key: each.judge for key, each in functions.items()})
    page = f"exercises/{name}"
    return Check(
        name, summary, f"{page}.py", f"{page}.md", "exercises:call", groups, read, judge, None
    )


def _supply_modules() -> None:
    exercises = {
        **vars(answers),
        "TOLERANCE": 1e-4,
        "Function": lambda read, judge: SimpleNamespace(read=read, judge=judge),
        "exercise": _exercise,
        "one_call": lambda _, group, function, **given: task.named_call(group, function, **given),
        "close_in_each": lambda part: task.close_to(1e-4, part),
    }
    supplied = {
        "checks.answers": vars(answers),
        "checks.exercises": exercises,
        "checks.sequences": vars(load_part(_shipped("metrics"), "task")),
        "course.cases.origin": {"Origin": SimpleNamespace},
    }
    for name, contents in supplied.items():
        module = sys.modules[f"motlab.{name}"] = ModuleType(f"motlab.{name}")
        vars(module).update({key: v for key, v in contents.items() if not key.startswith("_")})


def _shipped(name: str) -> Path:
    return default_course() / "tasks" / name


def load_fork_check(name: str) -> task.Check:
    _supply_modules()
    with blamed_on(PACKAGE / "checks" / "tasks", f"{name}.py"):
        old = importlib.import_module(f"motlab.checks.tasks.{name}").CHECK
    # The two general drivers became motlab's `calls`, and the stand-in for IoU is now a task's.
    run = task.calls(name)
    if old.driver not in ("metrics:call", "exercises:call"):
        run = Driver(f"motlab.checks.drivers.{old.driver}", {"original": False, "right_iou": False})
    check = task.Check(
        *(old.name, old.summary, run, old.judge, old.groups, old.read, old.show, old.call),
        *(old.picture, old.alike),
        stand_ins=find_check(default_course(), "motp").stand_ins if old.uses_iou else (),
        builds_on=old.builds_on or {},
        section=old.section,
    )

    folder = _shipped("metrics") if old.uses_iou else PACKAGE / "checks" / "tasks"
    return bound(task.Task(old.file, [check], is_fork=True), folder).checks[0]


def fork_cases(check: task.Check, context: task.CaseContext) -> Iterable[task.Case]:
    origin = SimpleNamespace(
        course=read_course(context.course),
        key=context.key,
        public=context.public,
        seed=context.seed,
        random=lambda purpose: random.Random(context.seed(purpose)),
    )
    with blamed_on(PACKAGE / "course" / "cases", f"{check.name}.py"):
        return list(importlib.import_module(f"motlab.course.cases.{check.name}").generate(origin))
