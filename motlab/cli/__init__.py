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
from motlab.home import INSTRUCTOR_COMMANDS, PACKAGE, course_around, course_folder, is_packaged
from motlab.runner.job import WorkerError
from motlab.shell import shell_words

EVERYONE = ("unittest", "hint", "demo", "submit", "track", "evaluate", "monitor", "tune")
PATH = click.Path(path_type=Path)


def say(line: str) -> None:
    """Progress and warnings go to stderr, which keeps the output of --json clean."""
    click.echo(line, err=True)


def own_command(*arguments: object) -> str:
    """A command of this program, as the user can paste it into their shell."""
    program = click.get_current_context().find_root().info_name or "motlab"
    words: list[object] = [program]
    if program == "./run.py" and (os.name == "nt" or Path.cwd() != course_folder()):
        words = [
            "python" if os.name == "nt" else "python3",
            "run.py" if Path.cwd() == course_folder() else course_folder() / "run.py",
        ]
    return shell_words([*words, *arguments])


def announced_folder(writes: bool = False) -> Path:
    """The course folder, after saying which it is. With `writes`, the command will change it."""
    folder, around = course_folder().resolve(), course_around(Path.cwd())
    if writes and is_packaged(folder):
        raise InputError("there is no course.toml here; start a course with `motlab init DIR`")
    if writes and around and around.resolve() != folder:
        raise InputError(
            f"this would change the course in {folder}, but you are inside the one in {around}. "
            "Run that course's own run.py, or leave its folder"
        )
    say(f"Course: {'the one that comes with motlab' if is_packaged(folder) else folder}")
    return folder


class Commands(click.Group):
    """Imports a command only when it is asked for, so that `unittest iou` starts quickly."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*EVERYONE, *(INSTRUCTOR_COMMANDS if (PACKAGE / "authoring").is_dir() else ())]

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """From the source, since importing every command would install its packages."""
        import ast

        rows = []
        for name in self.list_commands(ctx):
            tree = ast.parse((PACKAGE / "cli" / f"{name.replace('-', '_')}.py").read_bytes())
            (code,) = (n for n in tree.body if getattr(n, "name", "") == "command")
            assert isinstance(code, ast.FunctionDef)
            rows.append((name, (ast.get_docstring(code) or "").partition("\n\n")[0]))
        with formatter.section("Commands"):
            formatter.write_dl(rows)

    def get_command(self, ctx: click.Context, name: str) -> click.Command:
        if "CHECKER" in os.environ:  # which the original course's judge sets
            from motlab.legacy.old_tests import JUDGE_COMMANDS

            if name in JUDGE_COMMANDS:
                return JUDGE_COMMANDS[name]
        known = self.list_commands(ctx)
        if name in known:
            return importlib.import_module(f"motlab.cli.{name.replace('-', '_')}").command
        if name in INSTRUCTOR_COMMANDS:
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
    except ModuleNotFoundError as error:
        from motlab.checks.packages import advice_on

        if not (message := advice_on(error)):
            raise
    except OSError as error:
        message = (
            f"{os.fsdecode(error.filename)}: {error.strerror}" if error.filename else str(error)
        )
    click.echo(f"error: {line_break.join(message.splitlines())}", err=True)
    sys.exit(2)
