"""`evaluate`: score tracks against ground truth."""

import json
from pathlib import Path
from typing import Any

import click

from motlab.cli import PATH
from motlab.cli import scoring_options as shared
from motlab.cli.scoring_options import IOU, Finite
from motlab.errors import InputError
from motlab.evaluation.clear_2008 import DISTANCES
from motlab.evaluation.files import Evaluation, evaluate_files
from motlab.evaluation.scoring import RULES
from motlab.files import refuse_to_overwrite, write_whole
from motlab.report.evaluation_tables import as_csv, as_json, as_text


@click.command("evaluate")
@click.argument("ground_truth", metavar="GT", type=PATH)
@click.argument("results", metavar="RESULT...", type=PATH, nargs=-1, required=True)
@click.option("--json", "wants_json", is_flag=True, help="Print one JSON object.")
@click.option("--csv", "wants_csv", is_flag=True, help="Print CSV.")
@click.option("--lists", is_flag=True, help="Also list which track was assigned to which object.")
@click.option("--report", type=PATH, metavar="OUT.html", help="Write a page that shows the errors.")
@click.option("--video", type=PATH, help="CloseUp each identity switch in the report.")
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
@shared.size_option
@shared.labels_option
@click.option("--per-class", is_flag=True, help="Also score each class alone.")
@shared.assignment_options
@click.option("--same-class", is_flag=True, help="Assign only tracks of one class.")
@click.option("--features", is_flag=True, help="RESULT holds feature points: frame,id,x,y.")
@click.option(
    "--min-features", type=click.IntRange(1), metavar="N", help="Points that a box must hold: 1."
)
@click.help_option("-h", "--help")
def command(
    ground_truth: Path,
    results: tuple[Path, ...],
    wants_json: bool,
    wants_csv: bool,
    lists: bool,
    report: Path | None,
    video: Path | None,
    **given: Any,
) -> None:
    """Score tracks: CLEAR, HOTA and Identity as TrackEval does, and whole tracks.

    GT is a file, a sequence's folder or a benchmark's folder. Each RESULT is a file, a folder
    with SEQUENCE.txt files, or a folder of trackers. Besides MOTChallenge's text, the files
    of Ultralytics, CVAT, KITTI, VisDrone, supervision, DarkLabel and Urban Tracker are read as
    they are, and so are workbooks, NumPy arrays and zip archives.

    \b
    evaluate gt.txt tracks.txt
    evaluate MOT17/train runs/old runs/new
    evaluate TUD-Stadtmitte tracks.txt --report why.html --video TUD-Stadtmitte
    """
    if wants_json and wants_csv:
        raise InputError("give --json or --csv, not both")
    if video and not report:
        raise InputError("--video gives the report its pictures; add --report OUT.html")
    shared.check_suffix(report, "--report", ".html", ".htm")
    evaluation = evaluate_files(ground_truth, results, keep_matches=bool(report), **given)
    shared.tell(evaluation.notes, evaluation.warnings)
    if report:
        _write_report(report, evaluation, video)
    if wants_json:
        click.echo(json.dumps(as_json(evaluation), indent=2))
    elif wants_csv:
        click.echo(as_csv(evaluation).encode(), nl=False)
    else:
        click.echo(as_text(evaluation, lists))


def _write_report(path: Path, evaluation: Evaluation, video: Path | None) -> None:
    from motlab.report.evaluation_page import as_page, open_videos

    refuse_to_overwrite(path, *evaluation.files)
    page, problems = as_page(evaluation, open_videos(video, evaluation) if video else {})
    write_whole(path, page)
    shared.tell([], problems)
    click.echo(f"Wrote {path}", err=True)
