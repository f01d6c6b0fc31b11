import cv2
import numpy as np
import pytest

from motlab.trackers.kcf import COLOUR_NAMES, KCF, Filter, colour_names, correlation


def shifts(patch):
    """Every cyclic shift of a (C, H, W) patch, one to a row."""
    return np.array([np.roll(patch, by, axis=(1, 2)).ravel() for by in np.ndindex(patch.shape[1:])])


def kernel(a, b, sigma):
    return np.exp(-((a[:, None] - b[None]) ** 2).mean(axis=2) / sigma**2)


@pytest.mark.parametrize("shape", [(1, 4, 4), (3, 5, 6), (2, 6, 7)])
def test_the_filter_is_a_ridge_regression_over_all_shifts(shape):
    rng = np.random.default_rng(0)
    x, z = rng.random((2, *shape))
    y = rng.random(shape[1:])
    sigma, regularisation = 0.5, 0.01
    gram = kernel(shifts(x), shifts(x), sigma)
    alpha = np.linalg.solve(gram + regularisation * np.eye(y.size), y.ravel())
    # The response at a shift is the regression's value for z moved back by that shift.
    moved_back = [
        np.roll(z, (-row, -column), (1, 2)).ravel() for row, column in np.ndindex(y.shape)
    ]
    weights = np.array(
        [alpha.reshape(y.shape)[-row, -column] for row, column in np.ndindex(y.shape)]
    )
    expected = kernel(np.array(moved_back), shifts(x), sigma) @ weights

    alpha_hat = correlation.train(x, y, sigma, regularisation)
    assert np.fft.irfft2(alpha_hat, y.shape).ravel() == pytest.approx(alpha)
    assert correlation.detect(alpha_hat, x, z, sigma).ravel() == pytest.approx(expected)


def test_a_peak_past_halfway_is_a_negative_shift_between_cells():
    rows, columns = np.indices((8, 10))
    response = -((rows - 6.25) ** 2) - (columns - 2.4) ** 2
    assert correlation.peak_shift(response) == pytest.approx((2.4, -1.75))


def test_plain_colours_get_their_names():
    plain = {
        "red": (220, 20, 20),
        "green": (30, 160, 40),
        "blue": (20, 60, 200),
        "yellow": (250, 240, 30),
        "black": (0, 0, 0),
        "white": (255, 255, 255),
        "grey": (120, 120, 120),
    }
    shares = colour_names(np.array([list(plain.values())], np.uint8))[:, 0]
    assert [list(COLOUR_NAMES)[index] for index in shares.argmax(axis=0)] == list(plain)
    assert shares.sum(axis=0) == pytest.approx(1, abs=1e-5)


def scene(texture, left, top):
    frame = np.full((200, 260, 3), 110, np.uint8)
    frame[top : top + 48, left : left + 32] = texture
    return frame


def textures(count):
    cells = np.random.default_rng(1).integers(0, 256, (count, 6, 4, 3), np.uint8)
    return [cv2.resize(each, (32, 48), interpolation=cv2.INTER_NEAREST) for each in cells]


@pytest.mark.parametrize(("dx", "dy"), [(5, 0), (-4, 3), (0, -5)])
def test_it_follows_a_moving_patch(dx, dy):
    (texture,) = textures(1)
    tracker = KCF(scene(texture, 100, 80), [100, 80, 132, 128])
    for step in range(1, 16):
        left, top = 100 + step * dx, 80 + step * dy
        box = tracker.update(scene(texture, left, top))
        assert box == pytest.approx([left, top, left + 32, top + 48], abs=2)


def test_the_model_takes_on_a_new_look():
    old, new = (scene(texture, 100, 80) for texture in textures(2))
    box = np.array([100.0, 80, 132, 128])
    tracker = KCF(old, box)
    assert tracker.locate(new, box)[1] < 0.5
    for _ in range(50):
        tracker.learn(new, box)
    assert tracker.locate(new, box)[1] > 0.9


@pytest.mark.parametrize("box", [[5, 5, 5, 5], [-90, -90, -50, -40], [0, 9, 900, 11]])
def test_a_box_with_nothing_to_see_stays_put(box):
    frame = np.zeros((40, 40, 3), np.uint8)
    assert KCF(frame, box).update(frame) == pytest.approx(box, abs=0.01)


def test_a_learner_can_replace_detection():
    def one_cell_down(alpha_hat, x, z, sigma):
        return np.roll(correlation.gaussian_target(x.shape[1:], 1), 1, axis=0)

    frame = scene(textures(1)[0], 100, 80)
    own = Filter(padding=1, cells=16 * 16, detect=one_cell_down)
    assert KCF(frame, [100, 80, 132, 112], own).update(frame) == pytest.approx([100, 84, 132, 116])
