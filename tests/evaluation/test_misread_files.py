"""A file that could give a wrong number gives the right one, or a word of warning."""

import json
import shlex

import numpy as np
import pytest

from motlab.errors import InputError
from motlab.evaluation import evaluate_files
from motlab.tracks import detections_for_video, read_tracks


def text(rows):
    return "".join(
        ",".join(f"{cell:g}" if isinstance(cell, float) else str(cell) for cell in row) + "\n"
        for row in rows
    )


def walk(frames=3, ids=None, box=lambda x, y, w, h: (x, y, w, h), end=(1, -1, -1, -1), step=4):
    """One person who walks to the right."""
    ids = ids or [7] * frames
    return text([n + 1, i, *box(100 + step * n, 100, 40, 80), *end] for n, i in enumerate(ids))


def three(end):
    return text([1, i, 200 * i - 100, 100, 40, 80, *end(i)] for i in (1, 2, 3))


@pytest.fixture
def score(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(truth, result, flags=""):
        (tmp_path / "gt.txt").write_text(truth)
        (tmp_path / "mine.txt").write_text(result)
        done = cli("evaluate", "gt.txt", "mine.txt", "--json", *shlex.split(flags))
        assert done.code == 0, done.err
        return json.loads(done.out)

    return run


GT3 = walk(ids=[1, 1, 1])
MISREADINGS = {
    "--format cxcywh": lambda x, y, w, h: (x + w / 2, y + h / 2, w, h),
    "--format xyxy": lambda x, y, w, h: (x, y, x + w, y + h),
    "--format frame,id,x,y,h,w": lambda x, y, w, h: (x, y, h, w),
}


@pytest.mark.parametrize("flag", MISREADINGS)
def test_the_flag_that_would_match_is_named(score, flag):
    result = walk(box=MISREADINGS[flag], end=(0.9, -1, -1, -1))
    (warning,) = score(GT3, result)["warnings"]
    assert warning.endswith(f"give {flag}")
    assert "the ground truth has x 100 to 148, y 100 to 180" in warning
    fixed = score(GT3, result, flag)
    assert (fixed["MOTA"], fixed["warnings"]) == (1, [])


def test_fractions(score):
    result = walk(box=lambda x, y, w, h: ((x + 20) / 640, (y + 40) / 480, w / 640, h / 480))
    assert "give --size WIDTHxHEIGHT" in score(GT3, result)["warnings"][0]
    assert "give --format cxcywh" in score(GT3, result, "--size 640x480")["warnings"][0]
    assert score(GT3, result, "--size 640x480 --format cxcywh")["MOTA"] == 1
    assert score(result, result)["MOTA"] == 1


def test_other_frames_and_other_pixels(score):
    truth = walk(40, step=30)
    late = text([n + 6, 7, 100 + 30 * n, 100, 40, 80, 1] for n in range(10, 30))
    assert score(truth, late)["warnings"][0].endswith("give --frame-offset -5")
    halved = walk(40, step=30, box=lambda *box: [side / 2 for side in box])
    assert "multiplied by about 2.00 and y by 2.00" in score(truth, halved)["warnings"][0]
    sparse = "".join(truth.splitlines(True)[::5])
    assert "only one frame in 5, so the 32 rows" in score(sparse, truth)["warnings"][0]


@pytest.mark.parametrize("seed", range(12))
def test_a_poor_tracker_gets_no_warning(tmp_path, seed):
    rng = np.random.default_rng(seed)
    frames, count = rng.choice([3, 20, 100]), rng.choice([1, 3, 15])
    starts, speeds = rng.uniform(0, 500, (count, 2)), rng.normal(0, 3, (count, 2))
    truth = [
        [n + 1, i, *(starts[i] + n * speeds[i]), 40, 80, 1]
        for n in range(frames)
        for i in range(count)
    ]
    (tmp_path / "gt.txt").write_text(text(truth))
    trackers = {
        "shaky": lambda x, y, i: (x + rng.normal(0, 25), y + rng.normal(0, 40), 40, 80),
        "random": lambda x, y, i: (*rng.uniform(0, 500, 2), 40, 80),
        "frozen": lambda x, y, i: (*starts[i], 40, 80),
        "loose": lambda x, y, i: (x - 15, y - 25, 70, 130),
    }
    for name, box in trackers.items():
        rows = [[n, i, *box(x, y, i), 1] for n, i, x, y, *_ in truth]
        (tmp_path / f"{name}.txt").write_text(text(rows))
    results = [tmp_path / f"{name}.txt" for name in trackers]
    assert evaluate_files(tmp_path / "gt.txt", results, format="xywh").warnings == []


def test_real_results_get_no_warning_until_they_are_misread(shared_data, tmp_path):
    folder = shared_data / "results"
    assert evaluate_files(folder, folder).warnings == []
    for sequence in ("Venice-2", "PETS09-S2L1"):
        table = np.loadtxt(folder / sequence / "trackers" / "SORT.txt", delimiter=",")
        table[:, 2:4] += table[:, 4:6] / 2
        np.savetxt(tmp_path / "centres.txt", table)
        (warning,) = evaluate_files(folder / sequence, tmp_path / "centres.txt").warnings
        assert warning.endswith("give --format cxcywh")


def test_a_warning_is_printed_and_in_the_report(cli, score, tmp_path):
    score(GT3, walk(box=MISREADINGS["--format xyxy"]))
    run = cli("evaluate", "gt.txt", "mine.txt", "--report", "r.html")
    assert "warning: mine.txt: almost no box matches" in run.err
    assert "give --format xyxy" in (tmp_path / "r.html").read_text("utf-8")
    monitored = json.loads(cli("monitor", "mine.txt", "--gt", "gt.txt", "--json").out)
    assert "give --format xyxy" in monitored["warnings"][0]


@pytest.mark.parametrize(
    ("header", "end"),
    [
        ("", lambda i: (1, i, "1.0")),
        ("", lambda i: (1, i - 1, 1)),
        ("", lambda i: (i - 1,)),
        ("", lambda i: (0,)),
        ("", lambda i: (0, 0, 0, 0)),
        ("", lambda i: (1, i, -1, -1)),
        ("", lambda i: (["cat", "dog", "owl"][i - 1],)),
        ("frame,id,x,y,w,h,class\n", lambda i: (i,)),
        ("frame,id,x,y,w,h,conf,class\n", lambda i: (1, i)),
    ],
)
def test_the_user_s_own_classes_all_count(score, header, end):
    found = score(header + three(end), three(lambda i: (0.9, -1, -1, -1)))
    assert (found["TP"], found["MOTA"], found["warnings"]) == (3, 1, [])


def test_rows_that_are_left_out_are_counted(score):
    result = three(lambda i: (0.9, -1, -1, -1))
    truth = three(lambda i: (int(i == 1),))
    (warning,) = score(truth, result)["warnings"]
    assert "2 of 3 rows are left out for a 0 in column 7; --benchmark none keeps them" in warning
    assert score(truth, result, "--benchmark none")["MOTA"] == 1
    assert score(truth, result, "--gt-format frame,id,x,y,w,h,class")["MOTA"] == 1
    mot16 = score(three(lambda i: (int(i == 1), [1, 7, 3][i - 1], 1)), result)
    assert (mot16["TP"], mot16["FP"], mot16["warnings"]) == (1, 1, [])
    assert "2 of 3 rows are left out for their class" in mot16["notes"][0]
    assert "1 of 3 rows" in mot16["notes"][-1]


def test_labels_and_per_class(cli, score, tmp_path):
    (tmp_path / "labels.txt").write_text("cat\ntabby cat\nowl\n")
    truth = three(lambda i: (1, i, 1))
    result = three(lambda i: (1, ["Cat", "tabby cat", "cat"][i - 1]))
    found = score(truth, result, "--per-class")
    counts = {
        name: [each[n] for n in ("TP", "FP", "FN")] for name, each in found["classes"].items()
    }
    assert counts == {"cat": [1, 1, 0], "tabby cat": [1, 0, 0], "owl": [0, 0, 1]}
    assert found["MOTA"] == 1
    table = cli("evaluate", "gt.txt", "mine.txt", "--per-class", "--csv").out.splitlines()
    assert [line.split(",")[2] for line in table] == ["class", "cat", "tabby cat", "owl", "all"]
    assert score(truth, result, "--labels 'tabby cat,3'")["MOTA"] == 0.5
    plain = score(truth, three(lambda i: (1,)), "--labels owl")
    assert (plain["TP"], plain["FP"]) == (1, 0)
    assert "Did you mean 'owl'?" in cli("evaluate", "gt.txt", "mine.txt", "--labels", "owls").err
    from_zero = score(truth, three(lambda i: (1, i - 1)), "--per-class")
    assert "have another class than that object" in from_zero["warnings"][0]


def test_unconfirmed_boxes(score):
    found = score(GT3, walk(ids=[-1, 7, 7]) + walk(ids=[-1]))
    assert (found["IDSW"], found["FN"], found["FP"]) == (0, 1, 0)
    assert "2 of 4 rows are left out: the id -1" in found["notes"][1]
    nameless = score(walk(ids=[-1, 1, 1]), walk())
    assert (nameless["TP"], nameless["FP"]) == (2, 0)
    assert "1 of 3 rows is left out for the id -1" in nameless["warnings"][0]


def test_swapped_arguments(cli, score):
    assert score(GT3, walk())["warnings"] == []
    assert "named like ground truth" in cli("evaluate", "mine.txt", "gt.txt").err
    assert "is also the ground truth" in cli("evaluate", "gt.txt", "./gt.txt").err
    assert "is it a copy" in score(GT3, GT3)["notes"][-1]
    confident = walk(end=(0.9, -1, -1, -1))
    assert "the ground truth has a detector's confidences" in score(confident, GT3)["warnings"][0]
    flagged = three(lambda i: (int(i == 1), i, 1))
    assert "column 7 holds 0 and 1" in score(three(lambda i: (1,)), flagged)["warnings"][0]


CORNERS = [[n, 100 + 15 * n, 100, 140 + 15 * n, 180] for n in range(1, 25)]
SIZES = [[n, x, y, 40, 80] for n, x, y, *_ in CORNERS]


@pytest.mark.parametrize(
    ("content", "format"),
    [
        (text([*row, 0.9] for row in SIZES), None),
        (text([*row, 0.9] for row in SIZES[:1]), None),
        (text([n, 500 + 7 * n, *box, 0.9] for n, *box in SIZES), None),
        (text([*row, 0.9, "car"] for row in SIZES), None),
        (text([*row, 0.9, 2] for row in CORNERS), None),
        (text([*row, 0, 0.9] for row in CORNERS), None),
        (text([*row, 0.9, 2] for row in CORNERS[:2]), "xyxy"),
        ("frame,x1,y1,x2,y2,score,class\n" + text([*row, 0.9, 2] for row in CORNERS), None),
        (text([n, -1, x / 1000, 0.2, 0.04, 0.16, 0.9] for n, x, *_ in SIZES), "xywh"),
    ],
)
def test_detections_with_no_id_or_in_fractions(tmp_path, content, format):
    (tmp_path / "det.txt").write_text(content)
    found = detections_for_video(tmp_path / "det.txt", format, (1000, 500))
    assert found.boxes[0] == pytest.approx([115, 100, 155, 180])
    assert (found.confidence[0], found.warnings) == (0.9, ())


@pytest.mark.parametrize(
    "rows",
    [
        [[*row, 0.9, 2] for row in CORNERS[:2]],
        SIZES,
        [[*row, 90] for row in SIZES],
        [[*row, 7, 0.9] for row in CORNERS],
        [[n, 0.9, *box] for n, *box in SIZES],
        [[n, 2, 0.9, *box] for n, *box in CORNERS],
        [[n, -1, 0.5, 0.2, 0.04, 0.16, 0.9] for n in (1, 2)],
        [[n, 0.5, 0.2, 0.04, 0.16, 0.9] for n in (1, 2)],
        [[n, -1, 3 * x, 600, 120, 240, 0.9] for n, x, *_ in SIZES],
    ],
)
def test_doubtful_detections_are_refused_with_the_flag(tmp_path, rows):
    (tmp_path / "det.txt").write_text(text(rows))
    with pytest.raises(InputError, match="--format"):
        detections_for_video(tmp_path / "det.txt", None, (1000, 500))


def test_a_detector_s_rows_are_no_tracks(tmp_path):
    (tmp_path / "det.txt").write_text(text([*row, 0.9] for row in SIZES))
    with pytest.raises(InputError, match="these are detections"):
        read_tracks(tmp_path / "det.txt")
