import numpy as np
import pytest

from motlab.evaluation import Assignment, Costs, Likeness, assign, assign_tracks, track_edges
from motlab.evaluation.assignment import cost, normalised_cost, simplified_cost
from motlab.tracks import Tracks

FIGURE_2 = [(1, 1), (2, 1), (2, 2), (4, 3), (5, 3), (6, 5), (6, 6)]


def tracks(*lives, classes=None):
    """Each life is (id, first frame, last frame, x)."""
    rows = [(n, i, x, 0, x + 10, 10) for i, first, last, x in lives for n in range(first, last + 1)]
    table = np.array(rows)
    kinds = None if classes is None else np.full(len(table), classes)
    return Tracks(table[:, 0], table[:, 1], table[:, 2:], classes=kinds)


def test_figure_2():
    assert assign(range(1, 7), range(1, 7), FIGURE_2) == Assignment(
        correct=[(1, 1), (2, 2)],
        over_segmented=[(6, [5, 6])],
        over_grouped=[([4, 5], 3)],
        missed=[3],
        false=[4],
    )


def test_costs_by_hand():
    found = Assignment([(1, 1)], [(2, [2, 3, 4])], [([3, 4], 5)], [5], [6, 7, 8])
    costs = Costs(over_segmented=1, over_grouped=10, missed=100, false=1000)
    assert cost(found) == 6
    assert cost(found, costs) == 3111
    assert normalised_cost(found, costs) == pytest.approx(101 / 5 + 3010 / 8)
    assert simplified_cost(found, costs) == 2 * 100 + 5 * 1000
    assert list(found.proportions().values()) == [1 / 5, 1 / 5, 1 / 8, 1 / 5, 3 / 8]


def test_the_lowest_ids_pair_up_first():
    edges = [(2, 8), (2, 7), (1, 8), (1, 7)]
    assert assign([2, 1], [8, 7], edges).correct == [(1, 7), (2, 8)]


def test_every_track_is_assigned_once_and_along_edges():
    rng = np.random.default_rng(0)
    for _ in range(1500):
        n, m = rng.integers(0, 9, 2)
        edges = list(map(tuple, np.argwhere(rng.random((n, m)) < rng.random() ** 2).tolist()))
        found = assign(range(n), range(m), edges)
        groups = [([i], [j]) for i, j in found.correct]
        groups += [([i], parts) for i, parts in found.over_segmented]
        groups += [(group, [j]) for group, j in found.over_grouped]
        assert sorted(found.missed + [i for left, _ in groups for i in left]) == list(range(n))
        assert sorted(found.false + [j for _, right in groups for j in right]) == list(range(m))
        assert all((i, j) in edges for left, right in groups for i in left for j in right)
        assert found.missed == sorted(set(range(n)) - {i for i, _ in edges})
        assert found.false == sorted(set(range(m)) - {j for _, j in edges})
        assert assign(range(n)[::-1], range(m)[::-1], edges[::-1]) == found


def test_a_short_piece_matches_partially_but_not_completely():
    truth, result = tracks((1, 0, 20, 0)), tracks((7, 0, 10, 0), (8, 11, 20, 0))
    assert assign_tracks(truth, result).over_segmented == [(1, [7, 8])]
    complete = assign_tracks(truth, result, Likeness(complete=True))
    assert (complete.correct, complete.false) == ([(1, 7)], [8])


@pytest.mark.parametrize(("frames_on_target", "correct"), [(5, []), (6, [(1, 7)])])
def test_matching_frames_must_exceed_beta(frames_on_target, correct):
    result = tracks((7, 0, frames_on_target - 1, 0), (7, frames_on_target, 10, 500))
    assert assign_tracks(tracks((1, 0, 10, 0)), result).correct == correct


def test_classes_play_a_part_on_request():
    truth, result = tracks((1, 0, 5, 0), classes=1), tracks((7, 0, 5, 0), classes=3)
    assert assign_tracks(truth, result).correct == [(1, 7)]
    assert assign_tracks(truth, result, Likeness(same_class=True)).missed == [1]


def test_feature_points_in_boxes():
    truth = tracks((1, 1, 1, 0), (2, 1, 1, 20))
    result = Tracks.from_points([1] * 4, [7, 7, 7, 8], [[0, 5], [9, 9], [25, 5], [25, 11]])
    assert assign_tracks(truth, result) == Assignment(over_grouped=[([1, 2], 7)], false=[8])
    assert assign_tracks(truth, result, Likeness(min_features=2)).correct == [(1, 7)]


def test_edges_need_time_and_space_in_common():
    box, elsewhere = [0, 0, 10, 10], [50, 0, 60, 10]
    truth = Tracks.from_frames([[[1, *box]]] * 10)
    # Track 7 is on the object in 3 of its 10 frames, and track 8 in all of its 4.
    result = Tracks.from_frames(
        [[[7, *box]]] * 3 + [[[7, *elsewhere]]] * 3 + [[[7, *elsewhere], [8, *box]]] * 4
    )
    assert track_edges(truth, result) == [(1, 8)]
    assert track_edges(truth, result, Likeness(beta=0.2)) == [(1, 7), (1, 8)]
