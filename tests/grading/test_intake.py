"""Submissions as they arrive."""

import io
import os
import uuid
import zipfile

import pytest

from motlab.encoding import decode_text
from motlab.errors import InputError
from motlab.grading.intake import read_class

WANTED = {
    "detection.py": ["extract_detections"],
    "metrics.py": ["iou_score", "motp_mota"],
    "tracking.py": ["CorrelationTracker"],
    "exercises/nms.py": ["nms"],
}


def packed(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


@pytest.fixture(params=["zip", "folder"])
def arrive(request, tmp_path):
    def read(files):
        source = tmp_path / "download"
        if request.param == "zip":
            source.write_bytes(packed(files))
        for name, data in files.items() if request.param == "folder" else ():
            (source / name).parent.mkdir(parents=True, exist_ok=True)
            (source / name).write_bytes(data if isinstance(data, bytes) else data.encode())
        return {submission.name: submission for submission in read_class(source, WANTED)}

    return read


A, B = {"metrics.py": b"a"}, {"metrics.py": b"b"}


@pytest.mark.parametrize(
    "files",
    [
        {"ann/metrics.py": "a", "bob/metrics.py": "b"},
        {"ann.zip": packed(A), "bob.zip": packed({"hw/deep/metrics.py": "b"})},
        {"week 1/ann/metrics.py": "a", "week 1/bob/Metrics.PY": "b", "week 1/.DS_Store": ""},
        {
            "all.zip": packed(
                {"ann.zip": packed({"inner.zip": packed(A)}), "bob/metrics (1).py": "b"}
            )
        },
        {"ann_11_901_metrics.py": "a", "bob_LATE_12_902_metrics-2.py": "b"},
        {"ann_11_901_hw_1_2.zip": packed(A), "bob_12_902_metrics.py.py": "b"},
        {
            "ann_11_assignsubmission_file_/metrics.py": "a",
            "bob_12_assignsubmission_file/x.zip": packed(B),
        },
        {
            "ann_11_assignsubmission_file_metrics.py": "a",
            "bob_12_assignsubmission_file_metrics.py": "b",
        },
        {
            "ann/motlab/metrics.py": "a",
            "ann/.git/metrics.py": "x",
            "ann/env/lib/site-packages/metrics.py": "x",
            "__MACOSX/ann/._metrics.py": "x",
            "bob/hw/metrics.py": "b",
            "bob/hw/._metrics.py": "x",
            "bob/hw/motlab/checks/check.py": "x",
            "bob/hw/motlab/checks/drivers/metrics.py": "x",
            "bob/hw/tests/metrics.py": "x",
        },
    ],
)
def test_forms_of_a_class(arrive, files):
    found = arrive(files)
    assert {name: a.files["metrics.py"] for name, a in found.items()} == {"ann": b"a", "bob": b"b"}
    assert not any(submission.notes for submission in found.values())


def test_canvas_files_are_grouped_by_user_id(arrive):
    (ann,) = arrive(
        {"doeann_LATE_11_1_metrics-1.py": "a", "doeann_LATE_11_2_boxes-3.py": "h"}
    ).values()
    assert (ann.lms_id, ann.late, ann.files) == ("11", True, {"metrics.py": b"a", "boxes.py": b"h"})


def test_a_lone_submission_and_a_class_of_one(arrive):
    assert list(arrive({"metrics.py": "a", "old/metrics.py": "b"})) == ["download"]


def test_a_class_of_one(arrive):
    assert list(arrive({"ann/hw/metrics.py": "a"})) == ["ann"]


@pytest.mark.parametrize(
    ("files", "taken"),
    [
        ({"metrics.py": "old", "metrics (2).py": "new"}, "metrics (2).py"),
        ({"metrics.py": "raise NotImplementedError", "mine/metrics.py": "new"}, "mine/metrics.py"),
        ({"a/metrics.py": "old", "b/metrics.py": "new", "b/tracking.py": ""}, "b/metrics.py"),
    ],
)
def test_two_candidates_are_reported(arrive, files, taken):
    ann = arrive({f"ann/{name}": data for name, data in files.items()} | {"bob/metrics.py": ""})[
        "ann"
    ]
    assert ann.files["metrics.py"] == b"new"
    assert f"took {taken}," in ann.notes[0]


def link():
    entry = zipfile.ZipInfo("metrics.py")
    entry.external_attr = 0o120777 << 16
    return packed({entry: "../bob/metrics.py"})


def claims_to_be_huge():
    content = bytearray(packed(A | {"weights.bin": "0"}))
    at = content.rindex(b"PK\x01\x02") + 24
    content[at : at + 4] = (3 * 2**30).to_bytes(4, "little")
    return bytes(content)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (lambda: b"not a zip", "damaged"),
        (lambda: packed(A)[:-30], "damaged"),
        (lambda: packed({}), "empty"),
        (lambda: packed({"report.pdf": ""}), "only ann.zip/report.pdf"),
        (lambda: packed({"main.py": ""}), "none of the task files"),
        (lambda: packed({"../metrics.py": ""}), "points outside"),
        (link, "is a link"),
        (claims_to_be_huge, "limit of 1000 MB"),
        (lambda: packed({"metrics.py": "#" * 2**21}), "limit of 1 MB"),
        (lambda: packed({f"{n}.py": "" for n in range(501)}), "limit of 500 .py files"),
        (lambda: packed({str(n): "" for n in range(20_001)}), "limit of 20,000 files"),
        (
            lambda: packed({"1.zip": packed({"2.zip": packed({"3.zip": packed(A)})})}),
            "nested deeper",
        ),
    ],
)
def test_a_refusal_is_for_one_student_alone(arrive, content, words):
    found = arrive({"ann.zip": content(), "bob.zip": packed(B)})
    assert words in found["ann"].refusal
    assert found["bob"].files == B


def test_weights_are_not_unpacked_and_strays_get_a_row(arrive):
    found = arrive(
        {
            "ann.zip": packed(A | {"ssd.pt": bytes(100 * 2**20)}),
            "cy.rar": "x",
            "bob/metrics.py": "b",
        }
    )
    assert found["ann"].files == A
    assert "cy.rar" in found["cy.rar"].refusal


@pytest.mark.parametrize("encoding", ["utf-8", "cp866"])
def test_names_without_the_utf8_flag(tmp_path, encoding):
    name = "Пётр".encode(encoding)
    filler = "X" * len(name)
    content = packed({f"{filler}/metrics.py": "a", "bob/metrics.py": "b"})
    content = content.replace(filler.encode() + b"/", name + b"\\")
    (tmp_path / "class.zip").write_bytes(content)
    assert {a.name: a.files for a in read_class(tmp_path / "class.zip", WANTED)} == {
        "Пётр": A,
        "bob": B,
    }


@pytest.mark.skipif(os.name == "nt", reason="links need privileges on Windows")
def test_a_link_in_a_folder_is_not_followed(tmp_path, root):
    (tmp_path / "ann").mkdir()
    (tmp_path / "ann" / "metrics.py").symlink_to(root / "metrics.py")
    (ann,) = read_class(tmp_path, WANTED)
    assert "link" in ann.refusal and not ann.files


def test_a_source_that_is_no_class(tmp_path):
    with pytest.raises(InputError, match="holds no submissions"):
        list(read_class(tmp_path, WANTED))
    (tmp_path / "a.zip").write_text("x")
    with pytest.raises(InputError, match=r"a\.zip: is neither"):
        list(read_class(tmp_path / "a.zip", WANTED))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *[("s = 'площадь'\n", e) for e in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1251")],
        ("s = 'café größe'\n", "cp1252"),
        ("# coding: koi8-r\ns = 'площадь'\n", "koi8-r"),
        ("# coding: cp1251\ns = 'площадь'\n", "utf-8"),
    ],
)
def test_source_encodings(text, encoding):
    assert decode_text(text.replace("\n", "\r\n").encode(encoding)) == text


@pytest.mark.parametrize(
    ("name", "is_flagged"),
    [
        ("metrics.py.txt", False),
        (f"metrics-{uuid.UUID(int=2**127 - 1)}.py", False),
        ("my_metrics_final.py", True),
    ],
)
def test_work_under_a_near_name_is_graded(arrive, name, is_flagged):
    files = {f"ann/{name}": "def motp_mota(): 1", "ann/test_metrics.py": "", "bob/metrics.py": ""}
    ann = arrive(files)["ann"]
    assert (ann.files["metrics.py"], bool(ann.notes)) == (b"def motp_mota(): 1", is_flagged)


def test_a_whole_download_is_not_taken_for_one_student(arrive):
    download = packed({"ann_1_5_metrics.py": "a", "bob_2_6_metrics.py": "b"})
    assert "several students" in arrive({"all.zip": download, "roster.csv": ""})["all"].refusal


def test_dates_are_no_canvas_ids_and_backups_hide_no_helper(arrive):
    helpers = {"boxes.py": b"new", "boxes - Copy.py": b"old", "deep_copy.py": b"c"}
    found = arrive({"ann_2026_12_21.zip": packed(A | helpers), "bob_2026_12_20.zip": packed(B)})
    assert found["ann_2026_12_21"].files == A | {"boxes.py": b"new", "deep_copy.py": b"c"}
    assert found["bob_2026_12_20"].files == B
