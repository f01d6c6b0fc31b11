"""Each rule of the paper on a scripted scene, whose masks are exact."""

import cv2
import numpy as np
import pytest

from motlab.trackers.mkcf import Parameters, Rules, follow_masks, states
from motlab.tracks.boxes import iou_matrix

RED, BLUE = (220, 40, 40), (40, 60, 220)
both_ways = pytest.mark.parametrize("paper", [True, False])


def person(left, colour=RED, top=40, width=20, height=50):
    return colour, [left, top, left + width, top + height]


def render(people, post=slice(0)):
    """A frame and its mask. Later people stand in front, and the post in front of them all."""
    frame, mask = np.full((140, 260, 3), 150, np.uint8), np.zeros((140, 260), np.uint8)
    for colour, (left, top, right, bottom) in people:
        shade = np.random.default_rng(colour).uniform(0.4, 1, (6, 3, 1))
        size = right - left, bottom - top
        frame[top:bottom, left:right] = cv2.resize(shade * colour, size, interpolation=0)
        mask[top:bottom, left:right] = 1
    frame[:, post], mask[:, post] = 150, 0
    return frame, mask


def track(script, post=slice(0), rules=None, **values):
    """For each frame, the boxes by their ids."""
    parameters = Parameters(**{"median": 1, "closing": 1, "T_c": 0, "smoothing": 0} | values)
    steps = follow_masks((render(people, post) for people in script), parameters, rules or Rules())
    return [{int(row[0]): row[1:].tolist() for row in rows} for _, rows in steps]


def id_on(boxes, someone):
    (found,) = [id for id, box in boxes.items() if iou_matrix(box, someone[1]) > 0.6]
    return found


def test_the_four_states():
    regions = np.array([[0, 0, 10, 10], [20, 0, 40, 10], [50, 0, 60, 10]], float)
    outputs = np.array([[1, 0, 11, 10], [8, 0, 30, 10], [30, 0, 40, 10], [60, 0, 70, 10]], float)
    found, homes = states.find_states(outputs, regions)
    assert found == ["tracked", "occluded", "new"]
    assert homes.tolist() == [0, 1, 1, states.INVISIBLE]
    assert states.find_states(outputs[:0], regions)[0] == ["new"] * 3
    assert states.find_states(outputs, regions[:0])[1].tolist() == [states.INVISIBLE] * 4


@pytest.mark.parametrize(
    ("height", "wins"), [(5, False), (13.9, False), (14, True), (18, True), (18.1, False)]
)
def test_the_trackers_box_wins_from_ratio_1_4_to_1_8(height, wins):
    output, region = np.array([0, 0, 10, height]), np.array([0, 0, 10, 10])
    assert states.choose_box(output, region, 1.4, 1.8) is (output if wins else region)


@both_ways
def test_a_lone_object_takes_its_blobs_box_as_it_grows(paper):
    script = [[person(20 + 3 * n, width=20 + n, height=40 + 2 * n)] for n in range(15)]
    assert track(script, paper=paper) == [{1: people[0][1]} for people in script]


@both_ways
@pytest.mark.parametrize(("left_of_it", "reported"), [(32, 50), (20, 20)])
def test_a_blob_that_loses_a_piece_keeps_its_size_unless_it_is_leaving(paper, left_of_it, reported):
    script = [[person(50)]] * 8 + [[person(50, height=left_of_it)]]
    _, top, _, bottom = track(script, paper=paper)[-1][1]
    assert bottom - top == pytest.approx(reported)


@both_ways
def test_two_people_keep_their_ids_and_sizes_through_a_crossing(paper):
    script = [[person(20 + 4 * n, RED, top=30), person(180 - 4 * n, BLUE, 55)] for n in range(40)]
    for boxes, people in zip(track(script, paper=paper), script, strict=True):
        assert [id_on(boxes, someone) for someone in people] == [1, 2]


@both_ways
def test_the_newer_of_two_trackers_on_one_object_goes_in_their_eighth_frame(paper):
    upper, lower = person(50, RED, top=20, height=40), person(50, BLUE, top=62, height=40)
    overlapping = [person(50, RED, top=23, height=40), person(50, BLUE, top=59, height=40)]
    script = [[upper]] * 2 + [[upper, lower]] * 6 + [overlapping] * 12
    found = track(script, paper=paper, predict=False)
    assert [list(boxes) for boxes in found[8:]] == [[1, 2]] * 7 + [[1]] * 5
    assert found[-1][1] == [50, 23, 70, 99]


@both_ways
def test_two_objects_with_room_in_one_blob_both_stay(paper):
    script = [[person(50, RED, 20), person(max(70, 80 - 2 * n), BLUE, 50)] for n in range(30)]
    assert list(track(script, paper=paper)[-1]) == [1, 2]


def test_established_neighbours_outlast_the_papers_eight_frames():
    script = [[person(50, RED), person(max(64, 110 - 2 * n), BLUE)] for n in range(45)]
    assert list(track(script)[-1]) == [1, 2]
    assert list(track(script, spare_neighbours=False)[-1]) == [1]


@both_ways
def test_a_member_that_leaves_its_group_untracked_gets_its_id_back(paper):
    meeting = [[person(min(60 + 3 * n, 96), RED), person(100, BLUE)] for n in range(14)]
    too_sudden_for_kcf = [[person(140, RED), person(100, BLUE)]] * 8
    found = track(meeting + too_sudden_for_kcf, paper=paper)
    assert [id_on(found[-1], someone) for someone in too_sudden_for_kcf[0]] == [1, 2]


@both_ways
@pytest.mark.parametrize(("gap", "id_after"), [(8, 1), (9, 2)])
def test_a_track_survives_eight_unseen_frames(paper, gap, id_after):
    found = track([[person(50)]] * 8 + [[]] * gap + [[person(50)]] * 8, paper=paper, predict=False)
    assert list(found[-1]) == [id_after]
    assert all(bool(boxes) == (id_after == 1) for boxes in found[8 : 8 + gap])


@both_ways
@pytest.mark.parametrize(("frames", "reported"), [(5, 0), (6, 6)])
def test_a_track_of_under_six_frames_is_dropped(paper, frames, reported):
    assert sum(map(len, track([[person(50)]] * frames + [[]] * 20, paper=paper))) == reported


@both_ways
def test_a_gap_is_interpolated(paper):
    found = track([[person(50)]] * 6 + [[]] * 3 + [[person(58)]], paper=paper)
    assert [boxes[1][0] for boxes in found[5:]] == [50, 52, 54, 56, 58]


def test_prediction_carries_a_track_behind_something_wide():
    script = [[] if 12 <= n < 19 else [person(10 + 7 * n)] for n in range(30)]
    assert list(track(script)[-1]) == [1]
    assert list(track(script, predict=False)[-1]) == [2]


def test_an_object_cut_by_a_post_stays_whole():
    script = [[person(20 + 5 * n, width=60, height=30)] for n in range(30)]
    for boxes, (car,) in zip(track(script, post=slice(120, 126)), script, strict=True):
        assert len(boxes) == 1
        assert iou_matrix(boxes[1], car[1]) > 0.8


def test_smoothing_evens_out_jitter_without_lag():
    script = [[person(20 + 2 * n + 3 * (n == 5))] for n in range(10)]
    lefts = [boxes[1][0] for boxes in track(script, smoothing=1)]
    assert lefts == pytest.approx([20, 22, 24, 26, 29, 31, 33, 34, 36, 38])


def test_a_learner_can_replace_the_choice_of_box():
    rules = Rules(choose_box=lambda output, region, T_ol, T_oh: region + 1)
    assert track([[person(50)]] * 6, rules=rules)[-1] == {1: [51, 41, 71, 91]}
