"""`demo`, which a task's file also runs when it is started as a script: your own code at work."""

import click

from motlab.checking import chosen_checks
from motlab.home import course_folder, output_folder
from motlab.settings import read_course


@click.command("demo")
@click.argument("clip", required=False)
@click.option("--tracker", default="iou", type=click.Choice(["iou", "ncc"]), show_default=True)
@click.option("--exercise", "--task", "name", metavar="NAME", help="Play this task's demo.")
@click.option("--check", metavar="NAME", help="Play the demo that shows this check's code.")
@click.help_option("-h", "--help")
def command(clip: str | None, tracker: str, name: str | None, check: str | None) -> None:
    """Watch your own code at work, by default your tracker, on one of the course's clips."""
    from motlab.task.demo import Demo, demo_task

    course = read_course(course_folder())
    if name in course.checks and name not in [task.name for task in course.tasks]:
        check = name
    if check := next(iter(chosen_checks(course, [check])), None) if check else None:
        name = course.check(check).task.name
    demo = Demo(course, demo_task(course, name), clip, tracker, output_folder(), check or "")
    click.echo("\n".join(demo.play()))
