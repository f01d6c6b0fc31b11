"""`evaluate`: score tracks against ground truth."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from motlab.cli import PATH
from motlab.cli import scoring_options as shared
from motlab.cli.scoring_options import IOU, Finite
from motlab.errors import InputError
from motlab.evaluation.campaign import Campaign, Reading, evaluate_files
from motlab.evaluation.distances import DISTANCES
from motlab.evaluation.scoring import RULES, Rules
from motlab.files import refuse_to_overwrite, write_whole
from motlab.report import figures
from motlab.report.evaluation_text import as_text


@click.command("evaluate")
@click.argument("ground_truth", metavar="GT", type=PATH)
@click.argument("results", metavar="RESULT...", type=PATH, nargs=-1, required=True)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV.")
@click.option("--lists", is_flag=True, help="Also list which track was assigned to which object.")
@click.option("--report", type=PATH, metavar="OUT.html", help="Write a page that shows the errors.")
@click.option("--video", type=PATH, help="Picture each identity switch in the report.")
@click.option("--rules", type=click.Choice(RULES), default=RULES[0], help="[default: motchallenge]")
@click.option("--min-iou", type=IOU, help="motchallenge: the least IoU of a match: 0.5.")
@click.option("--distance", type=click.Choice(DISTANCES), help="clear2008. [default: overlap]")
@click.option(
    "--threshold",
    type=Finite(min=0),
    metavar="T",
    help="clear2008: the largest distance of a match. For overlap that is 1 - IoU: 0.5.",
)
@shared.reading_options
@shared.assignment_options
@click.option("--same-class", is_flag=True, help="Assign only tracks of one class (column 8).")
@click.option("--features", is_flag=True, help="RESULT holds feature points: frame,id,x,y.")
@click.option(
    "--min-features", type=click.IntRange(1), metavar="N", help="Points that a box must hold: 1."
)
@click.help_option("-h", "--help")
def command(
    ground_truth: Path,
    results: tuple[Path, ...],
    as_json: bool,
    as_csv: bool,
    lists: bool,
    report: Path | None,
    video: Path | None,
    **given: Any,
) -> None:
    """Score tracks: CLEAR, HOTA and Identity as TrackEval does, and whole tracks.

    GT is a file, a sequence's folder or a benchmark's folder. Each RESULT is a file, a folder
    with SEQUENCE.txt files, or a folder of trackers.

    \b
    evaluate gt.txt tracks.txt
    evaluate MOT17/train runs/old runs/new
    evaluate TUD-Stadtmitte tracks.txt --report why.html --video TUD-Stadtmitte
    """
    if as_json and as_csv:
        raise InputError("give --json or --csv, not both")
    if video and not report:
        raise InputError("--video gives the report its pictures; add --report OUT.html")
    shared.check_suffix(report, "--report", ".html", ".htm")
    reading = Reading(
        given["format"], given["gt_format"], given["benchmark"], given["frame_offset"]
    )
    campaign = evaluate_files(ground_truth, results, _rules(given), reading, bool(report))
    shared.tell(campaign.notes)
    if report:
        _write_report(report, campaign, video)
    if as_json:
        click.echo(json.dumps(figures.as_json(campaign), indent=2))
    elif as_csv:
        click.echo(figures.as_csv(campaign).encode(), nl=False)
    else:
        click.echo(as_text(campaign, lists))


def _rules(given: dict[str, Any]) -> Rules:
    chosen = {k: given[k] for k in ("min_iou", "distance", "threshold") if given[k] is not None}
    if given["rules"] == "motchallenge" and chosen.keys() - {"min_iou"}:
        raise InputError(
            "--distance and --threshold need --rules clear2008; the default takes --min-iou"
        )
    if given["rules"] == "clear2008" and "min_iou" in chosen:
        raise InputError("--rules clear2008 takes --threshold, the largest 1 - IoU, not --min-iou")
    by_overlap = chosen.get("distance", "overlap") == "overlap"
    if not by_overlap and "threshold" not in chosen:
        raise InputError("give --threshold T in the unit of the points; the paper uses 50 cm")
    if by_overlap and chosen.get("threshold", 0) > 1:
        raise InputError("1 - IoU is at most 1; for a --threshold in pixels add --distance centres")
    if given["min_features"] and not given["features"]:
        raise InputError("--min-features needs --features")
    likeness = replace(
        shared.likeness_of(given),
        min_features=given["min_features"] or 1,
        same_class=given["same_class"],
    )
    costs = shared.costs_of(given)
    return Rules(
        given["rules"], features=given["features"], likeness=likeness, costs=costs, **chosen
    )


def _write_report(path: Path, campaign: Campaign, video: Path | None) -> None:
    from motlab.report.evaluation_page import as_page, open_videos

    refuse_to_overwrite(path, *campaign.files)
    page, problems = as_page(campaign, open_videos(video, campaign) if video else {})
    write_whole(path, page)
    shared.tell(problems)
    click.echo(f"Wrote {path}", err=True)
