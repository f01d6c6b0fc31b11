"""What cannot be read, or only by a guess, is refused with its cause."""

import gzip

import pytest

from motlab.errors import InputError
from motlab.tracks import lines, read_detections, read_ground_truth, read_tracks

GOOD = "".join(f"{frame},1,50,60,5,8,1,-1,-1,-1\n" for frame in (1, 2, 3))
CORNERS = "".join(f"{n},1,{20 * n},60,{20 * n + 30},90\n" for n in range(1, 21))
FAULTS = [
    (GOOD + "\n2,1,9,9,5,5,1,-1,-1,-1\n", "line 5: frame 2 has id 1 twice (first on line 2)"),
    ("1,ann,50,60,5,8\n1,ann,70,60,5,8\n", "line 2: frame 1 has id ann twice"),
    ("1,-1,50,60,5,8,0.9\n1,-1,70,60,5,8,0.8\n", "these are detections, not tracks"),
    ("frame,x,y,w,h\n1,50,60,5,8\n", "these are detections, not tracks"),
    (GOOD + "4,1,nan,60,5,8,1,-1,-1,-1\n", "line 4: the left is NaN"),
    (GOOD + "4,1,50,60,inf,8,1,-1,-1,-1\n", "line 4: the width is NaN or out of range"),
    (GOOD + "4,1,50,,5,8,1,-1,-1,-1\n", "line 4: the top in column 4 is ''"),
    (GOOD + "4,nan,50,60,5,8,1,-1,-1,-1\n", "line 4: the id is missing"),
    (GOOD + "4,1,50,60,-5,8,1,-1,-1,-1\n", "line 4: the box has a negative size"),
    (GOOD + "4.5,1,50,60,5,8,1,-1,-1,-1\n", "line 4: the frame is not a whole number"),
    (GOOD + "4,1,50,60,5,8", "line 4: ends after column 6, and the other lines after 10; it may"),
    (GOOD + "4,1,5", "line 4: ends after column 3"),
    (GOOD + "4,1,50,60,5,8,1,-1,-1,-14,2,50,60,5,8\n", "line 4: ends after column 15"),
    (GOOD + "Total,3\n", "line 4: ends after column 2"),
    (GOOD + "#DIV/0!,1,50,60,5,8,1,-1,-1,-1\n", "line 4: the frame in column 1 is '#DIV/0!'"),
    ("0,1,5\n" + GOOD, "line 1: the row is incomplete"),
    ("1,2,#N/A,#N/A,#N/A,#N/A,#N/A,#N/A,1,1\n" + GOOD, "line 1: the row is incomplete"),
    ("1,1,10,10,50,80\n2,1,12,10,52,80\n", "may end in a corner or in a size; give --format"),
    (CORNERS + "21,1,500,60,470,90\n", "line 21: the box has a negative size"),
    (CORNERS.replace("\n", ",1\n"), "look like corners, not sizes; give --format"),
    ("0,1,1,50,60,5,8\n1,2,1,50,60,5,8\n", "column 1 may be the frame or a row number"),
    ("frame,id,x,y,w,h\n1,1,50,60,5,8,1\n", "may be the frame or a row number"),
    ("id,frame,a,b,c,d\n1,1,50,60,5,8\n", "the header has 'id' in column 1"),
    ("frame,id,track_id,x,y,w,h\n1,1,1,50,60,5,8\n", "'id' and 'track_id' could each be the id"),
    ("1;1;1,050;60;5;8\n", "line 1: the comma in '1,050' may mark decimals or thousands"),
    ("Dear reader,\nhello\n", "line 1: expected frame,id,left,top,width,height"),
    ("1," * 60_000, "a line of over 100,000 characters"),
    (b"PK\x03\x04\x00", "the zip archive or workbook is damaged"),
    (b"\xd0\xcf\x11\xe0", "save it as .xlsx or CSV"),
    (b"\x93NUMPY\x01\x00", "the NumPy file is damaged"),
    (b"\x93NUMPY\x01\x00\x03\x00{(\n", "NumPy file is damaged"),
    (bytes(range(256)), "is not a text file"),
    (gzip.compress(GOOD.encode())[:-9], "damaged or cut off"),
]


@pytest.mark.parametrize(("content", "message"), FAULTS, ids=[message for _, message in FAULTS])
def test_fault(tmp_path, content, message):
    path = tmp_path / "tracks.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(InputError) as error:
        read_tracks(path)
    assert str(error.value).startswith(str(path))
    assert message in str(error.value)


def test_format_settles_six_columns(tmp_path):
    path = tmp_path / "tracks.csv"
    path.write_text("1,1,10,10,50,80\n")
    assert read_tracks(path, "xyxy").boxes.tolist() == [[10, 10, 50, 80]]
    assert read_tracks(path, "xywh").boxes.tolist() == [[10, 10, 60, 90]]
    with pytest.raises(InputError, match="--format corners does not fit"):
        read_tracks(path, "corners")


def test_columns_that_matter_to_one_reader_only(tmp_path):
    path = tmp_path / "rows.txt"
    path.write_text(GOOD + "4,1,50,60,5,8,nan,-1,-1,-1\n")
    assert len(read_tracks(path)) == 4
    for read in (read_detections, read_ground_truth):
        with pytest.raises(InputError, match=r"line 4: .* is not a number"):
            read(path)


def test_a_fault_in_a_later_block_has_its_line(tmp_path, monkeypatch):
    monkeypatch.setattr(lines, "BLOCK_SIZE", 100)
    path = tmp_path / "tracks.txt"
    path.write_text("".join(f"{n},1,50,60,{5 if n != 77 else -5},8\n" for n in range(1, 100)))
    with pytest.raises(InputError, match="line 77: the box has a negative size"):
        read_tracks(path)


def test_size_limits(tmp_path, monkeypatch):
    path = tmp_path / "huge.txt"
    with path.open("wb") as file:
        file.truncate(lines.MAX_BYTES + 1)
    with pytest.raises(InputError, match="over the limit of 500 MB and 10,000,000 lines"):
        read_tracks(path)
    monkeypatch.setattr(lines, "MAX_LINES", 2)
    for content in (GOOD.encode(), gzip.compress(GOOD.encode())):
        path.write_bytes(content)
        with pytest.raises(InputError, match="over the limit"):
            read_tracks(path)


def test_no_file(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_tracks(tmp_path / "absent.txt")
    with pytest.raises(InputError, match="is a folder"):
        read_tracks(tmp_path)
