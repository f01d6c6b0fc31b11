"""torchvision's SSDs, trained on COCO, with the input and output of the shipped one."""

import sys
from contextlib import redirect_stdout
from http.client import HTTPException
from pathlib import Path

import torch
from torch import Tensor, nn
from torchvision.models import detection, get_model, get_model_weights
from torchvision.ops import box_convert

from motlab.errors import InputError
from motlab.ssd.decoding import CLASS_NAMES
from motlab.ssd.weights import load_weights

TORCHVISION_NAMES = {"ssd300_vgg16": "ssd300_vgg16", "ssdlite320": "ssdlite320_mobilenet_v3_large"}
# The other fourteen classes have the same name in both data sets.
COCO_NAMES = {
    "Aeroplane": "airplane",
    "Diningtable": "dining table",
    "Motorbike": "motorcycle",
    "Pottedplant": "potted plant",
    "Sofa": "couch",
    "Tvmonitor": "tv",
}
RGB_MEANS = (123.68, 116.779, 103.939)


class CocoSSD(nn.Module):
    """Stops short of torchvision's own decoding, so that `decode` serves every model."""

    def __init__(self, ssd: detection.ssd.SSD, categories: list[str]) -> None:
        super().__init__()
        self.ssd = ssd
        self.columns = [categories.index(COCO_NAMES.get(n, n.lower())) for n in CLASS_NAMES]

    def forward(self, images: Tensor) -> Tensor:
        """From (B, 3, 300, 300) to the (B, P, 29) rows that `decode` reads."""
        rgb = (images.flip(1) + images.new_tensor(RGB_MEANS).view(3, 1, 1)) / 255
        batch, _ = self.ssd.transform(list(rgb))
        maps = list(self.ssd.backbone(batch.tensors).values())
        predictions = self.ssd.head(maps)
        anchors = torch.stack(self.ssd.anchor_generator(batch, maps)) / batch.tensors.shape[-1]
        priors = box_convert(anchors, "xyxy", "cxcywh")
        scores = predictions["cls_logits"].softmax(dim=-1)[..., self.columns]
        background = 1 - scores.sum(dim=-1, keepdim=True)
        # torchvision's offsets have the same variances as ours.
        return torch.cat([predictions["bbox_regression"], priors, background, scores], dim=-1)


def load_coco_model(name: str, path: Path | None) -> CocoSSD:
    """The model `name`, with the weights in `path` or else those that torchvision downloads."""
    published = get_model_weights(TORCHVISION_NAMES[name])["COCO_V1"]
    ssd = get_model(TORCHVISION_NAMES[name], weights=None, weights_backbone=None)
    if path:
        load_weights(ssd, path, name)
    else:
        try:
            with redirect_stdout(sys.stderr):  # torch announces a download on standard output
                ssd.load_state_dict(published.get_state_dict(progress=True, check_hash=True))
        except (OSError, HTTPException, RuntimeError, EOFError) as error:
            raise InputError(
                f"could not get the weights of '{name}' ({error}). "
                f"Download {published.url} yourself, and give it as --weights FILE"
            ) from error
    return CocoSSD(ssd, published.meta["categories"])
