"""`demo`, which `python tracking.py` and `python exercises/NAME.py` run: your own code at work."""

from pathlib import Path

import click

from motlab.cli import track
from motlab.errors import InputError
from motlab.home import course_folder, output_folder
from motlab.report.demos import EXERCISES
from motlab.settings import Course, read_course


@click.command("demo")
@click.argument("clip", required=False)
@click.option("--tracker", default="iou", type=click.Choice(["iou", "ncc"]), show_default=True)
@click.option("--exercise", type=click.Choice(EXERCISES), help="Draw this exercise's picture.")
@click.help_option("-h", "--help")
@click.pass_context
def command(context: click.Context, clip: str | None, tracker: str, exercise: str | None) -> None:
    """Make a video of your tracker at work on one of the course's clips.

    It runs on recorded detections, so detection.py need not be written yet.
    """
    course = read_course(course_folder())
    clips = [name for name in course.clips if (course.public_data / "clips" / name).is_dir()]
    if not clips:
        raise InputError(f"{course.public_data}: holds no clips; take a fresh handout")
    if clip is not None and clip not in clips:
        raise InputError.unknown("clip", clip, clips)
    # The first clip is the easiest, and a tracker splits hardly any object there.
    default = clips[1] if exercise == "assignment" and len(clips) > 1 else clips[0]
    folder = course.public_data / "clips" / (clip or default)
    if exercise:
        _show_exercise(course, exercise, folder, tracker)
        return
    output = output_folder()
    context.invoke(
        track.command,
        source=folder / "video.mp4",
        detections=folder / "det" / "det.txt",
        tracker=tracker,
        out=output / f"{folder.name}-{tracker}.txt",
        film=output / f"{folder.name}-{tracker}.mp4",
    )
    click.echo(f"Open the video in a browser. The clips are: {', '.join(clips)}.")


def _show_exercise(course: Course, name: str, clip: Path, tracker: str) -> None:
    from motlab.report.demos.stage import Stage

    if name not in course.checks:
        raise InputError(f"{course.folder / 'course.toml'}: does not list the exercise {name}")
    lines = Stage(course, name, clip, tracker, output_folder()).play()
    click.echo("\n".join(lines))
