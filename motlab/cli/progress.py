"""A progress bar on standard error, shown only on a terminal."""

from collections.abc import Generator, Iterable
from typing import TypeVar

from rich import progress
from rich.console import Console

Item = TypeVar("Item")


def with_progress(
    items: Iterable[Item], unit: str, total: int | None
) -> Generator[Item, None, None]:
    console = Console(stderr=True)
    with progress.Progress(
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TextColumn(unit),
        progress.TimeRemainingColumn(),
        console=console,
        transient=True,
        disable=not console.is_terminal,
    ) as bar:
        yield from bar.track(items, total=total)
