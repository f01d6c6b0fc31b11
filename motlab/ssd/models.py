"""Choosing a detector by name. torch is imported only when one is loaded."""

from pathlib import Path
from typing import TYPE_CHECKING

from motlab.errors import InputError

if TYPE_CHECKING:
    from torch import nn

MODEL_NAMES = ("motlab", "ssd300_vgg16", "ssdlite320")
SHIPPED_WEIGHTS = Path(__file__).with_name("motlab.safetensors")


def load_model(name: str = "motlab", weights: Path | str | None = None) -> "nn.Module":
    """A detector, ready to run: from a (1, 3, 300, 300) tensor to the output that `decode` reads.

    Args:
        name: "motlab", the shipped SSD, or one of torchvision's COCO models, "ssd300_vgg16" and
            "ssdlite320".
        weights: a state dict, as .safetensors or .pth. Without it, "motlab" has the shipped
            weights, and torchvision downloads those of the others.
    """
    if name not in MODEL_NAMES:
        raise InputError.unknown("detector", name, MODEL_NAMES)
    path = None if weights is None else Path(weights)
    model: nn.Module
    if name == "motlab":
        from motlab.ssd.weights import load_ssd

        model = load_ssd(path or SHIPPED_WEIGHTS)
    else:
        from motlab.ssd.coco import load_coco_model

        model = load_coco_model(name, path)
    return model.eval().requires_grad_(False)
