import csv
import json
import re
import tracemalloc

import numpy as np
import pytest

from motlab.evaluation import online
from motlab.evaluation.online import Blame, Monitor, Scene, Thresholds, learn_exit_zones
from motlab.evaluation.online.monitor import histogram_distance
from motlab.evaluation.online.scene import border_zones, read_homography
from motlab.trackers.running import run_tracker
from motlab.tracks import Tracks, lines, read_ground_truth, read_tracks, write_tracks
from motlab.video import open_video, save_picture

SCENE = Scene(border_zones(2000, 1000))
CENTIMETRES = np.diag([0.01, 0.01, 1])


def person(x=500, y=400, width=60, height=170, track=1):
    """170 pixels tall, so that a pixel is a centimetre."""
    return [[track, x, y, x + width, y + height]]


def wrong_in(frames, scene=SCENE, mode="paper"):
    monitor = Monitor(scene, mode=mode)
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
def test_each_feature_as_in_the_paper(frames, wrong):
    assert wrong_in(frames) == wrong


WALKS_OUT = [person(x=1940 + 20 * n, width=60 - 20 * n) for n in range(3)]  # cut at x = 2000
IN_FRONT = person(x=510, track=2)


@pytest.mark.parametrize(
    ("frames", "paper", "adapted"),
    [
        (WALKS_OUT, [(1, "area"), (2, "area")], []),
        ([person(x=1940), person(x=0)], [(1, "speed")], [(1, "speed")]),
        ([person(x=1900)] * 3 + [[]], [(3, "length")], []),
        ([person() + IN_FRONT] * 11 + [IN_FRONT], [(11, "exit")], []),
        ([IN_FRONT, person() + IN_FRONT], [], []),
        ([[], person()], [], [(1, "exit")]),
        ([[], person(x=1900)], [], []),
        ([person(), person(), person(x=518)], [], [(2, "speed")]),
        ([person(), person(), person(x=516)], [], []),
        ([person(x=500 + 30 * n) for n in range(3)], [], []),
        ([person(x=1900)] * 11 + [[], person(x=20)], [], [(12, "length"), (12, "exit")]),
    ],
)
def test_where_the_modes_differ(frames, paper, adapted):
    assert (wrong_in(frames), wrong_in(frames, mode="adapted")) == (paper, adapted)


@pytest.mark.parametrize(
    ("gap", "track", "exit_score"), [(5, 1, 0.5), (1, 1, 0.4), (5, 2, 0.3), (101, 1, 0.3)]
)
def test_an_occlusion_costs_nothing_if_the_id_is_kept(gap, track, exit_score):
    monitor = Monitor(SCENE)
    for rows in [person()] * 11 + [[]] * gap + [person(track=track)]:
        quality = monitor.update(rows)
    assert (quality.local["exit"], quality.local["length"]) == pytest.approx((exit_score, 0.5))


def test_breaking_a_track_up_earns_nothing():
    def length_score(ids):
        monitor = Monitor(SCENE)
        for rows in [*(person(x=1550 + 10 * n, track=ids[n // 12]) for n in range(36)), []]:
            quality = monitor.update(rows)
        return quality.local["length"]

    assert (length_score([1, 1, 1]), length_score([1, 2, 3])) == pytest.approx((0.6, 0.5))


def test_a_passage_earns_once_and_no_sooner_for_a_track_that_is_dropped():
    walk = [person(x=x, width=min(60, 2000 - x)) for x in range(1700, 2000, 20)]

    def credited(frames):
        monitor = Monitor(SCENE)
        return [n for n, rows in enumerate(frames) if monitor.update(rows).right["exit"]]

    assert credited([*walk, []]) == credited([*walk[:13], []]) == [12]  # when 1940 + 60 = 2000


def test_the_track_to_blame_comes_first():
    monitor = Monitor(SCENE)
    monitor.update(person() + person(x=900, track=2) + person(x=1300, track=3))
    quality = monitor.update(person(x=701) + person(x=900, track=2))
    assert quality.blamed == (
        Blame(3, ("length", "exit"), [1300, 400, 1360, 570]),
        Blame(1, ("speed",), [701, 400, 761, 570]),
    )


def mean_score(tracks, scene, frames):
    monitor, rows = Monitor(scene), tracks.by_frame()
    return np.mean([monitor.update(rows.get(n, []), f).score for n, f in enumerate(frames, 1)])


def test_the_truth_beats_the_iou_tracker_on_the_easy_clip(root):
    """No other tracker and clip come as near to the truth."""
    clip, scene = root / "public_data/clips/easy", Scene(border_zones(640, 360))
    frames, truth = list(open_video(clip / "video.mp4")), read_ground_truth(clip / "gt/gt.txt")
    truths = [mean_score(t, scene, frames) for t in (truth, truth.select(~truth.is_ignored))]
    tracks = Tracks.from_frames(rows for _, rows in run_tracker("iou", {}, frames))
    assert min(truths) > mean_score(tracks, scene, frames)


@pytest.mark.parametrize(
    ("name", "size"), [("TUD-Stadtmitte", (640, 480)), ("PETS09-S2L1", (768, 576))]
)
def test_the_truth_beats_real_trackers(shared_data, name, size):
    folder, scene = shared_data / "results" / name, Scene(border_zones(*size))
    truth = read_ground_truth(folder / "gt/gt.txt")
    frames = [None] * truth.frames[-1]
    others = [mean_score(read_tracks(path), scene, frames) for path in folder.glob("trackers/*")]
    assert mean_score(truth, scene, frames) > max(others)


def to_the_door(track, y=400):
    """From the left edge to x = 900, and then 15 empty frames."""
    return [person(x=30 * n, y=y, track=track) for n in range(31)] + [[]] * 15


def test_exits_are_learnt_where_tracks_end_for_good():
    two = to_the_door(1) + to_the_door(2, y=420)
    assert learn_exit_zones(two) == []
    assert learn_exit_zones(two + to_the_door(3, y=410)) == [[930, 485, 930, 505]]
    found_again = [*to_the_door(3)[:33], person(x=905, track=4)]
    assert learn_exit_zones(two + found_again) == []
    never_moved = [person(x=900, track=3)] * 20 + [[]]
    assert learn_exit_zones(two + never_moved) == []


def test_command_learns_exits(cli, tmp_path):
    frames = to_the_door(1) + to_the_door(2) + to_the_door(3) + [person(x=0, track=4)]
    write_tracks(tmp_path / "t.txt", Tracks.from_frames(frames))
    before, after = (
        cli("monitor", tmp_path / "t.txt", "--size", "2000x1000", "--json", *flags)
        for flags in ([], ["--learn-exits"])
    )
    assert [json.loads(run.out)["wrong"]["exit"] for run in (before, after)] == [3, 0]
    assert "--exit-zone 930,485,930,485" in after.err


def test_command_names_the_track_as_its_file_does(cli, tmp_path):
    path, out = tmp_path / "t.csv", tmp_path / "scores.csv"
    path.write_text("frame,id,x,y,w,h\n1,=ann,500,400,60,170\n2,=ann,800,400,60,170\n")
    arguments = ("monitor", path, "--size", "2000x1000")
    assert re.search(r"2 +=ann +speed +\[800 400 860 570\]", cli(*arguments, "--out", out).out)
    assert out.read_text().splitlines()[2].endswith(",track =ann: speed")
    blamed = {"id": "=ann", "features": ["speed"], "box": [800, 400, 860, 570]}
    # Speed loses 0.1 while three other scores gain 0.005, and six make the mean.
    worst = {"frame": 2, "fall": pytest.approx(0.085 / 6, abs=1e-6), "blamed": [blamed]}
    assert json.loads(cli(*arguments, "--json").out)["worst_frames"] == [worst]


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
    flags = ("--size", "64x64", "--mode", "paper", "--json", "--out", out)
    run = cli("monitor", walk, "--gt", tmp_path / "gt.txt", *flags)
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
        (["--set", "interval=2.5"], "interval"),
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
