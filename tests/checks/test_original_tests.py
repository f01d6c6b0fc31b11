"""The original course's test folders, and its judge's protocol."""

import json

import pytest

from motlab.authoring.solutions import write_submission
from motlab.legacy.old_tests import run_test
from motlab.runner.loading import Submission
from motlab.settings import read_course

TEST = """
from metrics import iou_score
from tracker import Tracker
from utils import load_result, save_result

def test_it(tmp_path):
    assert iou_score([0, 0, 2, 2], [1, 0, 3, 2]) == {}
    assert Tracker(return_images=False).frame_index == 0
    tracks = [[[4, 10, 20, 30, 40]], [], [[4, 11, 20, 31, 40]]]
    save_result(tmp_path / "r.csv", tracks)
    assert load_result(tmp_path / "r.csv") == tracks
"""


@pytest.mark.parametrize(("expected", "code"), [("1 / 3", 0), ("1 / 2", 1)])
def test_a_test_folder_runs(run_py, root, submission, expected, code):
    folder = submission()
    test = folder / "tests" / "01_unittest_iou_input"
    test.mkdir(parents=True)
    (test / "test.py").write_text(TEST.format(expected))
    if code:
        assert run_py(root, "run_single_test", test, "out", CHECKER="1").code == code
    done = run_py(root, "unittest", "iou", "--submission", folder, "--original-tests", "--json")
    assert done.code == code
    assert json.loads(done.out)["original_tests"] == {test.name: code}


@pytest.mark.parametrize(
    ("statuses", "expected"),
    [
        ("Ok " * 7, {"description": "07/07", "mark": 10.0}),
        ("Ok No Ok No No No Ok", {"description": "03/07", "mark": 5.0}),
    ],
)
def test_the_judges_mark(cli, monkeypatch, tmp_path, statuses, expected):
    monkeypatch.setenv("CHECKER", "1")
    (tmp_path / "results.json").write_text(json.dumps([{"status": s} for s in statuses.split()]))
    assert json.loads(cli("grade", tmp_path, "out").out) == expected
    assert cli("check_test", tmp_path, "out").code == 0
    (tmp_path / "results.json").write_text("{")
    assert "results.json" in cli("grade", tmp_path, "out").err


READS_FRAMES = """
import config
from moviepy.editor import VideoFileClip

def test_it():
    clip = VideoFileClip({video!r})
    frames = list(clip.iter_frames())
    assert len(frames) == 100 and frames[0].shape == (clip.h, clip.w, 3)
    assert (clip.get_frame(7 / clip.fps) == frames[7]).all()
    assert clip.duration == 100 / clip.fps
    config.model
"""


def test_old_tests_read_frames_and_get_the_chosen_model(root, tmp_path, monkeypatch):
    chosen = []
    monkeypatch.setattr("motlab.ssd.load_model", lambda *arguments: chosen.append(arguments))
    settings = '[checks]\niou = { points = 1, seconds = 9 }\n[original]\nmodel = "ssd300_vgg16"\n'
    test = READS_FRAMES.format(video=str(root / "public_data/clips/easy/video.mp4"))
    write_submission(tmp_path, {"course.toml": settings, "old/test.py": test})
    assert run_test(read_course(tmp_path), tmp_path / "old", tmp_path) == 0
    Submission(tmp_path).forget()
    assert chosen == [("ssd300_vgg16", None)]
