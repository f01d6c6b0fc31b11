"""The command line. Each command is the `command` of the module with its name."""

import importlib
import io
import os
import sys
from pathlib import Path
from typing import NoReturn

import click

from motlab import __version__
from motlab.errors import InputError
from motlab.home import PACKAGE
from motlab.runner.job import WorkerError

EVERYONE = ("unittest", "demo", "track", "evaluate", "monitor", "tune")
INSTRUCTORS = ("init", "build", "handout", "grade", "gradescope", "audit", "train", "selftest")
CHECKER = ("run_single_test", "check_test", "grade")  # what the original course's judge calls
PATH = click.Path(path_type=Path)


class Commands(click.Group):
    """Imports a command only when it is asked for, so that `unittest iou` starts quickly."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*EVERYONE, *(INSTRUCTORS if (PACKAGE / "authoring").is_dir() else ())]

    def get_command(self, ctx: click.Context, name: str) -> click.Command:
        if "CHECKER" in os.environ and name in CHECKER:
            return getattr(importlib.import_module("motlab.cli.checker"), name)
        known = self.list_commands(ctx)
        if name in known:
            return importlib.import_module(f"motlab.cli.{name}").command
        if name in INSTRUCTORS:
            raise InputError(f"'{name}' is an instructor's command, and is not part of a handout")
        raise InputError.unknown("command", name, known)


@click.group(cls=Commands, invoke_without_command=True)
@click.version_option(__version__, prog_name="motlab")
@click.help_option("-h", "--help")
@click.pass_context
def commands(ctx: click.Context) -> None:
    """A multi-object-tracking assignment. Start with the command `unittest`."""
    if ctx.invoked_subcommand is None:
        click.echo(ctx.get_help())


def main(program: str = "motlab") -> NoReturn:
    """Run one command. Exit 0: done. 1: a check failed. 2: wrong usage or input."""
    # By default torch's threads spin while they wait, which is many times slower on a busy machine.
    os.environ.setdefault("OMP_WAIT_POLICY", "PASSIVE")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    line_break = " "
    try:
        sys.exit(commands.main(prog_name=program, standalone_mode=False) or 0)
    except click.Abort:
        click.echo("Stopped.", err=True)
        sys.exit(130)
    except click.ClickException as error:
        message = error.format_message()
    except InputError as error:
        message, line_break = str(error), "\n" if error.quotes_code else " "
    except WorkerError as error:
        message = str(error)
    except OSError as error:
        message = (
            f"{os.fsdecode(error.filename)}: {error.strerror}" if error.filename else str(error)
        )
    click.echo(f"error: {line_break.join(message.splitlines())}", err=True)
    sys.exit(2)
