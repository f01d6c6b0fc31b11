"""`track`: follow the objects of a video."""

import time
from contextlib import closing
from pathlib import Path
from typing import Any

import click

from motlab.cli import PATH
from motlab.cli.detecting import chosen_detector, detections_from_file, warn
from motlab.cli.progress import with_progress
from motlab.errors import InputError
from motlab.files import refuse_to_overwrite
from motlab.home import course_folder
from motlab.trackers.coursework import Detector
from motlab.trackers.recording import record
from motlab.trackers.running import TRACKERS, run_tracker, tracker_parameters
from motlab.trackers.settings import describe_settings, parse_settings
from motlab.tracks import Tracks
from motlab.video import open_video
from motlab.video.opening import VIDEO_SUFFIXES
from motlab.video.pictures import PICTURE_SUFFIXES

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
@click.argument("source", metavar="VIDEO", type=PATH)
@click.option("--out", type=PATH, metavar="TRACKS.txt", help="Write MOTChallenge rows here.")
@click.option("--video", "film", type=PATH, metavar="OUT.mp4", help="Write the annotated video.")
@click.option("--tracker", default="iou", metavar="iou|ncc|mkcf", help="[default: iou]")
@click.option("--detector", metavar="NAME", help="motlab (default), ssd300_vgg16 or ssdlite320.")
@click.option("--weights", type=PATH, metavar="FILE", help="Weights for the detector.")
@click.option("--detections", type=PATH, metavar="FILE", help="Use these in place of a detector.")
@click.option(
    "--format", "columns", metavar="NAME", help="That file's boxes: xywh, xyxy or cxcywh."
)
@click.option("--labels", multiple=True, metavar="NAME", help="Classes to keep, as in Person,Car.")
@click.option("--min-confidence", type=float, metavar="P", help="[default: 0.6; for a file, none]")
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
def command(
    source: Path,
    out: Path | None,
    film: Path | None,
    tracker: str,
    detector: str | None,
    weights: Path | None,
    detections: Path | None,
    columns: str | None,
    labels: tuple[str, ...],
    min_confidence: float | None,
    submission: Path | None,
    pairs: tuple[str, ...],
) -> None:
    """Track objects in a video, a folder of pictures or a MOTChallenge sequence.

    \b
    iou   Tracker of tracking.py: detects in every frame
    ncc   CorrelationTracker of tracking.py: detects in every fifth
    mkcf  follows whatever moves before a fixed camera, with no detector

    With neither --out nor --video, the tracks go to tracks.txt.
    """
    parameters: dict[str, object] = {**parse_settings(pairs)}
    if min_confidence is not None and tracker != "mkcf":
        parameters["min_confidence"] = min_confidence
    tracker_parameters(tracker, parameters)
    video = open_video(source)
    out = _checked_outputs(out, film, source, video.path, detections, weights)
    folder = submission or course_folder()
    ssd_flags = {"--detector": detector, "--weights": weights, "--labels": labels or None}
    found: Tracks | Detector | None = None
    if tracker == "mkcf":
        more = {"--detections": detections, "--min-confidence": min_confidence}
        _note_unused("--tracker mkcf", ssd_flags | more | {"--submission": submission})
    elif detections:
        _note_unused("--detections", ssd_flags)
        found = detections_from_file(detections, columns, video)
    else:
        found = chosen_detector(folder, labels, detector, weights)
    started = time.perf_counter()
    steps = run_tracker(tracker, parameters, video, found, folder, warn)
    with closing(with_progress(steps, "frames", video.length)) as shown:
        done = record(shown, out, film, video.fps)
    if done.damage:
        warn(f"{done.damage}; the tracks so far are kept")
    rate = done.frames / (time.perf_counter() - started)
    written = " and ".join(str(path) for path in (out, film) if path)
    click.echo(f"{_count(done.tracks, 'track')} in {_count(done.frames, 'frame')}", nl=False)
    click.echo(f", at {rate:.1f} frames a second. Wrote {written}")


def _checked_outputs(
    out: Path | None, film: Path | None, source: Path, *inputs: Path | None
) -> Path | None:
    """The file for the tracks, once it is sure that no output destroys anything."""
    if out is None and film is None:
        if DEFAULT_OUT.exists():
            raise InputError(f"{DEFAULT_OUT}: exists already; name the output with --out")
        out = DEFAULT_OUT
    sequence = [source / name for name in ("gt/gt.txt", "det/det.txt", "seqinfo.ini")]
    for output in (out, film):
        refuse_to_overwrite(output, *inputs, *sequence)
    if out and out.suffix.lower() in VIDEO_SUFFIXES | PICTURE_SUFFIXES | {".py"}:
        raise InputError(f"{out}: --out writes text, such as tracks.txt; for a video use --video")
    return out


def _note_unused(cause: str, flags: dict[str, Any]) -> None:
    if unused := [flag for flag, value in flags.items() if value is not None]:
        warn(f"with {cause}, nothing is changed by {', '.join(unused)}")


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
