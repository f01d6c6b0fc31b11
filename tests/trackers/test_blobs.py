import numpy as np
import pytest

from motlab.trackers.mkcf import Parameters, foreground

NO_CLEANING = {"median": 1, "closing": 1, "T_r": 0, "T_c": 0}


def mask_of(*boxes, shape=(120, 160)):
    mask = np.zeros(shape, np.uint8)
    for left, top, right, bottom in boxes:
        mask[top:bottom, left:right] = 1
    return mask


def regions(mask, **values):
    parameters = Parameters(**values)
    mask = foreground.clean(mask, parameters)
    return sorted(
        foreground.regions_of(foreground.find_blobs(mask, parameters), mask, parameters).tolist()
    )


def only(mask, **values):
    return regions(mask, **NO_CLEANING | values)


def test_the_median_filter_removes_a_speck_and_a_thread():
    mask = mask_of((10, 10, 30, 50), (30, 20, 90, 21), (100, 100, 101, 101))
    assert only(mask) == [[10, 10, 90, 50], [100, 100, 101, 101]]
    # The thread's first pixel has 10 of the body and 3 of the thread among its 25, and stays.
    assert only(mask, median=5) == [[10, 10, 31, 50]]


def test_closing_joins_a_head_to_its_body_but_not_to_a_neighbour():
    mask = mask_of((20, 10, 40, 20), (20, 25, 40, 60), (45, 10, 65, 60))
    assert len(only(mask)) == 3
    assert only(mask, closing=9) == [[20, 10, 40, 60], [45, 10, 65, 60]]


def test_a_hole_counts_towards_the_area():
    ring = mask_of((10, 10, 40, 40)) - mask_of((12, 12, 38, 38))
    assert only(ring, T_r=900) == [[10, 10, 40, 40]]
    assert only(ring, T_r=901) == []


def test_thin_blobs_are_dropped():
    mask = mask_of((10, 10, 90, 20), (100, 10, 110, 90), (10, 40, 80, 50))
    assert only(mask, max_aspect=7) == [[10, 40, 80, 50]]


def test_near_centroids_merge_in_chains_before_the_size_filter():
    mask = mask_of((10, 10, 20, 20), (25, 10, 35, 20), (40, 10, 50, 20))
    assert len(only(mask, T_c=14)) == 3
    assert only(mask, T_c=16, T_r=250) == [[10, 10, 50, 20]]


@pytest.mark.parametrize("scale", [1, 3])
def test_defaults_scale_with_the_frame(scale):
    boxes = scale * np.array([(50, 50, 80, 120), (200, 50, 208, 58)])
    assert regions(mask_of(*boxes, shape=(360 * scale, 640 * scale))) == [boxes[0].tolist()]
