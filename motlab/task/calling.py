"""The built-in ways to call a student's code, the cases that they take, and how those are shown."""

from collections.abc import Mapping, Sequence
from typing import Any

from motlab.runner.drivers import with_tuples
from motlab.task.answers import text
from motlab.task.definitions import Case, Check, Driver

CALL, CALL_METHODS = "motlab.runner.drivers:call", "motlab.runner.drivers:call_methods"


def calls(*functions: str) -> Driver:
    """Call a function of the student's file. With several, make the cases by `named_call`."""
    if not functions or not all(isinstance(name, str) for name in functions):
        raise ValueError('calls takes the name of a function, in quotes: calls("giou")')
    return Driver(CALL, {"first": functions[0]}, functions)


def calls_methods(kind: str) -> Driver:
    """Make an object of the student's class `kind`, and take it through the `steps` of a case."""
    return Driver(CALL_METHODS, {"kind": kind}, (kind,))


def driver(function: str, *names: str) -> Driver:
    """Call `function(submission, **case.given)` of the task's driver.py, in the student's process.

    `names` are the student's functions, classes or methods that it tests.
    """
    return Driver(function, {}, names)


def case(rule: str, /, *arguments: Any, **keywords: Any) -> Case:
    """A case of `rule` for `calls`: the function gets these arguments."""
    return Case(rule, {"arguments": list(arguments)} | ({"keywords": keywords} if keywords else {}))


def named_call(rule: str, function: str, /, **arguments: Any) -> Case:
    """A case for one of the functions of `calls`.

    The names label the arguments for the reader and the judge. The function gets them by
    position, in this order, and a list of lists as a list of tuples.
    """
    return Case(rule, {"function": function, "arguments": arguments})


def steps(rule: str, start: Sequence[Any] | Mapping[str, Any], *calls: Sequence[Any]) -> Case:
    """A case for `calls_methods`. The answer is the list of what each call returned.

    `start` holds the constructor's arguments, as a list or a dict. Each call is a tuple of a
    method's name and its arguments, or of an attribute's name alone.
    """
    if any(isinstance(call, str) or not call or not isinstance(call[0], str) for call in calls):
        raise ValueError('each step is a tuple that starts with a name, such as ("update", 3)')
    made = dict(start) if isinstance(start, Mapping) else list(start)
    return Case(rule, {"start": made, "calls": [list(call) for call in calls]})


def shown_input(check: Check, case: Case) -> list[str]:
    """A case's input, as lines for a student."""
    if check.show:
        return check.show(case)
    if check.run.function == CALL and isinstance(case.arguments, Mapping):
        return [f"{case.given['function']}, with", *_labelled(case.arguments)]
    return _statements(check, case) or _labelled(case.given)


def python_line(check: Check, case: Case) -> str:
    """A case as Python, unless `shown_input` is that already."""
    if check.call:
        return check.call(case)
    lines = _statements(check, case)
    return "" if lines == shown_input(check, case) else "; ".join(lines)


def _statements(check: Check, case: Case) -> list[str]:
    given = case.given
    if check.run.function == CALL_METHODS:
        start = given["start"]
        arguments = _listed([], start) if isinstance(start, Mapping) else _listed(start, {})
        lines = [f"it.{name}({_listed(rest, {})})" for name, *rest in given["calls"]]
        return [f"it = {check.run.names[0]}({arguments})", *lines]
    if check.run.function != CALL:
        return []
    values = case.arguments
    if isinstance(values, Mapping):
        values = [with_tuples(value) for value in values.values()]
    function = given.get("function", check.run.names[0])
    return [f"{function}({_listed(values, given.get('keywords', {}))})"]


def _listed(arguments: Sequence[Any], keywords: Mapping[str, Any]) -> str:
    named = (f"{name}={_source(value)}" for name, value in keywords.items())
    return ", ".join([*map(_source, arguments), *named])


def _source(value: Any) -> str:
    if isinstance(value, bytes):
        return f"<a file of {len(value):,} bytes>"
    if not hasattr(value, "shape"):
        written = repr(value)
        return written if len(written) < 2000 else f"{written[:200]} ..."
    if value.size > 400:
        return f"<a {value.dtype} array of shape {value.shape}>"
    return f"np.array({value.tolist()})" if value.size else f"np.empty({value.shape})"


def _labelled(values: Mapping[str, Any]) -> list[str]:
    width, lines = max(map(len, values), default=0) + 2, []
    for name, value in values.items():
        if not hasattr(value, "shape") or value.size > 400:
            rows = [_source(with_tuples(value))]
        elif not value.size:
            rows = [f"an empty array of shape {value.shape}"]
        else:
            rows = [text(row) for row in (value.tolist() if value.ndim > 1 else [value.tolist()])]
        lines += [f"  {'' if index else name:<{width}}{row}" for index, row in enumerate(rows)]
    return lines
