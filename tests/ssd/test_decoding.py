import numpy as np
import pytest
import torch
from torchvision.ops import nms

from motlab.ssd import decode, decode_boxes, non_maximum_suppression


def output(*priors):
    """A model's output from (class, confidence, box) triples, all with no offset."""
    rows = np.zeros((1, len(priors), 29), np.float32)
    for row, (number, confidence, (x0, y0, x1, y1)) in zip(rows[0], priors, strict=True):
        row[4:8] = (x0 + x1) / 2, (y0 + y1) / 2, x1 - x0, y1 - y0
        row[8], row[8 + number] = 1 - confidence, confidence
    return rows


def test_offsets_move_and_stretch_a_prior():
    # The centre moves by 0.1 * (1, -2) * (0.2, 0.4) to (0.52, 0.42), and the width doubles.
    boxes = decode_boxes(np.array([[1, -2, 5 * np.log(2), 0]]), np.array([[0.5, 0.5, 0.2, 0.4]]))
    assert boxes[0] == pytest.approx([0.32, 0.22, 0.72, 0.62])


@pytest.mark.parametrize("count", [0, 1, 200])
@pytest.mark.parametrize("threshold", [0.2, 0.45, 0.7])
def test_suppression_agrees_with_torchvision(count, threshold):
    rng = np.random.default_rng(count)
    corners, scores = rng.random((count, 2)), rng.random(count)
    boxes = np.hstack([corners, corners + rng.uniform(0.1, 0.5, (count, 2))])
    expected = nms(torch.from_numpy(boxes), torch.from_numpy(scores), threshold)
    assert non_maximum_suppression(boxes, scores, threshold).tolist() == expected.tolist()


def test_near_boxes_vote_and_classes_stay_apart():
    rows = output(
        (15, 0.3, (0.14, 0.1, 0.54, 0.9)),
        (15, 0.9, (0.1, 0.1, 0.5, 0.9)),
        (7, 0.05, (0.1, 0.1, 0.5, 0.9)),
    )
    expected = [[15, 0.9, 0.11, 0.1, 0.51, 0.9], [7, 0.05, 0.1, 0.1, 0.5, 0.9]]
    assert decode(rows) == pytest.approx(np.array(expected))


def test_boxes_end_at_the_frame():
    rows = output((15, 0.9, (-0.2, 0.5, 0.3, 1.4)), (15, 0.9, (1.1, 0.1, 1.3, 0.3)))
    assert decode(rows) == pytest.approx(np.array([[15, 0.9, 0, 0.5, 0.3, 1]]))


def test_nothing_found_has_six_columns():
    assert decode(output((15, 0.005, (0, 0, 1, 1)))).shape == (0, 6)


def test_tensors_and_arrays_decode_alike():
    rows = output((7, 0.8, (0.25, 0.25, 0.5, 0.75)))
    for form in (rows, rows[0], torch.tensor(rows, requires_grad=True)):
        assert decode(form) == pytest.approx(np.array([[7, 0.8, 0.25, 0.25, 0.5, 0.75]]))


def test_the_input_in_place_of_the_output_is_explained():
    with pytest.raises(ValueError, match=r"model's output.*\(1, 3, 300, 300\)"):
        decode(torch.zeros(1, 3, 300, 300))
