"""`monitor`: judge tracks without ground truth."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from motlab.cli import PATH
from motlab.cli import scoring_options as shared
from motlab.errors import InputError
from motlab.evaluation.files import ReadOptions
from motlab.evaluation.folders import find_ground_truth
from motlab.evaluation.online import Monitor, Thresholds, learn_exit_zones
from motlab.evaluation.online.footage import find_scene, open_footage
from motlab.evaluation.online.monitor import MODES
from motlab.evaluation.online.scene import LEAST_ENDINGS, Box
from motlab.evaluation.online.watching import watch
from motlab.files import refuse_to_overwrite
from motlab.report import monitoring
from motlab.trackers.settings import parse_settings
from motlab.tracks.containers import on_disk
from motlab.tracks.streaming import TrackStream

DEFAULTS = ", ".join(f"{name}={value:.3g}" for name, value in vars(Thresholds()).items())


@click.command("monitor")
@click.argument("tracks", type=PATH)
@click.option("--video", type=PATH, help="The footage, for colour and the frame's size.")
@click.option("--gt", type=PATH, help="Ground truth, for the F-score and the assessment.")
@click.option("--out", type=PATH, metavar="OUT.csv", help="Write every frame's scores here.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@shared.size_option
@click.option(
    "--exit-zone",
    "zones",
    multiple=True,
    metavar="XMIN,YMIN,XMAX,YMAX",
    help="Where tracks may end, in pixels. Repeat it for more. [default: the border]",
)
@click.option(
    "--learn-exits",
    is_flag=True,
    help="Add an exit zone at each place where long tracks end again and again, such as a door.",
)
@click.option(
    "--mode",
    type=click.Choice(MODES),
    default=MODES[0],
    help="adapted (default) excuses the frame's edge and occlusion; paper is the paper's rules.",
)
@click.option("--homography", type=PATH, help="A 3x3 matrix from pixels to metres on the ground.")
@click.option("--set", "pairs", multiple=True, metavar="NAME=VALUE", help=f"{DEFAULTS}.")
@shared.reading_options
@shared.labels_option
@click.help_option("-h", "--help")
def command(
    tracks: Path,
    video: Path | None,
    gt: Path | None,
    out: Path | None,
    as_json: bool,
    zones: tuple[str, ...],
    learn_exits: bool,
    mode: str,
    homography: Path | None,
    pairs: tuple[str, ...],
    **reading: Any,
) -> None:
    """Judge a tracker's TRACKS frame by frame, with no need of ground truth.

    A track is suspect if it is short, ends away from an exit, or suddenly changes its shape,
    area, speed, colour or direction. Each of the seven has a score, and their mean is the
    global score. Where it falls most, the track to blame is named.

    \b
    monitor tracks.txt --video street.mp4 --out scores.csv
    """
    shared.check_suffix(out, "--out", ".csv")
    limits = Thresholds.from_text(parse_settings(pairs))
    exits, frame_size = [_zone(text) for text in zones], reading["size"]
    footage = open_footage(tracks, video, gt, ReadOptions(**reading))
    refuse_to_overwrite(out, tracks, homography, gt and on_disk(find_ground_truth(gt)))
    scene = find_scene(footage, exits, frame_size, homography)
    learnt = _learnt_exits(footage.tracks, limits, footage.notes) if learn_exits else []
    if not (frame_size or scene.size or video or mode == "paper"):
        footage.notes.append("the frame is taken to end as far as the boxes reach; --size gives it")
    scene = replace(
        scene,
        exit_zones=[*scene.exit_zones, *learnt],
        size=frame_size or scene.size or footage.tracks.extent,
    )
    monitor, names = Monitor(scene, limits, mode=mode), footage.tracks.names
    moments = watch(monitor, footage.steps(), footage.first, footage.f_scores)
    if out:
        moments = monitoring.recorded(moments, out, names)
    summary = monitoring.summarise(moments, footage.first, footage.last)
    shared.tell(footage.notes, footage.warnings)
    if as_json:
        found = monitoring.as_json(summary, monitor, names, footage.notes)
        click.echo(json.dumps(found | {"warnings": footage.warnings}, indent=2))
    else:
        click.echo(monitoring.as_text(summary, names))


def _learnt_exits(tracks: TrackStream, limits: Thresholds, notes: list[str]) -> list[Box]:
    zones = learn_exit_zones(tracks.frames(tracks.first), limits.length)
    flags = " ".join(f"--exit-zone {','.join(f'{side:.0f}' for side in zone)}" for zone in zones)
    notes.append(
        f"learnt from the tracks: {flags}"
        if zones
        else f"no exit was learnt, since nowhere do {LEAST_ENDINGS} long tracks end for good"
    )
    return zones


def _zone(text: str) -> list[float]:
    left, top, right, bottom = zone = shared.numbers(text, "--exit-zone", "XMIN,YMIN,XMAX,YMAX")
    if right < left or bottom < top:
        raise InputError(f"--exit-zone {text}: give two corners, the upper left one first")
    return zone
