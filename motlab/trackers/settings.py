"""Parameters are a frozen dataclass, which can be filled from the NAME=VALUE text of `--set`."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import field, fields
from typing import Any, TypeVar

import click

from motlab.errors import InputError

Parameters = TypeVar("Parameters")
AUTO = "auto"  # stands for a default of None


def setting(default: Any, kind: click.ParamType, meaning: str) -> Any:
    """A dataclass field with its allowed values and its line of help."""
    return field(default=default, metadata={"kind": kind, "meaning": meaning})


def parse_settings(pairs: Iterable[str]) -> dict[str, str]:
    """["a=1", "b=2"] as {"a": "1", "b": "2"}."""
    values = {}
    for pair in pairs:
        name, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"a setting is NAME=VALUE, but got '{pair}'")
        values[name.strip()] = value.strip()
    return values


def fill(template: type[Parameters], values: Mapping[str, object]) -> Parameters:
    """The dataclass with these values, given as text or numbers, in place of its defaults."""
    known = {each.name: each.metadata["kind"] for each in fields(template)}  # type: ignore[arg-type]
    spellings = {name.lower(): name for name in known}
    chosen = {}
    for given, value in values.items():
        name = spellings.get(given.lower().replace("-", "_"))
        if name is None:
            raise InputError.unknown("parameter", given, known)
        if value not in (None, AUTO):
            chosen[name] = _convert(name, value, known[name])
    return template(**chosen)


def describe_settings(template: type) -> list[tuple[str, str]]:
    """For each parameter, NAME=DEFAULT and what it means."""
    return [
        (f"{each.name}={AUTO if each.default is None else each.default}", each.metadata["meaning"])
        for each in fields(template)
    ]


def _convert(name: str, value: object, kind: click.ParamType) -> object:
    # Through text, so that 2.5 is refused as an integer and not cut down to 2.
    text = str(int(value) if isinstance(value, float) and value.is_integer() else value)
    try:
        converted = kind.convert(text, None, None)
    except click.BadParameter as error:
        raise InputError(f"parameter {name}: {error.message}") from None
    if isinstance(converted, float) and not math.isfinite(converted):
        raise InputError(f"parameter {name}: {text} is not a finite number")
    return converted
