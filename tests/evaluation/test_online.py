import csv
import json
import tracemalloc

import numpy as np
import pytest

from motlab.evaluation import online
from motlab.evaluation.online import Monitor, Scene, Thresholds
from motlab.evaluation.online.features import histogram_distance
from motlab.evaluation.online.scene import border_zones, read_homography
from motlab.tracks import Tracks, lines, write_tracks
from motlab.video import save_picture

SCENE = Scene(border_zones(2000, 1000))
CENTIMETRES = np.diag([0.01, 0.01, 1])


def person(x=500, y=400, width=60, height=170):
    """170 pixels tall, so that a pixel is a centimetre."""
    return [[1, x, y, x + width, y + height]]


def wrong_in(frames, scene=SCENE):
    monitor = Monitor(scene)
    verdicts = [monitor.update(rows).wrong for rows in frames]
    return [(n, name) for n, wrong in enumerate(verdicts) for name in wrong if wrong[name]]


def test_formulas_by_hand():
    assert online.one_time_score(0.5, right=3, wrong=1) == pytest.approx(0.7)
    assert [online.one_time_score(0.5, 9, 0), online.one_time_score(0.5, 0, 9)] == [1, 0]
    assert online.every_time_score(0.5, wrong=0) == pytest.approx(0.505)
    assert online.every_time_score(0.5, wrong=2) == pytest.approx(0.3)
    assert [online.every_time_score(1, 0), online.every_time_score(0.05, 1)] == [1, 0]
    assert online.global_score([1, 0], [3, 1]) == 0.75
    assert online.f_score(matches=2, objects=4, hypotheses=2) == pytest.approx(2 / 3)
    assert histogram_distance(np.array([6, 2]), np.array([2, 4])) == 0.75


@pytest.mark.parametrize(
    ("changes", "assessment"),
    [((0.1, 0.3), 1), ((-0.1, -0.3), 1), ((0.1, -0.3), 0), ((-0.1, 0), 0.9), ((0, 0.25), 0.75)],
)
def test_equation_11(changes, assessment):
    assert online.evaluation_assessment(*changes) == assessment


@pytest.mark.parametrize(
    ("frames", "wrong"),
    [
        ([person()] * 9 + [[]], [(9, "length"), (9, "exit")]),
        ([person()] * 11 + [[]], [(11, "exit")]),
        ([person(x=1900)] * 11 + [[]], []),
        ([person(width=100), person(width=135)], [(1, "shape")]),
        ([person(width=100), person(width=133)], []),
        ([person(), person(width=48, height=136)], [(1, "area")]),
        ([person(), person(x=701)], [(1, "speed")]),
        ([person(), person(x=699)], []),
        ([person(height=85), person(x=601, height=85)], [(1, "speed")]),
        ([person(x=900 - 40 * abs(n - 5)) for n in range(11)], [(10, "direction")]),
        ([person(x=900 - 20 * abs(n - 5)) for n in range(11)], []),
        ([person(x=100 + 40 * n, y=400 + abs(n - 5)) for n in range(11)], []),
    ],
)
def test_each_feature(frames, wrong):
    assert wrong_in(frames) == wrong


def test_a_homography_and_zones_replace_the_defaults():
    scene = Scene([(600, 0, 700, 900)], CENTIMETRES)
    steps = [person(height=85)] * 11 + [person(x=601, height=85), []]
    assert wrong_in(steps, scene) == []
    assert wrong_in([person(), person(x=701)], scene) == [(1, "speed")]


def test_colour_and_the_global_score():
    monitor = Monitor(SCENE, Thresholds())
    red, blue = (np.full((600, 600, 3), c, np.uint8) for c in ((200, 0, 0), (0, 0, 200)))
    monitor.update(person(), red)
    quality = monitor.update(person(), blue)
    assert quality.local["colour"] == pytest.approx(0.405)
    assert quality.score == pytest.approx((2 * 0.5 + 4 * 0.51 + 0.405) / 7)
    assert Monitor(SCENE).update(person()).score == pytest.approx((2 * 0.5 + 4 * 0.505) / 6)


@pytest.mark.parametrize(
    "text",
    ["0.01 0 0\n0 0.01 0\n0 0 1", "[[0.01,0,0],[0,1e-2,0],[0,0,1]]", "0,01;0;0\n0;0,01;0\n0;0;1"],
)
def test_homography_files(tmp_path, text):
    (tmp_path / "h.txt").write_text(text, encoding="utf-16")
    assert read_homography(tmp_path / "h.txt").tolist() == CENTIMETRES.tolist()


@pytest.fixture
def walk(tmp_path):
    path = tmp_path / "tracks.txt"
    write_tracks(path, Tracks.from_frames([person(20, 20, 6, 17)] * 12))
    return path


def test_command_with_ground_truth(cli, walk, tmp_path):
    write_tracks(tmp_path / "gt.txt", Tracks.from_frames([person(20, 20, 6, 17)] * 16))
    out = tmp_path / "scores.csv"
    run = cli(
        "monitor", walk, "--gt", tmp_path / "gt.txt", "--size", "64x64", "--json", "--out", out
    )
    summary = json.loads(run.out)
    assert "colour is left out" in run.err
    assert (summary["f_score"], summary["constant_assessment"]) == (12 / 16, 4 / 8)
    assert summary["wrong"]["exit"] == 1
    rows = list(csv.DictReader(out.read_text().splitlines()))
    assert [row["frame"] for row in rows] == [str(n) for n in range(1, 17)]
    assert (rows[12]["length"], rows[12]["exit"], rows[12]["colour"]) == ("0.6", "0.4", "")


def test_command_with_a_video_that_ends_early(cli, walk, tmp_path):
    for n in range(1, 11):
        save_picture(tmp_path / "кадры" / f"{n}.png", np.full((64, 64, 3), 200 * (n > 9), np.uint8))
    run = cli("monitor", walk, "--video", tmp_path / "кадры", "--json")
    summary = json.loads(run.out)
    assert (summary["last_frame"], summary["wrong"]["colour"]) == (10, 1)
    assert "has no frame 11" in run.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "sped=2"], "Did you mean 'speed'"),
        (["--set", "interval=2.5"], "a whole number above 0"),
        (["--exit-zone", "1,2,3"], "XMIN,YMIN,XMAX,YMAX"),
        (["--size", "0x5"], "above 0"),
        (["--out", "tracks.txt"], "ends in .csv"),
        (["--homography", "tracks.txt"], "9 numbers"),
    ],
)
def test_wrong_usage(cli, walk, monkeypatch, arguments, message):
    monkeypatch.chdir(walk.parent)
    run = cli("monitor", walk, *arguments)
    assert run.code == 2
    assert message in run.err


def test_memory_does_not_grow_with_the_file(cli, walk, monkeypatch):
    monkeypatch.setattr(lines, "BLOCK_SIZE", 2000)
    peaks = []
    for frames in (10, 200, 2000):
        walk.write_text("".join(f"{n},{n // 3},90,90,6,17,1\n" for n in range(1, frames)))
        tracemalloc.start()
        assert cli("monitor", walk).code == 0
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]
