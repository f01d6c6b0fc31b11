"""`demo`, which `python tracking.py` runs: the student's tracker on a clip, as a video file."""

import click

from motlab.cli import track
from motlab.errors import InputError
from motlab.home import course_folder, output_folder
from motlab.settings import read_course


@click.command("demo")
@click.argument("clip", required=False)
@click.option("--tracker", default="iou", type=click.Choice(["iou", "ncc"]), show_default=True)
@click.help_option("-h", "--help")
@click.pass_context
def command(context: click.Context, clip: str | None, tracker: str) -> int:
    """Make a video of your tracker at work on one of the course's clips.

    It runs on recorded detections, so detection.py need not be written yet.
    """
    course = read_course(course_folder())
    clips = [name for name in course.clips if (course.public_data / "clips" / name).is_dir()]
    if not clips:
        raise InputError(f"{course.public_data}: holds no clips; take a fresh handout")
    if clip is not None and clip not in clips:
        raise InputError.unknown("clip", clip, clips)
    folder = course.public_data / "clips" / (clip or clips[0])
    output = output_folder()
    code: int = context.invoke(
        track.command,
        source=folder / "video.mp4",
        detections=folder / "det" / "det.txt",
        tracker=tracker,
        out=output / f"{folder.name}-{tracker}.txt",
        film=output / f"{folder.name}-{tracker}.mp4",
    )
    if not code:
        click.echo(f"Open the video in a browser. The clips are: {', '.join(clips)}.")
    return code
