"""The options that `evaluate`, `monitor` and `tune` share."""

import math
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

import click

from motlab.errors import InputError
from motlab.report.tables import printable
from motlab.tracks.classes import label_words
from motlab.tracks.columns import FORMAT_HELP
from motlab.tracks.ground_truth import BENCHMARKS
from motlab.tracks.parsing import LARGEST_VALUE
from motlab.tracks.table import Size

Command = TypeVar("Command", bound=Callable[..., Any])


class Finite(click.FloatRange):
    """FloatRange lets NaN through, because no comparison with it is true."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if math.isnan(number):
            self.fail(f"{value} is not a number.", param, ctx)
        return number


SHARE = Finite(0, 1)
IOU = Finite(0, 1, min_open=True)


def options(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _checked_offset(ctx: click.Context, param: click.Parameter, value: int | None) -> int | None:
    if value and abs(value) >= LARGEST_VALUE:
        raise click.BadParameter(f"{value} is beyond any frame number.")
    return value


reading_options = options(
    click.option("--format", metavar="FORM", help=f"If a file leaves it open: {FORMAT_HELP}."),
    click.option("--gt-format", metavar="FORM", help="The same for the ground truth."),
    click.option(
        "--benchmark",
        type=click.Choice(BENCHMARKS, case_sensitive=False),
        help="Which rows count; none keeps all. [default: by the ground truth's content]",
    ),
    click.option(
        "--frame-offset",
        type=int,
        callback=_checked_offset,
        metavar="N",
        help="Add N to the frame numbers of the tracks.",
    ),
)


def _parsed_size(ctx: click.Context, param: click.Parameter, text: str | None) -> Size | None:
    if text is None:
        return None
    width, height = numbers(
        text.lower().replace("x", ",").replace("×", ","), "--size", "WIDTH,HEIGHT"
    )
    if min(width, height) <= 0:
        raise InputError(f"--size {text}: the width and height must be above 0")
    return width, height


size_option = click.option(
    "--size",
    callback=_parsed_size,
    metavar="WIDTHxHEIGHT",
    help="The picture's size, if no video or sequence gives it. Fractions become pixels by it.",
)
labels_option = click.option(
    "--labels",
    multiple=True,
    callback=lambda ctx, param, texts: label_words(texts),
    metavar="NAME",
    help="The classes to keep, by name or number, as in car,bus.",
)

assignment_options = options(
    click.option(
        "--matching",
        type=click.Choice(["partial", "complete"]),
        default="partial",
        help="Whole tracks: compare common time with the shorter track (default), or the longer.",
    ),
    click.option("--alpha", type=SHARE, default=0.5, help="Least share of time in common: 0.5."),
    click.option("--beta", type=SHARE, default=0.5, help="Share of it that must match: 0.5."),
    click.option("--track-iou", type=IOU, default=0.5, help="IoU from which a frame matches: 0.5."),
    click.option(
        "--costs",
        default="1,1,1,1",
        callback=lambda ctx, param, text: numbers(text, "--costs", "OS,OG,MD,FD"),
        metavar="OS,OG,MD,FD",
        help="The cost of an over-segmented, over-grouped, missed and false track: 1 each.",
    ),
)


def numbers(text: str, flag: str, pattern: str) -> list[float]:
    """As many numbers as `pattern` has names."""
    try:
        values = [float(part) for part in text.replace(",", " ").split()]
    except ValueError:
        values = []
    if len(values) != len(pattern.split(",")) or not all(map(math.isfinite, values)):
        raise InputError(f"{flag} takes the numbers {pattern}, but got '{text}'")
    return values


def check_suffix(path: Path | None, flag: str, *suffixes: str) -> None:
    """A slip such as `--report tracks.txt` must not replace a file of another kind."""
    if path and path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: {flag} writes a file that ends in {' or '.join(suffixes)}")


def tell(notes: Iterable[str], warnings: Iterable[str] = ()) -> None:
    """Print both on standard error, the warnings last."""
    for kind, messages in (("note", notes), ("warning", warnings)):
        for message in messages:
            click.echo(f"{kind}: {printable(message)}", err=True)
