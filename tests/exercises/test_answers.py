"""The solved exercises agree with their lessons' examples, and with the library on every case."""

from itertools import accumulate

import numpy as np
import pytest

from motlab import ssd
from motlab.checks.storage import read_cases
from motlab.checks.verdicts import verdict
from motlab.evaluation import assignment, clear_2008, online
from motlab.runner.job import Outcome
from motlab.runner.loading import load_module
from motlab.runner.plain import plain
from motlab.trackers.kcf import correlation
from motlab.trackers.mkcf import states
from tests.solutions import COURSE

EXERCISES = ("nms", "munkres", "assignment", "online_score", "kcf", "mkcf")


def match_frame(distances, threshold, mapped=()):
    rows, columns = map(range, distances.shape)
    return list(clear_2008.match_frame(rows, columns, distances, dict(mapped), threshold).items())


def assign(truth_ids, result_ids, edges):
    found = assignment.assign(truth_ids, result_ids, edges)
    return [
        *(([i], [j]) for i, j in found.correct),
        *(([i], parts) for i, parts in found.over_segmented),
        *((group, [j]) for group, j in found.over_grouped),
        *(([i], []) for i in found.missed),
        *(([], [j]) for j in found.false),
    ]


def priced(function):
    def cost(groups, prices):
        truths, results = ([n for group in groups for n in group[side]] for side in (0, 1))
        edges = [(i, j) for group in groups for i in group[0] for j in group[1]]
        return function(assignment.assign(truths, results, edges), assignment.Costs(**prices))

    return cost


def series(step, counts, *constants):
    return list(accumulate(counts, lambda s, count: step(s, *count, *constants), initial=0.5))[1:]


LIBRARY = {
    "decode_boxes": ssd.decode_boxes,
    "non_maximum_suppression": ssd.non_maximum_suppression,
    "best_pairs": match_frame,
    "match_frame": match_frame,
    "assign": assign,
    "cost": priced(assignment.cost),
    "normalised_cost": priced(assignment.normalised_cost),
    "one_time_scores": lambda right, wrong, gamma: series(
        online.one_time_score, zip(right, wrong, strict=True), gamma
    ),
    "every_time_scores": lambda wrong, rise, fall: series(
        online.every_time_score, zip(wrong), rise, fall
    ),
    "global_scores": lambda local, weights: [online.global_score(s, weights) for s in local.T],
    "gaussian_correlation": correlation.gaussian_correlation,
    "train": lambda x, y, sigma, regularisation: np.fft.irfft2(
        correlation.train(x, y, sigma, regularisation), y.shape
    ),
    "detect": lambda alpha, x, z, sigma: correlation.detect(np.fft.rfft2(alpha), x, z, sigma),
    "find_states": states.find_states,
    "choose_box": states.choose_box,
}


@pytest.mark.parametrize("name", EXERCISES)
def test_the_library_is_a_worked_answer(root, name):
    cases = read_cases(root / "public_data", name)
    assert cases
    for case in cases:
        answer = LIBRARY[case.given["function"]](**case.given["arguments"])
        found = verdict(COURSE.check(name), case, Outcome("answer", plain(answer)))
        assert found.status == "passed", found.problem


@pytest.fixture
def solved(root):
    return lambda name: load_module(root, f"exercises/{name}")


def test_the_lessons_prior(solved):
    box = solved("nms").decode_boxes(np.array([[1, 0, 0, 0]]), np.array([[0.5, 0.5, 0.2, 0.4]]))
    assert box[0] == pytest.approx([0.42, 0.3, 0.62, 0.7])


def test_the_lessons_distances_give_two_pairs(solved):
    assert solved("munkres").best_pairs(np.array([[0.1, 0.4], [0.4, 0.6]]), 0.5) == [(0, 1), (1, 0)]


def test_figure_2_of_the_assignment_paper(solved):
    ids, edges = [1, 2, 3, 4, 5, 6], [(1, 1), (2, 1), (2, 2), (4, 3), (5, 3), (6, 5), (6, 6)]
    groups = [tuple(map(sorted, group)) for group in solved("assignment").assign(ids, ids, edges)]
    expected = [([], [4]), ([1], [1]), ([2], [2]), ([3], []), ([4, 5], [3]), ([6], [5, 6])]
    assert sorted(groups) == expected


def test_the_lessons_scores(solved):
    scores = solved("online_score").one_time_scores([1, 3, 0], [0, 0, 1], 0.2)
    assert scores == pytest.approx([0.7, 1.0, 0.8])


def test_a_shifted_patch_gives_the_shifted_target(solved):
    kcf, x = solved("kcf"), np.random.default_rng(0).normal(size=(2, 7, 9))
    y = correlation.gaussian_target((7, 9), 1)
    response = kcf.detect(kcf.train(x, y, 0.5, 1e-4), x, np.roll(x, (2, -3), axis=(1, 2)), 0.5)
    assert response == pytest.approx(np.roll(y, (2, -3), axis=(0, 1)), abs=1e-3)
