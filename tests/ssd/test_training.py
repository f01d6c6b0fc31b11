import math

import numpy as np
import pytest
import torch
from PIL import Image
from torchvision.models import resnet18

from motlab.datagen.training import loop
from motlab.datagen.training.loop import Training
from motlab.datagen.training.multibox import (
    apply_offsets,
    encode_boxes,
    hard_negatives,
    match,
    multibox_loss,
)
from motlab.datagen.training.pictures import IGNORED, LabelledImage, Sources, read_sources
from motlab.datagen.training.samples import make_sample
from motlab.ssd import decode_boxes, load_model
from motlab.ssd.decoding import make_priors

PRIORS = torch.from_numpy(make_priors())


@pytest.fixture
def data(tmp_path, monkeypatch):
    """A tiny sequence and a photo. A random ResNet stands in for the download."""
    monkeypatch.setattr(loop, "imagenet_resnet", lambda: (torch.manual_seed(0), resnet18())[1])
    folder = tmp_path / "данные"
    for name in ("street/img1", "street/gt", "photos/images", "photos/masks"):
        (folder / name).mkdir(parents=True)
    noise = np.random.default_rng(0).integers(0, 256, (120, 160, 3), dtype=np.uint8)
    for name in ("street/img1/1.jpg", "street/img1/2.jpg", "photos/images/a.jpg"):
        Image.fromarray(noise).save(folder / name)
    mask = np.zeros((120, 160), np.uint8)
    mask[20:100, 30:60] = 3
    Image.fromarray(mask).save(folder / "photos/masks/a.png")
    # In view, nearly hidden, a reflection, a bicycle.
    rows = [
        "1,1,10,20,30,80,1,1,1",
        "1,2,50,20,30,80,1,1,0.1",
        "2,3,9,9,9,40,0,12,1",
        "2,4,9,9,50,30,0,4,1",
    ]
    (folder / "street/gt/gt.txt").write_text("\n".join(rows), encoding="utf-8")
    return folder


def test_offsets_follow_equation_2_and_decode_again():
    prior, box = torch.tensor([[0.5, 0.5, 0.2, 0.4]]), torch.tensor([[0.32, 0.22, 0.72, 0.62]])
    offsets = encode_boxes(box, prior)
    assert offsets[0].tolist() == pytest.approx([1, -2, 5 * math.log(2), 0], abs=1e-5)
    assert torch.allclose(apply_offsets(offsets, prior), box)
    assert np.allclose(decode_boxes(offsets.numpy(), prior.numpy()), box)


def test_priors_are_matched_ignored_or_background():
    priors = torch.tensor([[x, 0.5, 0.2, 0.2] for x in (0.1, 0.12, 0.5, 0.9)])
    boxes = torch.tensor([[0.4, 0.4, 0.6, 0.6], [0.0, 0.4, 0.2, 0.6]])
    targets, goals = match(priors, boxes, torch.tensor([IGNORED, 2]))
    assert targets.tolist() == [2, 2, IGNORED, 0]
    assert torch.equal(goals[:2], boxes[[1, 1]])


@pytest.mark.parametrize("frame_aspect", [9 / 16, 4 / 3, 3.5])
@pytest.mark.parametrize("height", [0.1, 0.3, 0.9])
def test_a_person_gets_several_priors_in_a_frame_of_any_shape(frame_aspect, height):
    box = torch.tensor([[0.2, 0.05, 0.2 + 0.4 * height / frame_aspect, 0.05 + height]])
    targets, _ = match(PRIORS, box, torch.tensor([1]))
    assert (targets == 1).sum() >= 2


def test_hard_negatives_are_the_three_worst_for_each_match():
    losses = torch.tensor([9.0, 8, 1, 5, 2, 4, 3])
    assert hard_negatives(losses, torch.tensor([1, IGNORED, 0, 0, 0, 0, 0])).tolist() == [5, 4, 3]


def test_the_loss_of_a_network_that_knows_nothing():
    priors = torch.tensor([[x, 0.5, 0.1, 0.1] for x in (0.1, 0.3, 0.5, 0.7, 0.9)])
    truth = (torch.tensor([[0.05, 0.45, 0.15, 0.55]]), torch.tensor([1]))
    offsets, logits = torch.zeros(1, 5, 4), torch.zeros(1, 5, 3)
    # One match and three negatives cost log 3 each.
    assert multibox_loss(offsets, logits, priors, [truth]) == pytest.approx(4 * math.log(3), 1e-4)
    # A shift of half the width: smooth L1 is 4.5, weighted 1/2; IoU is 1/3, and 2/3 is weighted 2.
    offsets[0, 0, 0] = 5
    expected = 4 * math.log(3) + 2.25 + 4 / 3
    assert multibox_loss(offsets, logits, priors, [truth]) == pytest.approx(expected, 1e-4)
    nothing = (torch.zeros(0, 4), torch.zeros(0, dtype=torch.long))
    assert multibox_loss(offsets, logits, priors, [nothing]) == pytest.approx(3 * math.log(3), 1e-4)


def test_the_backbone_computes_on_bgr_what_the_resnet_does_on_rgb():
    torch.manual_seed(0)
    resnet = resnet18()
    resnet(torch.randn(2, 3, 64, 64))  # gives batch norm statistics to fold
    model = loop.folded(loop.trainable_ssd(resnet.eval()))
    bgr = 50 * torch.randn(1, 3, 64, 64)
    rgb = bgr.flip(1) / 255 / torch.tensor([0.229, 0.224, 0.225]).view(3, 1, 1)
    expected = torch.nn.Sequential(*list(resnet.children())[:7])(rgb)
    assert torch.allclose(
        model.stages[:2][1](model.stages[0](model.stem(bgr))), expected, atol=1e-3
    )


def test_boxes_stay_on_their_objects_in_samples(monkeypatch):
    monkeypatch.setattr("motlab.datagen.training.samples.paste_clutter", lambda rng, s, aspect: s)
    monkeypatch.setattr("motlab.datagen.training.samples.recolour", lambda rng, pixels: pixels)
    pixels = np.zeros((300, 500, 3), np.uint8)
    pixels[60:220, 100:170, 2] = 255
    picture = LabelledImage(pixels, np.array([[100.0, 60, 170, 220]]), np.array([1]))
    sources = Sources(sequences=[[picture]], rendered=[picture])
    rng, checked = np.random.default_rng(0), 0
    for _ in range(60):
        sample = make_sample(rng, sources)
        red = sample.pixels[..., 2].astype(int) - sample.pixels[..., 0] > 100
        for x0, y0, x1, y1 in sample.boxes[sample.labels == 1].round().astype(int):
            assert red[y0:y1, x0:x1].mean() > 0.7
            checked += 1
    assert checked > 60


def test_labels_are_read_from_sequences_and_masks(data):
    sources = read_sources(data)
    [[first, second]] = sources.sequences
    assert first.boxes == pytest.approx(np.array([[12.1, 20, 37.9, 100], [52.1, 20, 77.9, 100]]))
    assert (first.labels.tolist(), second.labels.tolist()) == ([1, IGNORED], [IGNORED])
    assert sources.photos[0].boxes.tolist() == [[30, 20, 60, 100]]
    assert sources.cutouts[0].shape == (80, 30, 4)


@pytest.mark.parametrize("ending", ["", ",1,-1,-1,-1", ",1,-1,-1", ",1,4.4852,5.5016,0"])
def test_ground_truth_without_classes_is_all_people(data, ending):
    (data / "street/gt/gt.txt").write_text(f"1,1,10,20,30,80{ending}\n", encoding="utf-8")
    assert read_sources(data / "street").sequences[0][0].labels.tolist() == [1]


def test_a_stopped_training_resumes_to_the_same_weights(cli, data, tmp_path, monkeypatch):
    def train(name, *more):
        options = ("--steps", 2, "--batch-size", 1, "--scenes", 1, *more)
        return cli("train", data, "--out", tmp_path / name, *options)

    def interrupted(training, *arguments):
        if training.step == 1:
            raise KeyboardInterrupt
        return advance(training, *arguments)

    advance = Training.advance
    monkeypatch.setattr("motlab.cli.train.CHECKPOINT_EVERY", 1)
    assert train("straight").code == 0
    with monkeypatch.context() as patch:
        patch.setattr(Training, "advance", interrupted)
        assert train("resumed").code == 130
    assert "--seed 0" in train("resumed", "--seed", 1).err
    assert "Resuming after step 1" in train("resumed").err

    assert (tmp_path / "resumed").read_bytes() == (tmp_path / "straight").read_bytes()
    assert not (tmp_path / "resumed.checkpoint").exists()
    assert load_model(weights=tmp_path / "resumed")(torch.zeros(1, 3, 300, 300)).isfinite().all()


@pytest.mark.parametrize(
    ("file", "content", "message"),
    [
        ("out", "mine", "exists already"),
        ("out.checkpoint", "?", "not a checkpoint"),
        ("photos/masks/a.png", "", "every photo needs a mask"),
        ("street/img1/2.jpg", "", "2.jpg: is damaged"),
        ("street/gt/gt.txt", "", "no boxes"),
        ("street/gt/gt.txt", "3,1,10,20,30,80,1,1,1", "the 2 pictures"),
    ],
)
def test_bad_input_stops_training_with_one_line(cli, data, file, content, message):
    (data / file).write_text(content, encoding="utf-8")
    result = cli("train", data, "--out", data / "out", "--steps", 1, "--scenes", 1)
    assert result.code == 2
    assert message in result.err
    assert (data / file).read_text(encoding="utf-8") == content


def test_a_folder_without_data_says_what_is_expected(cli, tmp_path):
    result = cli("train", tmp_path, "--out", tmp_path / "out")
    assert result.code == 2
    assert "img1/ and gt/gt.txt" in result.err
