from itertools import pairwise

import cv2
import numpy as np
import pytest

from motlab.datagen.scenes import StreetScene, write_clip
from motlab.datagen.scenes.camera import Camera
from motlab.errors import InputError
from motlab.tracks import read_ground_truth
from motlab.tracks.boxes import centres
from motlab.video import open_video


@pytest.fixture(scope="module", params=["easy", "medium", "hard"])
def rendered(request):
    scene = StreetScene(5, request.param)
    return [scene.render(frame) for frame in range(100)]


def steps(rendered):
    """An object's labels and pictures in two frames in a row, where it is in full view in both."""
    for (picture, labels), (next_picture, next_labels) in pairwise(rendered):
        following = {label.id: label for label in next_labels}
        for label in labels:
            after = following.get(label.id)
            if after and all(
                o.visible == 1 and 0 < o.box[0] < o.box[2] < 640 for o in (label, after)
            ):
                yield label, after, picture, next_picture


def test_the_camera_is_a_pinhole():
    camera = Camera(height=5.4, yaw=0)
    # The horizon is at 360 - 5.4 * 720 / 10.8 = 0, and a metre is 40 px at a distance of 18 m.
    assert camera.project([(1, 0, 18), (1, 2, 18)]) == pytest.approx(
        np.array([(360, 216), (360, 136)])
    )
    turned = Camera(height=5, yaw=0.2)
    assert [turned.project((x, 0, 20))[0] for x in turned.span(20)] == pytest.approx(
        [0, 640], abs=1e-6
    )


def test_a_frame_depends_on_the_seed_alone():
    scene = StreetScene(3, "medium")
    scene.render(40)
    assert np.array_equal(scene.render(7)[0], StreetScene(3, "medium").render(7)[0])
    assert not np.array_equal(scene.render(7)[0], StreetScene(4, "medium").render(7)[0])


def test_four_objects_are_in_view_most_of_the_time(rendered):
    counts = [sum(label.counts for label in labels) for _, labels in rendered]
    assert np.percentile(counts, 10) >= 4


def test_objects_enter_at_the_edge(rendered):
    known = {label.id for label in rendered[0][1]}
    entries = []
    for _, labels in rendered:
        entries += [label for label in labels if label.id not in known]
        known |= {label.id for label in labels}
    assert {label.name for label in entries} == {"Person", "Car"}
    for label in entries:
        assert label.box[0] == 0 or label.box[2] == 640
        assert not label.counts


def test_objects_move_about_a_tenth_of_their_width(rendered):
    shifts = [
        abs(centres(after.box) - centres(before.box))[0] / (before.box[2] - before.box[0])
        for before, after, *_ in steps(rendered)
    ]
    assert 0.06 < min(shifts) < np.median(shifts) < max(shifts) < 0.16


def test_a_template_follows_the_object_and_not_the_background(rendered):
    errors = []
    for before, after, picture, next_picture in list(steps(rendered))[::3]:
        x0, y0, x1, y1 = before.box.round().astype(int)
        left = max(0, x0 - 30)
        scores = cv2.matchTemplate(
            next_picture[y0:y1, left : x1 + 30], picture[y0:y1, x0:x1], cv2.TM_CCOEFF_NORMED
        )
        true_shift = (centres(after.box) - centres(before.box))[0]
        errors.append(abs((left + scores.argmax() - x0) / true_shift - 1))
    assert np.mean(np.array(errors) < 0.5) > 0.9


def test_visibility_is_what_an_occluder_leaves():
    scene = StreetScene(5, "hard")
    frame, hidden = next(
        (frame, label)
        for frame in range(100)
        for label in scene.render(frame)[1]
        if label.visible < 0.1 and 0 < label.box[0] < label.box[2] < 640
    )
    assert not hidden.counts
    scene.props, scene.actors = [], [scene.actors[hidden.id - 1]]
    [alone] = scene.render(frame)[1]
    assert alone.visible == 1
    assert np.array_equal(alone.box, hidden.box)


def test_a_clip_reads_back_with_its_ground_truth(tmp_path):
    folder = tmp_path / "улица"
    write_clip(folder, 2, "hard", frames=20)
    frames = list(open_video(folder / "video.mp4"))
    truth = read_ground_truth(folder / "gt" / "gt.txt")
    picture, labels = StreetScene(2, "hard", frames=20).render(19)

    assert len(frames) == 20
    assert (folder / "video.mp4").stat().st_size < 400_000
    assert np.abs(frames[19].astype(int) - picture).mean() < 6
    last = truth.select(truth.frames == 20)
    assert last.ids.tolist() == [label.id for label in labels]
    assert last.boxes == pytest.approx(np.array([label.box for label in labels]), abs=0.11)
    assert last.distractors.tolist() == [label.visible < 0.5 for label in labels]
    assert truth.ignored.any()
    assert np.array_equal(truth.ignored, truth.distractors)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [((1, "haard"), "Did you mean 'hard'"), ((-1, "easy"), "seed"), ((1, "easy", 0), "one frame")],
)
def test_wrong_arguments_write_nothing(tmp_path, arguments, message):
    with pytest.raises(InputError, match=message):
        write_clip(tmp_path, *arguments)
    assert not list(tmp_path.iterdir())
