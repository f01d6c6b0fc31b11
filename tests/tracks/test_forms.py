"""A file as people really save it gives the clean file's tracks."""

import gzip
import io

import numpy as np
import pytest

from motlab.tracks import lines, read_detections, read_ground_truth, read_tracks
from motlab.tracks.streaming import stream_tracks

ROWS = [
    [
        frame,
        person,
        100 + 400 * person + 2.25 * frame,
        50.5 + 30 * person,
        40.5,
        120.25,
        1,
        -1,
        -1,
        -1,
    ]
    for frame in range(1, 13)
    for person in (1, 2, 3)
]
TABLE = np.array(ROWS)
BOXES = np.hstack([TABLE[:, 2:4], TABLE[:, 2:4] + TABLE[:, 4:6]])
CORNERS = np.hstack([TABLE[:, :2], BOXES]).tolist()
HEADER = "frame,id,bb_left,bb_top,bb_width,bb_height,conf,x,y,z\n"


def spelt(rows=ROWS, separator=",", cell="{:g}".format, end="\n"):
    return "".join(separator.join(map(cell, row)) + end for row in rows)


def saved(**options):
    text = io.StringIO()
    np.savetxt(text, TABLE, **options)
    return text.getvalue()


def columns(*places):
    return [[row[i] for i in places] for row in ROWS]


def indexed(rows=ROWS, first=0):
    return spelt([[i, *row] for i, row in enumerate(rows, first)])


def german(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


CLEAN = spelt()
FORMS = {
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "code page": ("Опыт 3\nкадр,номер,слева,сверху,ширина,высота\n" + CLEAN).encode("cp1251"),
    "gzip": gzip.compress(CLEAN.encode()),
    "CRLF": spelt(end="\r\n"),
    "CR": spelt(end="\r"),
    "CR CR LF": spelt(end="\r\r\n"),
    "no last line end": CLEAN.strip(),
    "blank lines": "\n \n" + spelt(end="\n\n") + "\t\n",
    "empty rows": CLEAN + ",,,,,,,,,\n",
    "header": HEADER + CLEAN,
    "repeated header": HEADER + spelt(ROWS[:9]) + HEADER + spelt(ROWS[9:]),
    "title": "SORT, run 3, 2024-05-01\n\n" + HEADER + CLEAN,
    "title with no header": "Tracks of camera 2,,,,,,,,,\n" + CLEAN,
    "trailing commas": spelt(end=",\n"),
    "some trailing commas": spelt(ROWS[:9]) + spelt(ROWS[9:], end=",,\n"),
    "1.0": spelt(cell=lambda value: str(float(value))),
    "1e0": spelt(cell="{:e}".format),
    "spaces": spelt(separator=" "),
    "aligned": spelt(separator=" ", cell="{:9g}".format),
    "comma and space": spelt(separator=", "),
    "tabs": spelt(separator="\t"),
    "bars": spelt(separator="|"),
    "semicolons": spelt(separator=";"),
    "decimal commas": spelt(separator=";").replace(".", ","),
    "decimal commas and tabs": spelt(separator="\t").replace(".", ","),
    "decimal commas and spaces": spelt(separator=" ").replace(".", ","),
    "quoted decimal commas": spelt(cell='"{:g}"'.format).replace(".", ","),
    "thousands": spelt(cell='"{:,.2f}"'.format),
    "thousands with points": spelt(separator=";", cell=german),
    "thousands with spaces": spelt(separator=";", cell=german).replace(".", "\xa0"),
    "sep line": "sep=;\n" + spelt(separator=";"),
    "quoted cells": spelt(cell='"{:g}"'.format),
    "row in one cell": "".join(f'"{line}"\n' for line in CLEAN.split()),
    "typographic minus": CLEAN.replace("-", "−"),
    "full-width digits": CLEAN.replace("40.5", "４０．５"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "6 columns": spelt(columns(*range(6))),
    "7 columns": spelt(columns(*range(7))),
    "9 columns": spelt(columns(*range(9))),
    "empty last columns": spelt(columns(*range(7)), end=",,,\n"),
    "any order": spelt(ROWS[::-1]),
    "by id": spelt(sorted(ROWS, key=lambda row: row[1])),
    "class": CLEAN.replace(",1,-1,-1,-1", ",1,3,-1,-1"),
    "text class": CLEAN.replace(",1,-1,-1,-1", ",0.9,traffic light"),
    "savetxt": saved(),
    "savetxt with a header": saved(delimiter=",", header="frame id x y w h", footer="the end"),
    "pandas index": "," + HEADER + indexed(),
    "pandas index, no header": indexed(),
    "pandas index, six columns": indexed(columns(*range(6))),
    "pandas index twice": ",Unnamed: 0," + HEADER + indexed([[i, *r] for i, r in enumerate(ROWS)]),
    "pandas numbered columns": "0,1,2,3,4,5,6,7,8,9\n" + CLEAN,
    "pandas numbered columns and index": ",0,1,2,3,4,5,6,7,8,9\n" + indexed(),
    "pandas reset_index": "index,0,1,2,3,4,5,6,7,8,9\n" + indexed(),
    "pandas printed": "  0 1 2 3 4 5 6 7 8 9\n" + indexed().replace(",", " "),
    "pandas repeated names": "frame,id,x,y,w,h,conf,x.1,y.1,z\n" + CLEAN,
    "world coordinates first": "wy,wx,frame,id,x,y,w,h\n" + spelt(columns(8, 7, *range(6))),
    "many text columns": CLEAN.replace("\n", ",text" * 12 + "\n"),
    "a remark": spelt(ROWS[:30]) + spelt(ROWS[30:], end=",look here\n"),
    "empty first columns": "".join(f",,{line}\n" for line in CLEAN.split()),
    "Python lists": "\n".join(map(str, ROWS)),
    "another sep line": "sep=:\n" + spelt(separator=":"),
    "R": HEADER + indexed(first=1),
    "named in any order": "Height,Track ID,X,Width,Frame,Y\n" + spelt(columns(5, 1, 2, 4, 0, 3)),
    "named with units": "Frame #,ID,Left (px),Top (px),W (px),H (px)\n" + spelt(columns(*range(6))),
    "named corners": "frame,id,xmin,ymin,xmax,ymax\n" + spelt(CORNERS),
    "x0 and x1": "frame,id,x0,y0,x1,y1\n" + spelt(CORNERS),
    "bare corners": spelt(CORNERS),
    "centres": "frame,id,cx,cy,w,h\n"
    + spelt([[f, i, x + w / 2, y + h / 2, w, h] for f, i, x, y, w, h, *_ in ROWS], cell=str),
}


@pytest.fixture
def file(tmp_path):
    def write(content):
        path = tmp_path / "дорожки.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


def assert_clean(tracks):
    order = np.lexsort((tracks.ids, tracks.frames))
    assert tracks.frames.tolist() == TABLE[:, 0].tolist()
    assert tracks.ids[order].tolist() == TABLE[:, 1].tolist()
    assert tracks.boxes[order].tolist() == BOXES.tolist()


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("read", [read_tracks, read_ground_truth, read_detections])
def test_form(file, form, read):
    assert_clean(read(file(FORMS[form])))


@pytest.mark.parametrize("spelling", ["person {}", "p{}", "{}" + "0" * 25, "900719925474099{}"])
def test_text_ids_and_huge_ones_stay_apart_and_in_order(file, spelling):
    numbers = {1: 2, 2: 3, 3: 4} if "9" in spelling else {1: 2, 2: 10, 3: 11}
    rows = [[row[0], spelling.format(numbers[row[1]]), *row[2:]] for row in ROWS[::-1]]
    tracks = read_tracks(file(spelt(rows, cell=str)))
    assert [*map(tracks.name, tracks.track_ids)] == [*map(spelling.format, numbers.values())]
    assert tracks.track_lengths.tolist() == [12, 12, 12]


def test_one_id_in_several_spellings(file):
    rows = "".join(
        f"{n},{name},50,60,5,5\n" for n, name in enumerate(["7", "7.0", "7e0", " 07"], 1)
    )
    assert read_tracks(file(rows)).ids.tolist() == [7] * 4


def test_late_frames(file):
    assert_clean(read_tracks(file(spelt([[r[0] + 99_999, *r[1:]] for r in ROWS]))).shifted(-99_999))


@pytest.mark.parametrize("first", [0, 1])
def test_the_frames_of_a_single_object_are_no_index(file, first):
    rows = [[first + n, 1 + n // 15, 10 + n, 20, 5, 8, 1, -1, -1, -1] for n in range(30)]
    assert read_tracks(file(spelt(rows))).frames.tolist() == list(range(first, first + 30))


def test_the_user_names_the_columns(file):
    assert_clean(read_tracks(file(spelt(columns(1, 7, 0, 2, 3, 4, 5))), "id,-,frame,x,y,w,h"))


@pytest.mark.parametrize("content", ["", "\n\n", HEADER, "# nothing\n", "\ufeff", "sep=;\n"])
def test_an_empty_result(file, content):
    assert len(read_tracks(file(content))) == 0


def test_points(file):
    assert read_tracks(file("1,4,0.5,2\n")).points.tolist() == [[0.5, 2]]
    assert read_tracks(file("z,y,x,id,frame\n3,2,1,4,1\n")).points.tolist() == [[1, 2, 3]]
    assert read_tracks(file("1,4,9,9,5,5,1,0.5,2,0\n")).points.tolist() == [[0.5, 2, 0]]
    assert read_tracks(file(CLEAN)).points is None


def test_detections(file):
    assert read_detections(file("1,-1,9,9,5,5,0.25,-1,-1,-1\n")).confidence.tolist() == [0.25]
    assert read_detections(file("score,frame,x1,y1,x2,y2\n.5,1,9,9,14,14")).confidence == [0.5]
    assert read_detections(file("1,-1,9,9,5,5\n")).confidence.tolist() == [1]


@pytest.mark.parametrize(
    ("ends", "benchmark", "ignored", "distractors", "found"),
    [
        (["-1,-1,-1,-1", "0,-1,-1,-1"], None, [False, True], None, "MOT15"),
        (["1,4,7,0", "1,2,5,0"], None, [False, False], None, "MOT15"),
        (["True", "False"], None, [False, True], None, "MOT15"),
        (["1,1,0.5", "1,7,1", "0,6,1"], None, [False, True, True], [False, True, False], "MOT16"),
        (["1,1,0.5,-1", "1,8,1,-1"], None, [False, True], [False, True], "MOT16"),
        (["1,1,0.5", "0,6,1"], "mot20", [False, True], [False, True], "MOT20"),
        (["1,1,0.5", "1,3,1"], "mot15", [False, False], None, "MOT15"),
    ],
)
def test_which_ground_truth_counts(file, ends, benchmark, ignored, distractors, found):
    rows = "".join(f"1,{i},50,60,5,5,{end}\n" for i, end in enumerate(ends))
    truth = read_ground_truth(file(rows), benchmark=benchmark)
    assert truth.ignored.tolist() == ignored
    assert (truth.distractors if distractors is None else truth.distractors.tolist()) == distractors
    assert f": {found}" in truth.notes[-1]


@pytest.mark.parametrize("form", ["CRLF", "any order", "decimal commas", "header", "blank lines"])
def test_blocks_and_streams_give_the_same_rows(file, form, monkeypatch):
    monkeypatch.setattr(lines, "BLOCK_SIZE", 150)
    path = file(FORMS[form])
    assert_clean(read_tracks(path))
    stream = stream_tracks(path)
    frames = [sorted(rows.tolist()) for rows in stream.frames(0)]
    assert (stream.first, stream.last, stream.extent) == (1, 12, (1367.5, 260.75))
    assert frames == [[], *np.column_stack([TABLE[:, 1], BOXES]).reshape(12, 3, 5).tolist()]
