"""All that a task needs. A task is a folder of the course, whose task.py defines `TASK`:

    from motlab.task import Check, Rule, Task, calls, close_to

    TASK = Task(
        file="area.py",
        checks=[
            Check(
                name="area",
                summary="the area of a box",
                run=calls("area"),
                judge=close_to(1e-6),
                rules=[Rule("sides", "the width times the height", hint="Sketch the box.")],
            )
        ],
    )

`motlab.task.answers` helps a judge to read an answer, `motlab.task.pictures` draws a failure, and
`motlab.task.demo` serves a task's demo.py. docs/tasks.md is the guide.
"""

from motlab.task import answers
from motlab.task.answers import by_function, close_to
from motlab.task.calling import calls, calls_methods, case, driver, named_call, steps
from motlab.task.context import CaseContext, Clip
from motlab.task.definitions import Case, Check, Malformed, Rule, Score, StandIn, Task

__all__ = [
    "Case",
    "CaseContext",
    "Check",
    "Clip",
    "Malformed",
    "Rule",
    "Score",
    "StandIn",
    "Task",
    "answers",
    "by_function",
    "calls",
    "calls_methods",
    "case",
    "close_to",
    "driver",
    "named_call",
    "steps",
]
