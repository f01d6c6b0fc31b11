"""What a task is made of: checks, their rules, and cases."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

DEFAULT_TOLERANCE = 1e-4


class Malformed(Exception):
    """An answer of the wrong type or shape. The message says what was wanted, and what came."""


@dataclass(frozen=True)
class Case:
    """One input, and what is known of its answer. Only `given` ever reaches a student's process.

    Attributes:
        rule: the name of the rule that it tests.
        given: the driver's keyword arguments.
        expected: the solved file's answer, as the check reads it. `build` fills it in.
        notes: whatever else the judge needs.
        wrong: each seeded mistake that fails it, with its answer. `build` fills it in.
        any_layout: False keeps it from submissions whose files are laid out in another way.
        may_raise: an exception passes too, since the statement does not ask the code to cope.
        needs: other rules that its answer depends on. While one of them fails, a failure of this
            case costs nothing more. Each rule must keep some cases that need none.
    """

    rule: str
    given: Mapping[str, Any]
    expected: Any = None
    notes: Mapping[str, Any] = field(default_factory=dict)
    wrong: Mapping["SeededMistake", Any] = field(default_factory=dict)
    any_layout: bool = True
    may_raise: bool = False
    needs: tuple[str, ...] = ()

    @property
    def group(self) -> str:
        """The released name of `rule`."""
        return self.rule

    @property
    def arguments(self) -> Any:
        """The arguments of a case made by `case` (a list) or by `named_call` (a dict)."""
        return self.given["arguments"]


@dataclass(frozen=True)
class SeededMistake:
    """A wrong solution of mistakes.toml, as far as a handout knows it."""

    title: str
    form: int = 1  # One mistake can be made in several ways.
    rule: str = ""  # the rule that it breaks


@dataclass(frozen=True)
class Rule:
    """One thing that a solution must get right. A check's points are shared among its rules.

    Attributes:
        name: one word, which the cases refer to.
        text: the rule, as students read it.
        hint: shown with a failure. It points at the cause, and never gives the code.
        more_hints: what `hint NAME` gives, one at a time. Three are titled the idea, the step and
            a case worked by hand. Any other number of them follow `hint`, without titles.
        mixed: its cases mix all the other rules, so a failure of it is explained last.
        left_open: what the statement leaves open in some of its cases. Only if this is given
            may `build` drop a case on which right solutions differ.
    """

    name: str
    text: str
    hint: str = ""
    more_hints: Sequence[str] = ()
    mixed: bool = False
    left_open: str = ""


@dataclass(frozen=True)
class Driver:
    """How a student's code is called. `calls`, `calls_methods` and `driver` each make one."""

    function: str  # in the task's driver.py, or "module:function" for one of motlab's own
    options: Mapping[str, Any] = field(default_factory=dict)
    names: Sequence[str] = ()  # the student's functions, classes or methods that it calls


@dataclass(frozen=True)
class StandIn:
    """A function of another check that this one builds on, so that a mistake in it costs once.

    Attributes:
        check: the check of that function. While it does not pass, the stand-in is used.
        file: the student's file that defines it.
        function: its name there.
        by: a right one, by its name in this task's driver.py. Students can read that file.
    """

    check: str
    file: str
    function: str
    by: str


@dataclass(frozen=True)
class Score:
    """Makes a check a contest: its result is the mean of `measure` over its cases.

    Attributes:
        name: what is measured, such as "HOTA". Higher is better.
        measure: from a case and the answer that was read, to a number. A failed case counts 0.
        free_imports: further parts of motlab that a solution may import while the check has
            no points.
    """

    name: str
    measure: Callable[[Case, Any], float]
    free_imports: Sequence[str] = ()


@dataclass(frozen=True)
class Check:
    """What `unittest NAME` runs, and course.toml gives points to.

    Attributes:
        name: its name in course.toml, and that of its generator in private/cases.py.
        summary: a few words on what the student writes.
        run: how the student's code is called.
        judge: from a case and the answer to None if it is right, or else to what is wrong.
        rules: in the order in which a student should get them right.
        read: from a case and the plain data that came back, to the form that is judged and
            stored as `expected`. It raises Malformed for a wrong type or shape.
        show: a case's input, as lines for a student. By default it is the call.
        call: a case as a line of Python.
        picture: from a case and the unread answer to an RGB array, saved beside a failure.
        tolerance: answers this near count as the same when a mistake is named. By default it
            is that of `close_to`, or else 0.0001.
        sections: the `##` headings of statement.md that it needs, its own first.
        stand_ins: functions of other checks that it builds on.
        builds_on: for the start of a stub's name, such as "Tracker.", the check to pass first.
        answered_by: library functions that would do the student's work, as "module.name".
        on_clips: its generator uses `context.clips()`.
        margins: the numbers that it needs under [margins] in course.toml. One whose name
            ends in "?" may be left out.
        score: makes it a contest.
    """

    name: str
    summary: str
    run: Driver
    judge: Callable[[Case, Any], str | None]
    rules: Sequence[Rule]
    read: Callable[[Case, Any], Any] | None = None
    show: Callable[[Case], list[str]] | None = None
    call: Callable[[Case], str] | None = None
    picture: Callable[[Case, Any], Any] | None = None
    tolerance: float | None = None
    sections: Sequence[str] = ()
    stand_ins: Sequence[StandIn] = ()
    builds_on: Mapping[str, str] = field(default_factory=dict)
    answered_by: Sequence[str] = ()
    on_clips: bool = False
    margins: Sequence[str] = ()
    score: Score | None = None
    # The loader fills these in.
    task: "Task" = field(default=None, repr=False, compare=False)  # type: ignore[assignment]
    section: str = ""  # where the handout explains it

    @property
    def file(self) -> str:
        return self.task.file

    @property
    def groups(self) -> Sequence[Rule]:
        """The released name of `rules`."""
        return self.rules

    @property
    def is_slow(self) -> bool:
        """Whether it runs whole clips, and so meets fewer solutions in `build` and `audit`."""
        return self.on_clips or self.score is not None

    @property
    def same_within(self) -> float:
        given = self.tolerance
        return getattr(self.judge, "tolerance", DEFAULT_TOLERANCE) if given is None else given


@dataclass(frozen=True)
class Task:
    """One file that the student writes. A folder's task.py defines it as `TASK`.

    Attributes:
        file: the path of the solved file in the course, and of the stub in the handout.
        checks: one or more.
        page: a path in the handout for statement.md. By default it goes into the README.
        requires: packages that its students need beyond motlab's basic ones, such as "torch".
        given: other files of the course that a solution imports or reads. They are handed out
            as they are, and put beside every submission in grading.
        include: further files of the task's folder that task.py or demo.py reads.
        worked_answer: where motlab's library solves it. Points for it then earn a warning.
        detector: the function of the solved file that records the clips' detections. It takes
            a frame and `labels`, and returns [confidence, *box] rows.
        main_demo: its demo.py is what `demo` runs when it is given no name.
    """

    file: str
    checks: Sequence[Check]
    page: str = ""
    requires: Sequence[str] = ()
    given: Sequence[str] = ()
    include: Sequence[str] = ()
    worked_answer: str = ""
    detector: str = ""
    main_demo: bool = False
    # The loader fills these in.
    folder: Path = Path()
    is_fork: bool = False  # see motlab.checks.check

    @property
    def name(self) -> str:
        return self.folder.name

    @property
    def module(self) -> str:
        """What `Submission.load` takes to run the student's file."""
        return self.file.removesuffix(".py")
