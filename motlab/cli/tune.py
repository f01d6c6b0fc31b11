"""`tune`: search a tracker's parameters against ground truth."""

import contextlib
import json
import math
import sys
from pathlib import Path
from typing import Any

import click

from motlab.cli import PATH
from motlab.cli import scoring_options as shared
from motlab.cli.progress import with_progress
from motlab.cli.scoring_options import Finite
from motlab.cli.track import warn
from motlab.errors import InputError
from motlab.evaluation.alignment import checked_fit
from motlab.evaluation.files import ReadOptions, read_truth, scoring_rules
from motlab.evaluation.folders import find_ground_truth
from motlab.evaluation.tuning import (
    DEFAULT_GRIDS,
    RANKINGS,
    Experiment,
    Setting,
    detect_once,
    make_grid,
    own_name,
    rank,
    search,
)
from motlab.files import refuse_to_overwrite, write_whole
from motlab.home import course_folder
from motlab.report import tuning
from motlab.trackers.detectors import choose_detector
from motlab.trackers.running import TRACKERS
from motlab.trackers.settings import parse_settings
from motlab.tracks import Tracks
from motlab.tracks.containers import AnyPath, on_disk
from motlab.tracks.ground_truth import for_tracks_without_classes
from motlab.tracks.reading import checked_against_picture, detections_for_video
from motlab.video import Video, open_video


@click.command("tune")
@click.argument("source", metavar="VIDEO", type=PATH)
@click.argument("ground_truth", metavar="[GT]", type=PATH, required=False)
@click.option("--tracker", type=click.Choice(list(TRACKERS)), default="iou", help="[default: iou]")
@click.option(
    "--grid",
    multiple=True,
    metavar="NAME=VALUES",
    help="Values to try, as 1,2,5 or FIRST:LAST:STEP. `track --parameters` lists the names.",
)
@click.option("--set", "pairs", multiple=True, metavar="NAME=VALUE", help="Hold a parameter fixed.")
@click.option(
    "--rank",
    "by",
    type=click.Choice(list(RANKINGS), case_sensitive=False),
    default="cost",
    help="[default: cost]",
)
@click.option("--margin", type=Finite(min=0), default=0, help="Costs this near the least tie: 0.")
@click.option("--out", type=PATH, metavar="OUT.csv", help="Write every setting's figures here.")
@click.option("--plot", type=PATH, metavar="OUT.png", help="Plot the trade-off.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@click.option("--jobs", type=click.IntRange(min=1), help="Processes. [default: one for each core]")
@click.option("--detections", type=PATH, metavar="FILE", help="Use these in place of a detector.")
@click.option("--detector", metavar="NAME", help="motlab (default), ssd300_vgg16 or ssdlite320.")
@click.option("--weights", type=PATH, metavar="FILE", help="Weights for the detector.")
@click.option("--labels", multiple=True, metavar="NAME", help="Classes to keep, as in Person,Car.")
@click.option("--submission", type=PATH, metavar="DIR", help="Run this folder's task files.")
@shared.reading_options
@shared.assignment_options
@click.help_option("-h", "--help")
def command(
    source: Path,
    ground_truth: Path | None,
    tracker: str,
    by: str,
    out: Path | None,
    plot: Path | None,
    **given: Any,
) -> None:
    """Run a tracker with every setting of a grid, and rank them against the ground truth.

    VIDEO is what `track` takes. GT may be left out if VIDEO is a sequence's folder. Objects are
    detected once for all settings. With no --grid, a small one for the tracker is used.

    \b
    tune PETS09-S2L1 --detections PETS09-S2L1/det/det.txt --plot trade-off.png
    tune street.mp4 gt.txt --grid iou_threshold=0.1:0.5:0.1 --rank hota
    """
    shared.check_suffix(out, "--out", ".csv")
    shared.check_suffix(plot, "--plot", *tuning.PLOT_SUFFIXES)
    grid = _grid(tracker, given["grid"], given["pairs"])
    rules = scoring_rules(
        **{name: given[name] for name in ("matching", "alpha", "beta", "track_iou", "costs")}
    )
    video = open_video(source)
    if not ground_truth and not (source / "gt").is_dir():
        raise InputError(f"{source}: comes with no gt/gt.txt; give the ground truth after it")
    truth_file = find_ground_truth(ground_truth or source)
    refuse_to_overwrite(out, on_disk(truth_file), given["detections"])
    truth, offset = _truth(truth_file, video, given)
    notes, warnings = [*truth.notes], [*video.notes, *truth.warnings]
    shared.tell(notes, warnings)
    folder = given["submission"] or course_folder()
    found = None if tracker == "mkcf" else _detections(tracker, video, folder, grid, given)
    if found is not None:
        checked = checked_fit(truth, found.shifted(offset), offset, bool(given["detections"]))
        shared.tell(checked.notes, checked.warnings)
        notes += checked.notes
        warnings += checked.warnings
    experiment = Experiment(tracker, source, truth, found, folder, rules, offset)
    trials = list(with_progress(search(experiment, grid, given["jobs"]), "settings", len(grid)))
    ranked = rank(trials, by, given["margin"])
    if given["as_json"]:
        said = {"notes": notes, "warnings": warnings}
        click.echo(json.dumps(tuning.as_json(tracker, ranked, by) | said, indent=2))
    else:
        click.echo(tuning.as_text(tracker, ranked, by))
    if out:
        write_whole(out, tuning.as_csv(ranked))
    if plot:
        tuning.save_plot(plot, ranked, by)


def _grid(tracker: str, axes: tuple[str, ...], pairs: tuple[str, ...]) -> list[Setting]:
    chosen = parse_settings(axes) or DEFAULT_GRIDS[tracker]
    merged = {own_name(n): text for n, text in [*chosen.items(), *parse_settings(pairs).items()]}
    return make_grid(tracker, merged)


def _truth(path: AnyPath, video: Video, given: dict[str, Any]) -> tuple[Tracks, int]:
    """The ground truth, and what to add to the video's frames to number them as it does."""
    reading = ReadOptions(given["format"], given["gt_format"], given["benchmark"], size=video.size)
    truth = for_tracks_without_classes(read_truth(path, reading), given["labels"])
    if not truth.only_points:
        truth = checked_against_picture(truth, video.size, "--gt-format", refuse_from=math.inf)
    if given["frame_offset"] is not None:
        return truth, given["frame_offset"]
    if truth.file.counts_from is not None:
        return truth, truth.file.counts_from - 1
    first = truth.frames[0]
    if first < 1 or first > (video.length or first):
        raise InputError(
            f"{path}: begins at frame {first}, and the video at 1; "
            f"if these are the same frame, give --frame-offset {first - 1}"
        )
    return truth, 0


def _detections(
    tracker: str, video: Video, folder: Path, grid: list[Setting], given: dict[str, Any]
) -> Tracks:
    if given["detections"]:
        return detections_for_video(
            given["detections"], given["format"], video.size, video.length, given["labels"]
        )
    default = vars(TRACKERS[tracker]())["min_confidence"]
    thresholds = {setting.get("min_confidence", default) for setting in grid}
    if None in thresholds and len(thresholds) > 1:
        raise InputError("with a detector, the grid's values of min_confidence must be numbers")
    with contextlib.redirect_stdout(sys.stderr):
        own = None if tracker == "byte" else folder
        detector = choose_detector(given["detector"], given["labels"], given["weights"], own, warn)
        lowest = min((value for value in thresholds if value is not None), default=None)
        return detect_once(with_progress(video, "frames", video.length), detector, lowest, folder)
