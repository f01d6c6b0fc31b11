"""Other tools' files. Each sample holds a person and a car in three frames of 640x480."""

import io
import json
import shutil
import sqlite3
import sys
import zipfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from motlab.errors import InputError
from motlab.evaluation import evaluate_files
from motlab.tracks import (
    detections_for_video,
    ground_truth_for_video,
    lines,
    read_ground_truth,
    read_tracks,
)
from motlab.video import save_picture

SAMPLES = Path(__file__).with_name("samples")
MOT, SIZE = SAMPLES / "mot.txt", (640, 480)
BOXES = [
    box for d in (0, 4, 8) for box in ([100 + d, 100, 140 + d, 180], [300 + d, 200, 420 + d, 260])
]
# Sample -> what a note must say of it.
FORMATS = {
    "ultralytics": "Ultralytics",
    "cvat.zip": "CVAT's MOT export",
    "cvat.xml": "CVAT's XML",
    "kitti.txt": "KITTI",
    "visdrone.txt": "VisDrone",
    "supervision.csv": "supervision",
    "darklabel.txt": "DarkLabel",
    "darklabel-mot.txt": "DarkLabel",
    "urban-tracker.sqlite": "Urban Tracker",
    "workbook.xlsx": "the sheet 'Tracks' is read, and not About",
    "array.npy": "MOT15",
}


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content.read_bytes() if isinstance(content, Path) else content)
    return path


@pytest.fixture(params=FORMATS)
def sample(request, tmp_path):
    if request.param.endswith(".xlsx"):
        pytest.importorskip("openpyxl")
    if request.param == "cvat.zip":
        files = {f"gt/{file.name}": file for file in (SAMPLES / "cvat" / "gt").iterdir()}
        return zipped(tmp_path / "cvat.zip", files)
    return SAMPLES / request.param


@pytest.fixture
def as_result(sample, tmp_path):
    """The sample without the regions that only ground truth has."""
    if sample.name != "visdrone.txt":
        return sample
    (tmp_path / sample.name).write_text("".join(sample.read_text().splitlines(True)[:6]))
    return tmp_path / sample.name


@pytest.fixture(scope="module")
def frames(tmp_path_factory):
    folder = tmp_path_factory.mktemp("frames")
    for number in (1, 2, 3):
        save_picture(folder / f"{number}.jpg", np.zeros((480, 640, 3), np.uint8))
    return folder


def assert_perfect(found):
    figures = found.figures()
    assert (figures["TP"], figures["MOTA"], figures["IDF1"]) == (6, 1, 1)
    # Here every sample plays both parts, which is rightly remarked on.
    assert [warning for warning in found.warnings if "Are the two swapped" not in warning] == []
    assert figures["MOTP"] == pytest.approx(1, abs=1e-4)


def test_as_ground_truth(sample):
    found = evaluate_files(sample, MOT, size=SIZE)
    assert_perfect(found)
    assert FORMATS[sample.name] in " ".join(found.notes)


def test_as_a_result(as_result):
    assert_perfect(evaluate_files(MOT, as_result, size=SIZE))


def test_inside_a_zip(sample, tmp_path):
    if sample.suffix == ".zip":
        files = {f"task/gt/{file.name}": file for file in (SAMPLES / "cvat" / "gt").iterdir()}
    else:
        files = {f"run/{f.name}": f for f in (sample.iterdir() if sample.is_dir() else [sample])}
    archive = zipped(tmp_path / "a.zip", files | {"__MACOSX/run/._x.txt": "junk"})
    assert_perfect(evaluate_files(archive, MOT, size=SIZE))


def test_as_detections(as_result):
    found = detections_for_video(as_result, size=SIZE, length=3)
    is_region = found.boxes[:, 1] == 20
    assert found.frames[~is_region].tolist() == [1, 1, 2, 2, 3, 3]
    assert found.boxes[~is_region] == pytest.approx(np.array(BOXES), abs=0.01)
    assert found.confidence.min() >= 0.75


def test_as_the_ground_truth_of_a_video(sample):
    truth = ground_truth_for_video(sample, SIZE)
    assert (truth.frames.tolist(), truth.is_ignored.any()) == ([1, 1, 2, 2, 3, 3], False)
    assert truth.boxes == pytest.approx(np.array(BOXES), abs=0.01)


def test_in_monitor_and_tune(cli, sample, as_result, frames):
    run = cli("monitor", as_result, "--gt", sample, "--video", frames, "--json")
    assert json.loads(run.out)["f_score"] == 1
    alone = json.loads(cli("monitor", as_result, "--video", frames, "--json").out)
    assert (alone["last_frame"] - alone["first_frame"], alone["warnings"]) == (2, [])
    flags = ["--grid", "iou_threshold=0.3", "--jobs", 1, "--json"]
    tuned = json.loads(cli("tune", frames, sample, "--detections", as_result, *flags).out)
    assert (tuned["best"]["TP"], tuned["best"]["MOTA"], tuned["warnings"]) == (6, 1, [])


def test_track_takes_a_folder_of_labels_and_chooses_a_class(cli, frames, tmp_path):
    out = tmp_path / "tracks.txt"
    run = cli("track", frames, "--detections", SAMPLES / "ultralytics", "--labels", 2, "--out", out)
    assert "--labels keeps 3 of 6 rows" in run.err
    assert read_tracks(out).boxes == pytest.approx(np.array(BOXES[1::2]), abs=1)


@pytest.mark.parametrize(
    ("ends", "ids", "scores"),
    [
        ([" 7", " 7"], [7, 7], None),
        (["", " 7"], [7], None),
        ([" 0.5", " 0.25 7"], [7], [0.25]),
    ],
)
def test_ultralytics_with_and_without_confidence_and_id(tmp_path, ends, ids, scores):
    for frame, end in zip((2, 10), ends, strict=True):
        (tmp_path / f"cam2_{frame}.txt").write_text(f"0 0.5 0.5 0.25 0.5{end}\n")
    tracks = read_tracks(tmp_path, size=(200, 100))
    assert (tracks.ids.tolist(), tracks.frames[-1]) == (ids, 10)
    assert tracks.boxes[-1].tolist() == [75, 25, 125, 75]
    assert (None if tracks.confidence is None else tracks.confidence.tolist()) == scores


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("other_1.txt", "0 0.5 0.5 0.1 0.1 0.9 1\n", "several videos"),
        ("street_4.txt", "0 0.5 0.5 0.1 0.1 0.9 1\n" * 2, "street_4.txt line 2: .* a second run"),
        ("street_4.txt", "0" + " 0.5" * 12, "street_4.txt, line 1: holds a mask"),
        ("street_4.txt", "0 0.5 0.5", "street_4.txt, line 1: expected class"),
        ("street_4.txt", "0 50 50 10 10 0.9 1", "not in fractions"),
    ],
)
def test_faults_in_a_folder_of_labels(tmp_path, name, content, message):
    folder = shutil.copytree(SAMPLES / "ultralytics", tmp_path / "labels")
    (folder / name).write_text(content)
    with pytest.raises(InputError, match=message):
        read_tracks(tmp_path, size=SIZE)


def test_where_the_size_comes_from(tmp_path, frames):
    labels = SAMPLES / "ultralytics"
    with pytest.raises(InputError, match="give its size with --size"):
        evaluate_files(MOT, labels)
    with pytest.raises(InputError, match="give its folder"):
        evaluate_files(MOT, labels / "street_1.txt")
    assert_perfect(evaluate_files(SAMPLES / "cvat.xml", labels))
    (tmp_path / "gt").mkdir()
    shutil.copy(MOT, tmp_path / "gt" / "gt.txt")
    (tmp_path / "seqinfo.ini").write_text("[Sequence]\nimWidth=640\nimHeight=480\n")
    assert_perfect(evaluate_files(tmp_path, labels))
    (tmp_path / "seqinfo.ini").unlink()
    shutil.copytree(frames, tmp_path / "img1")
    assert_perfect(evaluate_files(tmp_path, labels))


def cvat(tmp_path, boxes, meta="<size>6</size>"):
    rows = "".join(
        f'<box frame="{frame}" xtl="{x}" ytl="0" xbr="{x + 10}" ybr="10" {more}/>\n'
        for frame, x, more in boxes
    )
    text = f'<annotations><meta><job>{meta}</job></meta><track id="0" label="a">\n{rows}</track>'
    (tmp_path / "a.xml").write_text(text + "</annotations>")
    return tmp_path / "a.xml"


@pytest.mark.parametrize(
    ("boxes", "meta", "expected"),
    [
        ([(4, 5, "")], "<size>6</size>", {4: 5, 5: 5}),
        ([(0, 0, ""), (1, 0, 'outside="1"'), (3, 9, ""), (5, 1, "")], "", {0: 0, 3: 9, 4: 5, 5: 1}),
        ([(0, 0, ""), (10, 8, "")], "<frame_filter>step=5</frame_filter>", {0: 0, 5: 4, 10: 8}),
        ([(0, 0, ""), (1, 7, 'keyframe="0"'), (2, 7, 'outside="1"')], "", {0: 0, 1: 7}),
    ],
)
def test_cvat_keyframes(tmp_path, boxes, meta, expected):
    tracks = read_tracks(cvat(tmp_path, boxes, meta))
    assert dict(zip(tracks.frames.tolist(), tracks.boxes[:, 0].tolist(), strict=True)) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "c">]><annotations/>', "has a DOCTYPE"),
        ('<?xml version="1.0"?><annotation/>', "not CVAT's"),
        ('<annotations><track id="1"><box frame="0" xtl="1"', "damaged or cut off"),
        ('<annotations><track id="1">\n<box frame="0"/>', "line 2: the box has no 'xtl'"),
        ('<annotations><track task_id="1"/><track task_id="2"/></annotations>', "2 tasks"),
    ],
)
def test_faults_in_xml(tmp_path, content, message):
    (tmp_path / "a.xml").write_text(content)
    with pytest.raises(InputError, match=message):
        read_tracks(tmp_path / "a.xml")


def test_cvat_says_what_it_leaves_out(tmp_path):
    path = cvat(tmp_path, [(5, 0, 'rotation="30"')])
    path.write_text(path.read_text().replace("</track>", '<polygon frame="1"/></track>'))
    assert [warning.split(": ", 1)[1] for warning in read_tracks(path).warnings] == [
        "shapes that are not boxes are left out: 1",
        "turned boxes are read without their rotation: 1",
    ]


def test_supervision_without_ids_or_frames(tmp_path):
    path, header = tmp_path / "a.csv", "x_min,y_min,x_max,y_max,class_id,confidence,tracker_id"
    path.write_text(f"{header},frame\n10,20,50,90,0,0.5,,1\n60,20,90,90,2,0.25,,1\n")
    assert detections_for_video(path, labels=["2"]).boxes.tolist() == [[60, 20, 90, 90]]
    with pytest.raises(InputError, match="these are detections"):
        read_tracks(path)
    path.write_text(f"{header}\n10,20,50,90,0,0.5,\n")
    with pytest.raises(InputError, match="no column for the frame"):
        detections_for_video(path)


def test_visdrone_s_regions_and_categories(tmp_path):
    truth, result = tmp_path / "a.txt", tmp_path / "b.txt"
    regions = "1,0,0,0,30,100,0,0,0,0\n1,0,30,0,30,100,0,11,0,0\n"
    truth.write_text(
        regions + "1,1,200,0,50,50,1,4,0,0\n1,2,300,0,50,50,1,3,0,0\n1,3,5,5,9,9,1,1,0,0\n"
    )
    boxes = [
        "200,0,50,50,1,4",  # the car
        "300,0,50,50,1,3",  # the bicycle, which is not scored
        "0,0,100,100,1,4",  # 30% in each region
        "40,0,100,100,1,4",  # 20% in one: false
        "200,0,50,50,1,5",  # a van on the car: false
    ]
    result.write_text("".join(f"1,{i},{box},-1,-1\n" for i, box in enumerate(boxes)))
    found = evaluate_files(truth, result)
    assert [found.figures()[name] for name in ("TP", "FP", "FN")] == [1, 2, 0]
    assert found.figures(label="van")["FP"] == 1
    assert "not checked against VisDrone's own toolkit" in " ".join(found.notes)


def test_rouen_s_cars_give_urban_tracker_s_motp(shared_data):
    folder = shared_data / "urban-tracker"
    files = folder / "rouen_gt_cars.sqlite", folder / "rouenCar.sqlite"
    found = evaluate_files(*files, rules="clear2008", threshold=1)  # it accepts any overlap
    assert found.figures()["MOTPOverlap"] == pytest.approx(0.778512, abs=1e-6)
    assert len(read_ground_truth(folder / "rouen_gt.sqlite")) == 2627


def test_another_database_is_refused(tmp_path):
    with closing(sqlite3.connect(tmp_path / "a.db")) as database:
        database.execute("CREATE TABLE marks (points)")
    with pytest.raises(InputError, match="lacks Urban Tracker's bounding_boxes"):
        read_tracks(tmp_path / "a.db")


def test_a_zip_of_results_for_a_benchmark(tmp_path):
    truth = zipped(tmp_path / "train.zip", {"A/gt/gt.txt": MOT, "B/gt/gt.txt": MOT})
    results = zipped(tmp_path / "mine.zip", {"A.txt": MOT, "B.txt": ""})
    assert evaluate_files(truth, results).figures("mine")["MOTA"] == 0.5
    with pytest.raises(InputError, match="holds 2 tables"):
        read_tracks(results)


def test_arrays_of_other_kinds(tmp_path):
    fields = [(name, "f4") for name in ("id", "frame", "x", "y", "w", "h")]
    path = tmp_path / "a.npy"
    np.save(
        path,
        np.array([(7, 1, 10.1, 20, 5, 8)], fields),
    )
    assert read_tracks(path).boxes.tolist() == [[10.1, 20, 15.1, 28]]
    np.save(path, np.asfortranarray(np.loadtxt(MOT, delimiter=",")))
    assert read_tracks(path).boxes.tolist() == BOXES
    for array, message in ((np.array([{}]), "pickled objects"), (np.ones((2, 3, 6)), "the shape")):
        np.save(path, array)
        with pytest.raises(InputError, match=message):
            read_tracks(path)


def test_the_limits_hold_for_every_format(sample, monkeypatch):
    for limit, value in (("MAX_LINES", 4), ("MAX_BYTES", 100)):
        with monkeypatch.context() as patch, pytest.raises(InputError, match="over the limit"):
            patch.setattr(lines, limit, value)
            read_ground_truth(sample, size=SIZE)


def test_small_files_that_would_grow_past_the_limits(tmp_path, monkeypatch):
    header = io.BytesIO()
    shape = {"descr": "<f8", "fortran_order": False, "shape": (10**12, 10)}
    np.lib.format.write_array_header_1_0(header, shape)
    (tmp_path / "a.npy").write_bytes(header.getvalue())
    monkeypatch.setattr(lines, "MAX_BYTES", 10_000)
    for path in (
        tmp_path / "a.npy",
        cvat(tmp_path, [(0, 0, ""), (10**12, 0, "")]),
        zipped(tmp_path / "a.zip", {"a.txt": "0" * 100_000}),
        zipped(tmp_path / "a.xlsx", {"xl/workbook.xml": "0" * 100_000}),
    ):
        assert path.stat().st_size < 1000
        with pytest.raises(InputError, match="over the limit"):
            read_tracks(path)


def test_a_workbook_names_the_package_that_it_needs(monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(InputError, match="pip install openpyxl"):
        read_tracks(SAMPLES / "workbook.xlsx")


def test_a_workbook_s_rows_may_end_in_empty_cells(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in (["frame", "id", "x", "y", "w", "h", "remark"], [1, 7, 9, 9, 5, 5, "a, b"], []):
        book.active.append(row)
    book.active.append([2, 7, "9", 9, 5, 5])
    book.save(tmp_path / "a.xlsx")
    assert read_tracks(tmp_path / "a.xlsx").boxes.tolist() == [[9, 9, 14, 14]] * 2


def test_one_class_under_two_names_is_told():
    (warning,) = evaluate_files(SAMPLES / "kitti.txt", SAMPLES / "darklabel.txt").warnings
    assert "such as person for Pedestrian" in warning
