"""`track`: follow the objects of a video."""

import sys
from pathlib import Path
from typing import Any

import click

from motlab.cli import PATH
from motlab.cli.progress import with_progress
from motlab.cli.scoring_options import size_option
from motlab.errors import InputError
from motlab.trackers.running import TRACKERS, track
from motlab.trackers.settings import describe_settings, parse_settings

DEFAULT_OUT = Path("tracks.txt")


def _list_parameters(ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
    if not wanted:
        return
    page = ctx.make_formatter()
    for name, template in TRACKERS.items():
        with page.section(f"--tracker {name}"):
            page.write_dl(describe_settings(template))
    click.echo(page.getvalue(), nl=False)
    ctx.exit()


@click.command("track")
@click.argument("source", metavar="VIDEO", type=PATH, required=False)
@click.option("--out", type=PATH, metavar="TRACKS.txt", help="Write MOTChallenge rows here.")
@click.option("--video", type=PATH, metavar="OUT.mp4", help="Write the annotated video.")
@click.option("--tracker", default="iou", metavar="iou|ncc|byte|mkcf", help="[default: iou]")
@click.option("--offline", is_flag=True, help="For byte: join broken tracks, and fill gaps.")
@click.option(
    "--detector",
    metavar="NAME",
    help="motlab (default), ssd300_vgg16, ssdlite320, or hf:NAME for a Hugging Face model.",
)
@click.option("--weights", type=PATH, metavar="FILE", help="Weights for the detector.")
@click.option("--detections", type=PATH, metavar="FILE", help="Use these in place of a detector.")
@click.option(
    "--format", metavar="NAME", help="That file's columns: xywh, xyxy, cxcywh, or their names."
)
@size_option
@click.option("--save-detections", type=PATH, metavar="FILE", help="Keep the detector's boxes.")
@click.option("--labels", multiple=True, metavar="NAME", help="Classes to keep, as in Person,Car.")
@click.option(
    "--min-confidence",
    type=float,
    metavar="P",
    help="[default: 0.6; for a file, none; for byte, 0.1]",
)
@click.option(
    "--fps", type=float, metavar="N", help="Frames a second, if the source lacks or misstates it."
)
@click.option("--submission", type=PATH, metavar="DIR", help="Run this folder's task files.")
@click.option("--set", "pairs", multiple=True, metavar="NAME=VALUE", help="A tracker's parameter.")
@click.option(
    "--parameters",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_list_parameters,
    help="List what --set can change, and exit.",
)
@click.help_option("-h", "--help")
def command(source: Path | None, pairs: tuple[str, ...], **options: Any) -> None:
    """Track objects in a video, a folder of pictures or a MOTChallenge sequence.

    \b
    iou   Tracker of tracking.py: detects in every frame
    ncc   CorrelationTracker of tracking.py: detects in every fifth
    byte  the most accurate; needs no task file, and with --detections no VIDEO
    mkcf  follows whatever moves before a fixed camera, with no detector

    With neither --out nor --video, the tracks go to tracks.txt.
    """
    if options["out"] is None and options["video"] is None:
        if DEFAULT_OUT.exists():
            raise InputError(f"{DEFAULT_OUT}: exists already; name the output with --out")
        options["out"] = DEFAULT_OUT
    parameters = parse_settings(pairs)
    done = track(
        source, parameters=parameters, keep_rows=False, warn=warn, progress=with_progress, **options
    )
    for note in done.notes:
        click.echo(f"note: {note}", err=True)
    outputs = (options[name] for name in ("out", "video", "save_detections"))
    written = " and ".join(str(path) for path in outputs if path)
    click.echo(f"{_count(done.tracks, 'track')} in {_count(done.frames, 'frame')}", nl=False)
    click.echo(f", at {done.frames / done.seconds:.1f} frames a second. Wrote {written}")


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)  # click.echo would write over the progress bar


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
