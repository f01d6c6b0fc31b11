"""The SSD as it is trained, with batch norm and an ImageNet start, and the way back from that."""

import copy

import torch
from torch import nn
from torch.nn.utils import fuse_conv_bn_eval

from motlab.errors import InputError
from motlab.ssd.network import LEARNT_CLASSES, SSD

BACKBONE = "resnet18.a1_in1k"
IMAGENET_DEVIATIONS = (58.395, 57.12, 57.375)  # RGB, in grey levels
BACKGROUND_BIAS = 5.0  # nearly every prior is background, and the network may as well know


class Normalised(nn.Module):
    def __init__(self, convolution: nn.Conv2d) -> None:
        super().__init__()
        convolution.bias = None
        self.convolution = convolution
        self.norm = nn.BatchNorm2d(convolution.out_channels)

    def forward(self, features: torch.Tensor) -> torch.Tensor:
        return self.norm(self.convolution(features))


def trainable_ssd(resnet: nn.Module | None) -> SSD:
    """An SSD with batch norm. If a ResNet-18 is given, the backbone starts from its weights."""
    model = SSD()
    for part in (model.stem, model.stages, model.laterals, model.mixers):
        _add_batch_norm(part)
    if resnet is not None:
        _copy_resnet(resnet, model)
    # The stem stays as it is: edges and colours are the same in every data set.
    _fold_batch_norm(model.stem)
    model.stem.requires_grad_(False)
    for name, parameter in model.heads.named_parameters():
        if name.endswith("weight"):
            nn.init.normal_(parameter, std=0.01)
        else:
            parameter.data.zero_().view(-1, 4 + len(LEARNT_CLASSES))[:, 4] = BACKGROUND_BIAS
    return model.to(memory_format=torch.channels_last)  # type: ignore[call-overload]


def folded(model: SSD) -> SSD:
    """A plain SSD that computes what the trainable one does in evaluation mode."""
    plain = copy.deepcopy(model)
    _fold_batch_norm(plain)
    return plain


def imagenet_resnet() -> nn.Module:
    try:
        import timm
    except ImportError as error:
        raise InputError("training needs the package timm: pip install timm") from error
    try:
        return timm.create_model(BACKBONE, pretrained=True)
    except Exception as error:  # the hub's client raises its HTTP library's own errors
        raise InputError(
            f"could not download timm/{BACKBONE} from huggingface.co; check the connection"
        ) from error


def _add_batch_norm(module: nn.Module) -> None:
    for name, child in module.named_children():
        if isinstance(child, nn.Conv2d):
            setattr(module, name, Normalised(child))
        else:
            _add_batch_norm(child)


def _fold_batch_norm(module: nn.Module) -> None:
    for name, child in module.named_children():
        if isinstance(child, Normalised):
            setattr(module, name, fuse_conv_bn_eval(child.convolution.eval(), child.norm.eval()))
        else:
            _fold_batch_norm(child)


def _copy_resnet(resnet: nn.Module, model: SSD) -> None:
    """Both list their layers in the same order; the ResNet's fourth stage is left over."""
    ours, theirs = (
        [layer for layer in network.modules() if isinstance(layer, nn.Conv2d | nn.BatchNorm2d)]
        for network in (nn.Sequential(model.stem, *model.stages[:2]), resnet)
    )
    for layer, source in zip(ours, theirs, strict=False):
        layer.load_state_dict(source.state_dict())
    # The ResNet takes RGB divided by its deviations; the SSD takes BGR in grey levels.
    first = ours[0].weight.data
    first.copy_((first / torch.tensor(IMAGENET_DEVIATIONS).view(3, 1, 1)).flip(1))
