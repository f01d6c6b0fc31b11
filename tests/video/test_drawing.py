from itertools import combinations

import numpy as np

from motlab.video import draw_boxes, draw_tracks, id_colour

BLACK = np.zeros((120, 160, 3), np.uint8)


def test_a_track_is_outlined_in_its_colour_on_a_copy():
    picture = draw_tracks(BLACK, [[7, 40, 50, 90, 110]])
    assert tuple(picture[80, 40]) == tuple(picture[110, 60]) == id_colour(7)
    assert not picture[80, 60].any()
    assert picture[35:48, 40:60].any(), "the caption stands above the box"
    assert not BLACK.any()


def test_a_caption_stays_inside_the_frame():
    plain = draw_boxes(BLACK, [[150, -30, 200, 60]])
    captioned = draw_boxes(BLACK, [[150, -30, 200, 60]], ["1234"])
    assert not plain[:12, 130:145].any()
    assert captioned[:12, 130:145].any()


def test_no_boxes_and_boxes_far_outside_draw_nothing():
    assert not draw_tracks(BLACK, []).any()
    assert not draw_tracks(BLACK, [[2**40, 1e12, 1e12, 1e13, 1e13], [-1, *[np.nan] * 4]]).any()


def test_near_ids_have_unlike_colours():
    for first in range(100):
        for a, b in combinations(range(first, first + 5), 2):
            assert np.linalg.norm(np.subtract(id_colour(a), id_colour(b))) > 60


def test_red_can_be_kept_free_for_warnings():
    for id in range(300):
        picture = draw_tracks(np.zeros((60, 60, 3), np.uint8), [[id, 5, 30, 50, 50]], red=False)
        red, green, blue = picture[50, 30].tolist()
        assert red - max(green, blue) < 70  # For a pure red it is 255.
