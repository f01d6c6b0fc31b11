"""A course's own footage takes its ground truth in any format that `evaluate` reads."""

import shutil

import numpy as np
import pytest

from motlab.authoring import clips
from motlab.authoring.freshness import clips_record
from motlab.errors import InputError
from motlab.settings import read_course
from motlab.tracks import read_ground_truth
from motlab.video import save_picture

PERSON = [[100 + step, 100, 140 + step, 180] for step in (0, 4, 8)]


@pytest.fixture
def build(tmp_path, root, monkeypatch):
    """Makes one clip of five frames, in which a stand-in detector finds the samples' person."""
    shutil.copytree(root / "tests" / "tracks" / "samples", tmp_path, dirs_exist_ok=True)
    for number in range(1, 6):
        save_picture(tmp_path / "film" / f"{number}.jpg", np.zeros((480, 640, 3), np.uint8))

    def record(course, folder, labels):
        (folder / "det").mkdir()
        rows = (f"{n},-1,{box[0]},100,40,80,0.9\n" for n, box in enumerate(PERSON, 1))
        (folder / "det" / "det.txt").write_text("".join(rows))

    monkeypatch.setattr(clips, "_record_detections", record)

    def run(name, keys=""):
        (tmp_path / "course.toml").write_text(
            "format = 1\n[checks]\niou = { points = 1, seconds = 10 }\n"
            f'[clips]\nyard = {{ video = "film", ground_truth = "{name}"{keys} }}\n'
        )
        course, said, data = read_course(tmp_path), [], tmp_path / "data"
        shutil.rmtree(data, ignore_errors=True)
        clips.require_footage(course, said.append)
        clips.make_clips(course, data, None, said.append)
        truth = read_ground_truth(data / "clips" / "yard" / "gt" / "gt.txt")
        return truth.select(~truth.is_ignored), "\n".join(said), course

    return run


@pytest.mark.parametrize(
    "name", ["cvat.xml", "cvat/gt/gt.txt", "kitti.txt", "darklabel.txt", "urban-tracker.sqlite"]
)
def test_the_person_counts_from_frame_1_and_the_car_does_not(build, name):
    truth, said, _ = build(name)
    assert (truth.frames.tolist(), truth.boxes.tolist()) == ([1, 2, 3], PERSON)
    assert "not of Person, and left out" in said
    assert ("ignored regions are not kept" in said) == (name == "kitti.txt")


def test_a_folder_of_fractions(build):
    truth, said, _ = build("ultralytics")
    assert truth.boxes[::2].tolist() == PERSON
    assert "has no class Person, so all of these count: 0, 2" in said


def test_a_misreading_names_the_key_that_settles_it(build, tmp_path):
    rows = (f"{n},1,{','.join(map(str, box))},1\n" for n, box in enumerate(PERSON, 1))
    (tmp_path / "corners.txt").write_text("".join(rows))
    _, said, before = build("corners.txt")
    assert 'give gt_format = "xyxy"' in said
    truth, said, after = build("corners.txt", ', gt_format = "xyxy"')
    assert (truth.boxes.tolist(), "warning" in said) == (PERSON, False)
    assert clips_record(before, public=True) != clips_record(after, public=True)
    with pytest.raises(InputError, match="no benchmark is named 'kiti'"):
        build("corners.txt", ', benchmark = "kiti"')
