"""What the exercises' checks share. Each case is one call of one function."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from motlab.checks import answers
from motlab.checks.check import Case, Check, Group, Malformed
from motlab.checks.drivers.exercises import as_promised

TOLERANCE = 1e-4


@dataclass(frozen=True)
class Function:
    read: Callable[..., Any]  # (answer, **arguments) -> the form of `expected`
    judge: Callable[[Case, Any], str | None]


def exercise(name: str, summary: str, functions: Mapping[str, Function], *groups: Group) -> Check:
    def read(case: Case, answer: Any) -> Any:
        return functions[case.given["function"]].read(answer, **case.given["arguments"])

    return Check(
        name=name,
        summary=summary,
        file=f"exercises/{name}.py",
        section=f"exercises/{name}.md",
        driver="exercises:call",
        groups=groups,
        read=read,
        judge=lambda case, answer: functions[case.given["function"]].judge(case, answer),
        show=_show,
        call=_call,
    )


def one_call(name: str, group: str, function: str, **arguments: Any) -> Case:
    """A case of the exercise `name`. The arguments are in the function's order."""
    return Case(group, {"exercise": name, "function": function, "arguments": arguments})


def sequence(value: Any, name: str, length: int | None = None) -> list[Any]:
    """A list, tuple or array."""
    items = [] if isinstance(value, dict) and "empty" in value else value
    if not isinstance(items, list) or length not in (None, len(items)):
        wanted = "a list" if length is None else f"a sequence of length {length}"
        raise Malformed(f"{name} must be {wanted}, got {answers.words(value)}")
    return items


def whole_numbers(value: Any, name: str, allowed: range | list[int]) -> list[int]:
    items = sequence(value, name)
    for item in items:
        if answers.number(item, f"each of {name}") not in allowed:
            raise Malformed(f"{name} must be among {list(allowed)!s:.60}, got {item:g}")
    return [int(item) for item in items]


def array(value: Any, name: str, shape: tuple[int, ...]) -> Any:
    """Finite real numbers, in nested lists of this shape."""

    def read(part: Any, sides: tuple[int, ...]) -> Any:
        if not sides and not isinstance(part, list):
            if answers.words(part).endswith("complex"):
                raise Malformed(f"{name} must be real, got complex numbers")
            return answers.number(part, f"each value of {name}")
        if not isinstance(part, list) or sides[:1] != (len(part),):
            raise Malformed(f"{name} must have the shape {shape}, got {answers.words(value)}")
        return [read(item, sides[1:]) for item in part]

    return read(value, shape)


def close_in_each(part: str) -> Callable[[Case, Any], str | None]:
    """A judge of arrays, which tells of the first `part`, such as "row", that is wrong."""

    def judge(case: Case, answer: list[Any]) -> str | None:
        for index, (expected, got) in enumerate(zip(case.expected, answer, strict=True)):
            if not answers.alike(expected, got, TOLERANCE):
                return f"{part} {index}: expected {text(expected)}, got {text(got)}"
        return None

    return judge


def text(value: Any) -> str:
    """Numbers, and lists of them, as NumPy would print them."""
    if isinstance(value, list):
        return "[" + " ".join(map(text, value)) + "]"
    return f"{round(value, 4) + 0:.10g}"


def _show(case: Case) -> list[str]:
    arguments = case.given["arguments"]
    width = max(map(len, arguments)) + 2
    lines = [f"{case.given['function']}, with"]
    for name, value in arguments.items():
        if not hasattr(value, "shape"):
            rows = [repr(as_promised(value))]
        elif not value.size:
            rows = [f"an empty array of shape {value.shape}"]
        else:
            rows = [text(row) for row in (value.tolist() if value.ndim > 1 else [value.tolist()])]
        lines += [f"  {'' if index else name:<{width}}{row}" for index, row in enumerate(rows)]
    return lines


def _call(case: Case) -> str:
    def source(value: Any) -> str:
        if not hasattr(value, "shape"):
            return repr(as_promised(value))
        return f"np.array({value.tolist()})" if value.size else f"np.empty({value.shape})"

    return f"{case.given['function']}({', '.join(map(source, case.given['arguments'].values()))})"
