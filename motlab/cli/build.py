"""`build`: make public_data from the solved files, the tasks and course.toml."""

import click

from motlab.authoring.building import build
from motlab.authoring.freshness import note_shipped_tasks
from motlab.cli import announced_folder, say
from motlab.errors import InputError
from motlab.settings import read_course


@click.command("build")
@click.argument("names", metavar="[CHECK]...", nargs=-1)
@click.option("--clips", is_flag=True, help="Make the clips again, even if they are up to date.")
@click.help_option("-h", "--help")
def command(names: tuple[str, ...], clips: bool) -> None:
    """Make the public clips and cases, from course.toml, the tasks and the solved files.

    With no CHECK, it makes the cases of them all.
    """
    course = read_course(announced_folder(writes=True))
    for name in names:
        if name not in course.checks and (course.folder / "tasks" / name).is_dir():
            raise InputError(
                f"{course.folder / 'course.toml'}: has no check named '{name}'. Add the checks of "
                f"tasks/{name} under [checks], as in: {name} = {{ points = 1, seconds = 10 }}"
            )
        if name not in course.checks:
            raise InputError.unknown(
                f"check in {course.folder / 'course.toml'}", name, course.checks
            )
    note_shipped_tasks(course, say)
    warnings = []

    def tell(line: str) -> None:
        is_progress = line.startswith(("clip ", "cases for "))
        (say if is_progress else click.echo)(line)
        warnings.extend([line] if line.startswith("warning:") else [])

    build(course, course.public_data, None, names or course.checks, tell, new_clips=clips)
    size = sum(path.stat().st_size for path in course.public_data.rglob("*") if path.is_file())
    warned = f", with {len(warnings)} warning{'s' * (len(warnings) > 1)}" if warnings else ""
    click.echo(
        f"Wrote {course.public_data} ({size / 1e6:.1f} MB){warned}. Next: `audit`, then `handout`."
    )
