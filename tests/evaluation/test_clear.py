"""The situations that the 2008 paper works through, and where MOTChallenge departs from it."""

import numpy as np
import pytest

from motlab.errors import InputError
from motlab.evaluation import clear, clear2008, hota, identity, overlaps
from motlab.evaluation.clear_2008 import match_frame
from motlab.tracks import Tracks


def points(*frames):
    """Each frame is a dict of id to x."""
    rows = [(n, name, x) for n, frame in enumerate(frames, 1) for name, x in frame.items()]
    numbers, ids, xs = np.reshape(rows, (-1, 3)).T
    return Tracks.from_points(numbers, ids, np.column_stack([xs, 0 * xs]))


def boxes(*frames):
    return Tracks.from_frames([[[i, x, 0, x + 100, 100] for i, x in f.items()] for f in frames])


def score(truth, result, threshold=50):
    return clear2008(points(*truth), points(*result), threshold, "euclidean")


def test_figure_2a_beyond_the_threshold_is_a_miss_and_a_false_positive():
    found = score([{1: 0}] * 3, [{1: 10}, {1: 50}, {1: 51}])
    assert (found.tp, found.fn, found.fp, found.too_far, found.motp) == (2, 1, 1, 1, 30)


def test_figure_2b_one_track_wanders_over_three_objects():
    truth = [{1: 0, 2: 200, 3: 400}] * 3
    result = [{1: 0, 2: 200, 3: 400}, {2: 0, 1: 200, 3: 400}, {3: 0, 1: 200, 2: 400}]
    assert score(truth, result).idsw == 4


@pytest.mark.parametrize("swap_after", [2, 4])
def test_figure_2c_a_swap_costs_one_whenever_it_happens(swap_after):
    found = score([{1: 0}] * 9, [{1: 0}] * swap_after + [{2: 0}] * (9 - swap_after))
    assert (found.idsw, found.mota, found.a_mota) == (1, 8 / 9, 1)


def test_figure_2d_the_old_hypothesis_beats_a_closer_one_after_a_loss():
    found = score([{1: 0}] * 3, [{1: 0}, {}, {1: 30, 2: 1}])
    assert (found.idsw, found.fp, found.fn, found.motp) == (0, 1, 1, 15)


def test_figure_3_errors_are_summed_before_the_ratio():
    truth = [{1: 0, 2: 200, 3: 400, 4: 600}] * 4 + [{4: 600}] * 4
    figures = score(truth, [{}] * 4 + [{1: 600}] * 4).figures()
    assert (figures["MissRatio"], figures["NoHypothesis"], figures["TooFar"]) == (0.8, 16, 0)


def test_tracking_the_blackboard_is_worse_than_keeping_silent():
    truth = [{1: 0}] * 4
    assert score(truth, [{1: 0}] * 2).mota == 0.5
    assert score(truth, [{1: 0}] * 2 + [{1: 900}] * 2).mota == 0


def test_with_no_threshold_a_swap_goes_unseen():
    truth, result = [{1: 0, 2: 500}] * 2, [{1: 0, 2: 500}, {1: 500, 2: 0}]
    found = score(truth, result, np.inf)
    assert (found.mota, found.motp) == (1, 250)


def test_the_three_ratios_add_up_to_the_error():
    figures = score([{1: 0, 2: 500}] * 2, [{1: 0}, {2: 0, 3: 100, 4: 200, 5: 300}]).figures()
    ratios = [figures[name] for name in ("MissRatio", "FPRatio", "MismatchRatio", "MOTA")]
    assert ratios == [0.5, 0.75, 0.25, -0.5]
    assert (figures["NoHypothesis"], figures["TooFar"]) == (1, 1)


def test_a_frame_takes_the_most_matches_and_then_the_least_distance():
    assert match_frame([1, 2], [7, 8], np.array([[0, 9], [9, 11]]), {}, 10) == {1: 8, 2: 7}
    assert match_frame([1, 2], [7, 8], np.array([[1, 2], [2, 9]]), {}, 10) == {1: 8, 2: 7}
    assert match_frame([1], [], np.empty((1, 0)), {1: 7}, 10) == {}


def test_the_newer_of_two_claims_on_a_hypothesis_stands():
    found = score([{1: 0}, {2: 0}, {1: 10, 2: 30}], [{7: 0}] * 3)
    assert found.motp_sum == 30


def test_distance_in_3d():
    truth, result = (Tracks.from_points([1], [1], [at]) for at in ([0, 0, 0], [2, 3, 6]))
    assert clear2008(truth, result, 7, "euclidean").motp == 7
    with pytest.raises(InputError, match="2D points and the result 3D"):
        clear2008(points({1: 0}), result, 7, "euclidean")


def test_overlap_as_a_distance():
    truth, result = boxes({1: 0}, {1: 0}, {1: 0}), boxes({1: 25}, {1: 99}, {1: 100})
    assert clear2008(truth, result).motp == pytest.approx(0.4)
    assert clear2008(truth, result, threshold=1).tp == 2
    assert clear2008(truth, result, 99, "centres").motp == 62


def test_motchallenge_forgets_a_match_after_one_frame():
    truth, result = boxes({1: 0}, {1: 0}, {1: 0}), boxes({7: 0}, {7: 900}, {7: 25, 8: 0})
    assert clear2008(truth, result).idsw == 0
    assert clear(truth, result).idsw == 1
    assert clear(truth, boxes({7: 0}, {}, {7: 25, 8: 0})).idsw == 0


def test_identity_and_hota_of_a_track_cut_in_half():
    truth, result = boxes(*[{1: 0}] * 4), boxes({7: 0}, {7: 0}, {8: 0}, {8: 0})
    assert identity(truth, result).idf1 == 0.5
    assert hota(truth, result).hota == pytest.approx(0.5**0.5)


def test_limits_on_crowds(monkeypatch):
    heap = boxes(dict.fromkeys(range(overlaps.MAX_PER_FRAME + 1), 0))
    with pytest.raises(InputError, match="frame 1 is over the limit of 5,000 boxes"):
        clear(heap, heap)
    monkeypatch.setattr(overlaps, "MAX_PAIRS", 8)
    with pytest.raises(InputError, match="over 8 pairs"):
        clear(heap.select(slice(3)), heap.select(slice(3)))
