"""Submissions as they arrive."""

import gzip
import io
import json
import os
import subprocess
import sys
import tarfile
import uuid
import zipfile

import pytest

from motlab.encoding import decode_text
from motlab.errors import InputError
from motlab.grading.intake import read_submission
from tests.grading.platforms import WANTED, packed, read_class, write


@pytest.fixture(params=["zip", "folder"])
def arrive(request, tmp_path):
    def read(files):
        source = write(tmp_path / "download", files, request.param)
        return {attempt.name: attempt for attempt in read_class(source)}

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
    assert {a.name: a.files for a in read_class(tmp_path / "class.zip")} == {
        "Пётр": A,
        "bob": B,
    }


@pytest.mark.skipif(os.name == "nt", reason="links need privileges on Windows")
def test_a_link_in_a_folder_is_not_followed(tmp_path, root):
    (tmp_path / "ann").mkdir()
    (tmp_path / "ann" / "metrics.py").symlink_to(root / "metrics.py")
    (ann,) = read_class(tmp_path)
    assert "link" in ann.refusal and not ann.files


def test_a_source_that_is_no_class(tmp_path):
    with pytest.raises(InputError, match="holds no submissions"):
        read_class(tmp_path)
    (tmp_path / "a.zip").write_text("x")
    with pytest.raises(InputError, match=r"a\.zip: is neither"):
        read_class(tmp_path / "a.zip")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *[("s = 'площадь'\n", e) for e in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1251")],
        ("s = 'café größe'  # don’t “round”\n", "cp1252"),
        ("s = '表示'  # 面積を計算する\n", "cp932"),
        ("s = '面积'  # 计算两个框的交并比\n", "gbk"),
        ("s = '넓이'  # 두 상자의 교집합을 계산한다\n", "cp949"),
        ("s = 'Paweł Dąbrowski'\n", "cp1250"),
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


STUB = "def iou_score(a, b):\n    raise NotImplementedError\n"
SOLVED = "def iou_score(a, b):\n    return 1\n"


def submit(tmp_path, files):
    return read_submission(write(tmp_path / "ann.zip", files), WANTED)


def tarred(files, mode="w:gz"):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode=mode) as archive:
        for name, data in files.items():
            entry = name if isinstance(name, tarfile.TarInfo) else tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return content.getvalue()


def entry(name, **fields):
    made = tarfile.TarInfo(name)
    for key, value in fields.items():
        setattr(made, key, value)
    return made


def notebook(*cells):
    code = [{"cell_type": "code", "source": cell.splitlines(keepends=True)} for cell in cells]
    return json.dumps({"nbformat": 4, "cells": [{"cell_type": "markdown", "source": "x"}, *code]})


@pytest.mark.parametrize(
    ("name", "mode"),
    [("a.tar", "w"), ("a.tar.gz", "w:gz"), ("a.TGZ", "w:gz"), ("a.tar-1.gz", "w:gz"),
     ("a.tar.bz2", "w:bz2"), ("a.tar.xz", "w:xz")],
)  # fmt: skip
def test_a_solved_tar_file_beside_the_stub(tmp_path, name, mode):
    inner = {"./hw/._metrics.py": b"x", "./hw/metrics.py": SOLVED.encode(), "./hw/k.json": b"1"}
    found = submit(tmp_path, {"metrics.py": STUB, name: tarred(inner, mode)})
    assert found.files == {"metrics.py": SOLVED.encode(), "k.json": b"1"}
    assert found.origins == {"metrics.py": f"ann.zip/{name}/hw/metrics.py"}


def test_a_class_in_a_tar_file(tmp_path):
    (tmp_path / "all.tgz").write_bytes(tarred({"ann.tar.gz": tarred(A), "bob/metrics.py": b"b"}))
    assert {a.name: a.files for a in read_class(tmp_path / "all.tgz")} == {"ann": A, "bob": B}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (lambda: b"not a tar file", "damaged"),
        (lambda: tarred(A)[:-12], "damaged"),
        (lambda: tarred(A | {"tracking.py": b"t"}, "w")[:1100], "damaged"),
        (lambda: tarred({"../metrics.py": b""}), "points outside"),
        (lambda: tarred({"/metrics.py": b""}), "points outside"),
        (lambda: tarred({entry("m.py", type=tarfile.SYMTYPE, linkname="x"): b""}), "is a link"),
        (lambda: tarred({entry("m.py", type=tarfile.LNKTYPE, linkname="x"): b""}), "is a link"),
        (lambda: gzip.compress(entry("big", size=2**31).tobuf()), "limit of 1000 MB"),
        (lambda: entry("x", type=tarfile.GNUTYPE_LONGNAME, size=2**29).tobuf(), "damaged"),
        (lambda: entry("empty").tobuf() * 20_002, "limit of 20,000 files"),
        (lambda: tarred({"metrics.py": b"#" * 2**21}), "limit of 1 MB"),
        (lambda: tarred({"1.zip": packed({"2.tar": tarred({"3.tgz": tarred(A)})})}), "deeper"),
    ],
)
def test_tar_files_have_the_refusals_of_zips(tmp_path, content, words):
    ann, bob = read_class(
        write(tmp_path / "in", {"ann.tgz": content(), "bob.zip": packed(B)}, "folder")
    )
    assert words in ann.refusal and bob.files == B


@pytest.mark.parametrize("name", ["hw.7z", "hw.RAR", "hw.tar.zst", "hw.ipynb"])
def test_what_cannot_be_opened_is_flagged(tmp_path, name):
    found = submit(tmp_path, {"metrics.py": STUB, name: "?", "model.pth.tar": "weights"})
    assert found.unopened == (f"ann.zip/{name}",)
    assert f"{name} was not opened" in found.notes[0]


def test_writefile_cells_are_the_files(tmp_path):
    cells = (
        "%%writefile metrics.py\nold = 1",
        "%%writefile metrics.py\ndef iou_score(a, b):",
        "!./run.py unittest iou",
        "\n%%writefile -a ./metrics.py\n    return 1\n",
        '%%writefile "exercises/nms.py"\nimport boxes',
        "%%file /content/boxes.py\nopen('k.json'), open('t.csv')",
        "%%writefile k.json\n1",
    )
    found = submit(tmp_path, {"hw.ipynb": notebook(*cells), "metrics.py": STUB, "t.csv": "2"})
    assert {name: found.files[name].decode() for name in ("metrics.py", "k.json", "t.csv")} == {
        "metrics.py": SOLVED,
        "k.json": "1\n",
        "t.csv": "2",
    }
    assert found.files["exercises/nms.py"] == b"import boxes\n" and "boxes.py" in found.files
    assert found.notes == ()


def test_a_plain_notebook_gives_its_definitions_and_is_flagged(tmp_path):
    cells = (
        "!pip install x\nfrom google.colab import drive\nimport math\nfrom metrics import *",
        "%%time\nLIMITS = {}\nLIMITS['low'] = 2\narea = run_the_demo()",
        "this is no Python",
        STUB,
        "def iou_score(a, b):\n    area = a % b\n    return math.sqrt(area) + LIMITS['low']",
        "assert iou_score(1, 1) == 5",
    )
    found = submit(tmp_path, {"metrics.py": STUB, "My work.ipynb": notebook(*cells)})
    module = {}
    exec(found.files["metrics.py"], module)
    assert module["iou_score"](9, 10) == 5 and list(found.files) == ["metrics.py"]
    assert "made metrics.py from the definitions in ann.zip/My work.ipynb" in found.notes[0]


def test_a_scratch_notebook_does_not_displace_further_work(tmp_path):
    half = SOLVED + "def motp_mota():\n    raise NotImplementedError\n"
    found = submit(tmp_path, {"metrics.py": half, "try.ipynb": notebook("def iou_score(): 2")})
    assert (found.files, found.notes) == ({"metrics.py": half.encode()}, ())


def test_small_data_files_come_along(tmp_path):
    code = b"open('settings.json'), open('mask.png'), open('big.npy')"
    taken = {"metrics.py": code, "mask.png": b"p", "data/gains.csv": b"1"}
    left = {"report.pdf": "", "metrics.so": "", "big.npy": bytes(2**21), "tests/a.json": ""}
    copies = {"settings.json": b"old", "settings-1.json": b"new"}
    found = submit(tmp_path, {f"hw/{name}": data for name, data in (taken | left | copies).items()})
    assert found.files == taken | {"settings.json": b"new"}
    assert "the code names ann.zip/hw/big.npy, which was left out" in found.notes[0]


def test_data_lies_where_a_task_in_a_subfolder_looks_for_it(tmp_path):
    files = {"hw/exercises/nms.py": b"n", "hw/exercises/own.json": b"1", "hw/top.json": b"2"}
    assert submit(tmp_path, files).files.keys() >= {"exercises/own.json", "top.json"}


def test_intake_imports_nothing_else_of_grading(root):
    code = "import sys, motlab.grading.intake; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=root, text=True).split()
    ours = {name for name in loaded if name.startswith("motlab.") and ".intake" not in name}
    assert ours == {"motlab.grading", "motlab.encoding", "motlab.errors"}
    assert {"numpy", "jinja2"}.isdisjoint(loaded)
