"""`monitor`: judge tracks without ground truth."""

import json
from pathlib import Path
from typing import Any

import click

from motlab.cli import PATH
from motlab.cli import scoring_options as shared
from motlab.errors import InputError
from motlab.evaluation.files import ReadOptions
from motlab.evaluation.folders import find_ground_truth
from motlab.evaluation.online import Monitor, Thresholds
from motlab.evaluation.online.footage import find_scene, open_footage
from motlab.evaluation.online.watching import watch
from motlab.files import refuse_to_overwrite
from motlab.report import monitoring
from motlab.trackers.settings import parse_settings

DEFAULTS = ", ".join(f"{name}={value:.3g}" for name, value in vars(Thresholds()).items())


@click.command("monitor")
@click.argument("tracks", type=PATH)
@click.option("--video", type=PATH, help="The footage, for colour and the frame's size.")
@click.option("--gt", type=PATH, help="Ground truth, for the F-score and the assessment.")
@click.option("--out", type=PATH, metavar="OUT.csv", help="Write every frame's scores here.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@click.option("--size", metavar="WIDTHxHEIGHT", help="The frame's size, if there is no video.")
@click.option(
    "--exit-zone",
    "zones",
    multiple=True,
    metavar="XMIN,YMIN,XMAX,YMAX",
    help="Where tracks may end, in pixels. Repeat it for more. [default: the border]",
)
@click.option("--homography", type=PATH, help="A 3x3 matrix from pixels to metres on the ground.")
@click.option("--set", "pairs", multiple=True, metavar="NAME=VALUE", help=f"{DEFAULTS}.")
@shared.reading_options
@click.help_option("-h", "--help")
def command(
    tracks: Path,
    video: Path | None,
    gt: Path | None,
    out: Path | None,
    as_json: bool,
    size: str | None,
    zones: tuple[str, ...],
    homography: Path | None,
    pairs: tuple[str, ...],
    **reading: Any,
) -> None:
    """Judge a tracker's TRACKS frame by frame, with no need of ground truth.

    A track is suspect if it is short, ends away from an exit, or suddenly changes its shape,
    area, speed, colour or direction. Each of the seven has a score, and their mean is the
    global score.

    \b
    monitor tracks.txt --video street.mp4 --out scores.csv
    """
    shared.check_suffix(out, "--out", ".csv")
    limits = Thresholds.from_text(parse_settings(pairs))
    exits, frame_size = [_zone(text) for text in zones], _size(size) if size else None
    footage = open_footage(tracks, video, gt, ReadOptions(**reading))
    refuse_to_overwrite(out, tracks, homography, gt and find_ground_truth(gt))
    monitor = Monitor(find_scene(footage, exits, frame_size, homography), limits)
    moments = watch(monitor, footage.steps(), footage.first, footage.f_scores)
    if out:
        moments = monitoring.recorded(moments, out)
    summary = monitoring.summarise(moments, footage.first, footage.last)
    shared.tell(footage.notes)
    if as_json:
        click.echo(json.dumps(monitoring.as_json(summary, footage.notes), indent=2))
    else:
        click.echo(monitoring.as_text(summary))


def _zone(text: str) -> list[float]:
    left, top, right, bottom = zone = shared.numbers(text, "--exit-zone", "XMIN,YMIN,XMAX,YMAX")
    if right < left or bottom < top:
        raise InputError(f"--exit-zone {text}: give two corners, the upper left one first")
    return zone


def _size(text: str) -> list[float]:
    size = shared.numbers(text.lower().replace("x", ","), "--size", "WIDTH,HEIGHT")
    if min(size) <= 0:
        raise InputError(f"--size {text}: the width and height must be above 0")
    return size
