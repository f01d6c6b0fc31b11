import subprocess
import sys
from urllib.error import URLError

import cv2
import numpy as np
import pytest
import safetensors.torch
import torch
from torchvision.models import _api, get_model

from motlab.datagen.scenes import StreetScene
from motlab.errors import InputError
from motlab.ssd import CLASS_NUMBERS, decode, load_model
from motlab.ssd.coco import TORCHVISION_NAMES
from motlab.ssd.models import SHIPPED_WEIGHTS
from motlab.tracks import read_ground_truth
from motlab.tracks.boxes import iou_matrix
from motlab.video import open_video

MEANS = np.array([103.939, 116.779, 123.68], np.float32)


def as_input(rgb):
    return torch.from_numpy(cv2.resize(rgb, (300, 300))[..., ::-1] - MEANS).permute(2, 0, 1)[None]


def confident_boxes(rgb, name):
    rows = decode(load_model()(as_input(rgb)))
    rows = rows[(rows[:, 0] == CLASS_NUMBERS[name]) & (rows[:, 1] > 0.6)]
    return rows[:, 2:] * np.tile(rgb.shape[1::-1], 2)


def test_classes_are_numbered_as_in_pascal_voc():
    assert [CLASS_NUMBERS[n] for n in ("Aeroplane", "Car", "Person", "Tvmonitor")] == [1, 7, 15, 20]


def test_the_shipped_weights_fit_in_ten_megabytes():
    assert SHIPPED_WEIGHTS.stat().st_size <= 10_000_000


@pytest.mark.parametrize("name", ["Person", "Car"])
def test_the_shipped_model_finds_what_a_new_scene_shows(name):
    picture, labels = StreetScene(77, "easy").render(30)
    labels = [label for label in labels if label.name == name]
    overlaps = iou_matrix([label.box for label in labels], confident_boxes(picture, name))
    in_plain_view = np.array([label.visible > 0.8 for label in labels])
    assert in_plain_view.any()
    assert (overlaps[in_plain_view].max(axis=1) > 0.5).all()
    assert (overlaps.max(axis=0) > 0.5).all()


def test_the_shipped_model_finds_real_people(shared_data):
    sequence = shared_data / "footage" / "TUD-Stadtmitte"
    people = read_ground_truth(sequence / "gt" / "gt.txt").by_frame()[1][:, 1:]
    found = confident_boxes(next(iter(open_video(sequence))), "Person")
    assert (iou_matrix(people, found).max(axis=1) > 0.5).mean() > 0.7


def test_the_shipped_model_needs_neither_torchvision_nor_timm(root):
    code = (
        "import sys, motlab.ssd; assert 'torch' not in sys.modules; motlab.ssd.load_model(); "
        "assert not {'torchvision', 'timm'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], cwd=root, check=True)


class TinyLinear(torch.nn.Linear):
    """torchvision builds VGG's classifier, of 120 million weights, only to throw it away."""

    def __init__(self, *sizes):
        super().__init__(1, 1)


@pytest.mark.parametrize("name", TORCHVISION_NAMES)
def test_a_coco_model_gives_what_torchvision_does(tmp_path, monkeypatch, name):
    monkeypatch.setattr(torch.nn, "Linear", TinyLinear)
    torch.manual_seed(0)
    peer = get_model(
        TORCHVISION_NAMES[name], weights=None, weights_backbone=None, score_thresh=0.05
    )
    picture = cv2.resize(StreetScene(1, "easy").render(0)[0], (300, 300))
    image = torch.from_numpy(picture).permute(2, 0, 1) / 255
    # Random weights, but for a bias towards COCO's class 4, motorcycle, on one coarse map.
    layers = [m for m in peer.head.classification_head.modules() if isinstance(m, torch.nn.Conv2d)]
    last_layers = [layer for layer in layers if layer.out_channels % 91 == 0]
    with torch.no_grad():
        for module in peer.modules():
            if isinstance(module, torch.nn.BatchNorm2d):
                module.momentum = 1
        if name == "ssdlite320":  # without real statistics its output ignores the picture
            peer.head(list(peer.backbone(torch.rand(2, 3, 320, 320) * 2 - 1).values()))
        for layer in last_layers:
            layer.weight *= 0.01 if name == "ssd300_vgg16" else 1
        last_layers[3].bias[4] = 6
        [expected] = peer.eval()([image])
    torch.save(peer.state_dict(), tmp_path / "coco.pth")

    output = load_model(name, tmp_path / "coco.pth")(as_input(picture))
    best_prior = output[0, :, 9:].amax(dim=1).argmax()
    number, confidence, *box = decode(output[:, [best_prior]])[0]
    assert expected["labels"][0] == 4
    assert number == CLASS_NUMBERS["Motorbike"]
    assert confidence == pytest.approx(expected["scores"][0].item(), abs=1e-3)
    assert np.array(box) * 300 == pytest.approx(expected["boxes"][0].numpy(), abs=0.1)


def test_a_failed_download_says_what_to_do(monkeypatch, capsys):
    def offline(url, **options):
        print("Downloading")
        raise URLError("no route")

    monkeypatch.setattr(_api, "load_state_dict_from_url", offline)
    with pytest.raises(InputError, match=r"no route.*https://.*ssdlite320.*--weights FILE"):
        load_model("ssdlite320")
    assert capsys.readouterr().out == ""


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'ssdlite320'"):
        load_model("ssdlite")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "no such weights file"),
        (b"", "is damaged"),
        (b"<html>Not found</html>", "is damaged"),
        (safetensors.torch.save({"x": torch.zeros(9)})[:-4], "is damaged"),
        (safetensors.torch.save({"x": torch.zeros(9)}), "not weights of the detector 'motlab'"),
    ],
    ids=["missing", "empty", "a web page", "cut short", "another model"],
)
def test_a_wrong_weights_file_is_named(tmp_path, content, message):
    path = tmp_path / "веса.safetensors"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(InputError, match=f"веса.safetensors: .*{message}"):
        load_model(weights=path)
