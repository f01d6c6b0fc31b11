import sys

import numpy as np
import pytest

from motlab.datagen.scenes import StreetScene
from motlab.errors import InputError
from motlab.trackers.detectors import choose_detector
from motlab.trackers.running import track
from motlab.tracks import read_detections
from motlab.video import save_picture


@pytest.fixture(scope="module")
def frames():
    scene = StreetScene(77, "easy")
    return [scene.render(number)[0] for number in range(30, 34)]


def test_the_library_runs_the_ssd_as_the_solved_file_does(root, frames):
    ours = choose_detector(labels=["person"]).detect(frames[0], 1, 0.1)
    solved = choose_detector(labels=["person"], folder=root).detect(frames[0], 1, 0.1)
    assert len(solved) >= 3
    assert ours[:, :5] == pytest.approx(solved, abs=0.01)
    assert set(ours[:, 5]) == {15}


def test_byte_needs_no_task_file_and_its_saved_detections_replay(tmp_path, monkeypatch, frames):
    monkeypatch.setenv("MOTLAB_COURSE", str(tmp_path))
    (tmp_path / "detection.py").write_text("raise NotImplementedError", encoding="utf-8")
    for number, frame in enumerate(frames, start=1):
        save_picture(tmp_path / "img1" / f"{number}.bmp", frame)
    saved = tmp_path / "saved.txt"
    first = track(tmp_path, tracker="byte", save_detections=saved, fps=20)
    again = track(tmp_path, tracker="byte", detections=saved, fps=20)
    assert first.tracks >= 4
    assert first.notes == (f"{saved}: column 8 is the class: 7 Car, 15 Person",)
    assert set(read_detections(saved).classes) == {7, 15}
    assert again.rows.ids.tolist() == first.rows.ids.tolist()
    assert again.rows.boxes == pytest.approx(first.rows.boxes)


def test_an_empty_result_says_what_the_shipped_detector_knows(tmp_path):
    save_picture(tmp_path / "1.png", np.full((60, 80, 3), 90, np.uint8))
    [warning] = track(tmp_path, tracker="byte").warnings
    assert all(
        words in warning for words in ("nothing was tracked", "rendered cars", "hf:", "mkcf")
    )


def test_a_hugging_face_detector_gives_pixels_and_its_own_classes(tmp_path):
    transformers = pytest.importorskip("transformers")
    import torch

    size = {"hidden_size": 8, "num_attention_heads": 1, "num_hidden_layers": 1}
    config = transformers.YolosConfig(
        **size, image_size=[32, 32], num_detection_tokens=1, id2label={0: "ant", 1: "Queen bee"}
    )
    model = transformers.YolosForObjectDetection(config)
    # Whatever it sees: class 1 at 8 / 10, centred at (1/4, 1/2), half as wide and high.
    answers = torch.tensor([1.0, 8, 1]).log(), torch.tensor([0.25, 0.5, 0.5, 0.5]).logit()
    for head, bias in zip(
        (model.class_labels_classifier, model.bbox_predictor), answers, strict=True
    ):
        head.layers[-1].weight.data.zero_()
        head.layers[-1].bias.data = bias
    model.save_pretrained(tmp_path)
    edges = {"shortest_edge": 32, "longest_edge": 64}
    transformers.YolosImageProcessor(size=edges).save_pretrained(tmp_path)

    def detected(*labels):
        detector = choose_detector(f"hf:{tmp_path}", labels)
        return detector.detect(np.zeros((100, 200, 3), np.uint8), 1, None).tolist()

    assert detected() == detected("ant, queen BEE") == [[0.8, 0, 25, 100, 75, 1]]
    assert detected("ant") == []
    with pytest.raises(InputError, match="Choose from: ant, Queen bee"):
        detected("Person")
    (tmp_path / "model.safetensors").write_bytes(b"broken")
    with pytest.raises(InputError, match="could not load"):
        detected()
    transformers.BertConfig().save_pretrained(tmp_path)
    with pytest.raises(InputError, match="not an object detector"):
        detected()


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("hf:some/model", "pip install transformers timm"),
        ("hf:", "needs a model"),
        ("some/model", "Did you mean 'hf:some/model'"),
    ],
)
def test_a_detector_that_cannot_be_had_says_what_to_do(monkeypatch, name, message):
    monkeypatch.setitem(sys.modules, "transformers", None)
    with pytest.raises(InputError, match=message):
        choose_detector(name)
