import csv
import json
import shutil

import numpy as np
import pytest
from PIL import Image

from motlab.errors import InputError
from motlab.evaluation.tuning import TriedSetting, make_grid, rank
from motlab.video import save_picture

GRID = ["--grid", "min-confidence=0.3,0.6", "--grid", "iou_threshold=0.3,0.7"]
COUNTING_DETECTOR = """
import pathlib
def extract_detections(frame, min_confidence=0.6, labels=None):
    print("a student's print")
    with pathlib.Path(__file__).with_name("calls").open("a") as calls:
        calls.write(f"{min_confidence} ")
    x = int(frame[0, 0, 0])
    return [[0.9, x, 10, x + 20, 30], [0.4, 0, 40, 9, 49]]
"""


@pytest.fixture
def sequence(tmp_path):
    """One object whose boxes overlap by 0.6 from frame to frame, and a faint false detection."""
    truth = detections = ""
    for n in range(1, 7):
        save_picture(tmp_path / "img1" / f"{n}.png", np.full((64, 64, 3), 5 * n, np.uint8))
        truth += f"{n},1,{5 * n},10,20,20,1,-1,-1,-1\n"
        detections += f"{n},-1,{5 * n},10,20,20,0.9\n{n},-1,0,40,9,9,0.4\n"
    (tmp_path / "gt").mkdir()
    (tmp_path / "gt" / "gt.txt").write_text(truth)
    (tmp_path / "det.txt").write_text(detections)
    return tmp_path


def costs(run):
    return [(*t["parameters"].values(), t["Cost"]) for t in json.loads(run.out)["trials"]]


@pytest.mark.parametrize("jobs", [1, 2])
def test_the_search_finds_the_right_setting(cli, sequence, jobs):
    run = cli(
        "tune", sequence, "--detections", sequence / "det.txt", *GRID, "--jobs", jobs, "--json"
    )
    assert costs(run) == [(0.6, 0.3, 0), (0.3, 0.3, 1), (0.6, 0.7, 1), (0.3, 0.7, 2)]


def test_objects_are_detected_once(cli, sequence, root):
    for name in ("tracking.py", "metrics.py"):
        shutil.copy(root / name, sequence)
    (sequence / "detection.py").write_text(COUNTING_DETECTOR)
    run = cli("tune", sequence, "--submission", sequence, *GRID, "--jobs", 1, "--json")
    assert costs(run)[0] == (0.6, 0.3, 0)
    assert (sequence / "calls").read_text().split() == ["0.3"] * 6


def test_the_advice_gives_the_same_score_in_track(cli, sequence):
    detections = ["--detections", sequence / "det.txt"]
    files = ["--out", sequence / "grid.csv", "--plot", sequence / "plot.png"]
    run = cli("tune", sequence, *detections, *GRID, *files, "--rank", "hota", "--jobs", 1)
    advice = run.out.rpartition(": ")[2].split()
    cli("track", sequence, *detections, *advice, "--out", sequence / "tracks.txt")
    assert json.loads(cli("evaluate", sequence, sequence / "tracks.txt", "--json").out)["HOTA"] == 1
    rows = csv.DictReader((sequence / "grid.csv").read_text().splitlines())
    assert [float(row["MOTA"]) for row in rows] == pytest.approx([1, 0, 1 / 6, -5 / 6])
    with Image.open(sequence / "plot.png") as plot:
        assert plot.width > plot.height


def test_an_error_in_a_worker_shows_the_students_line(cli, sequence):
    (sequence / "tracking.py").write_text("1 / 0\n")
    arguments = ["--detections", sequence / "det.txt", "--submission", sequence, "--jobs", 2]
    run = cli("tune", sequence, *arguments)
    assert run.code == 2
    assert "1 / 0" in run.err
    assert "Traceback" not in run.err


def test_ranges_hold_both_ends():
    grid = make_grid("iou", {"iou_threshold": "0.1:0.3:0.1", "lookup_tail_size": "5,5"})
    assert grid == [{"iou_threshold": value, "lookup_tail_size": 5} for value in (0.1, 0.2, 0.3)]


@pytest.mark.parametrize(
    ("axes", "message"),
    [
        ({"iou_treshold": "0.1"}, "Did you mean 'iou_threshold'"),
        ({"iou_threshold": "0.5,2"}, "iou_threshold"),
        ({"iou_threshold": "0:1:0"}, "FIRST:LAST:STEP"),
        ({"iou_threshold": ""}, "has no values"),
        ({"iou_threshold": "0:1:0.01", "lookup_tail_size": "1:99:1"}, "the limit is 2,000"),
    ],
)
def test_wrong_grids(axes, message):
    with pytest.raises(InputError, match=message):
        make_grid("iou", axes)


def test_within_the_margin_the_most_correct_wins():
    trials = [
        TriedSetting({"n": n}, {"Cost": cost, "Correct": correct, "HOTA": 0, "MOTA": n})
        for n, (cost, correct) in enumerate([(10, 3), (11, 8), (20, 9)])
    ]
    orders = [rank(trials), rank(trials, margin=1), rank(trials, "mota")]
    assert [order[0].setting["n"] for order in orders] == [0, 1, 2]
