"""The optimisation and its checkpoint, and the SSD in the form that is trained.

That form has batch norm and starts from ImageNet's weights. Saving folds the norm away.
"""

import copy
import math
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.utils import fuse_conv_bn_eval

from motlab.datagen.training.multibox import multibox_loss
from motlab.datagen.training.pictures import Sources
from motlab.datagen.training.samples import make_sample
from motlab.errors import InputError
from motlab.files import replacing
from motlab.ssd.decoding import INPUT_SIZE
from motlab.ssd.network import LEARNT_CLASSES, SSD
from motlab.ssd.weights import save_ssd

CHECKPOINT_VERSION = 1
CHANNEL_MEANS = np.array([103.939, 116.779, 123.68], np.float32)
PEAK_RATE = 2e-3
BACKBONE_RATE = 0.5  # of the head's: what ImageNet taught should outlast a small data set
WARM_UP = 0.04  # of the steps

BACKBONE = "resnet18.a1_in1k"
IMAGENET_DEVIATIONS = (58.395, 57.12, 57.375)  # RGB, in grey levels
BACKGROUND_BIAS = 5.0  # nearly every prior is background, and the network may as well know


def learning_rate(step: int, steps: int) -> float:
    """Rises in a straight line, then falls along half a cosine."""
    progress = (step + 0.5) / steps
    return PEAK_RATE * min(progress / WARM_UP, (1 + math.cos(math.pi * progress)) / 2)


class Training:
    """A model and its optimiser. A batch depends on the seed and the step alone, so a training
    that is stopped and resumed gives the same weights as one that is not."""

    def __init__(self, resnet: torch.nn.Module | None, seed: int) -> None:
        torch.manual_seed(seed)
        self.seed, self.step = seed, 0
        self.model = trainable_ssd(resnet)
        pretrained = list(self.model.stages[:2].parameters())
        known = {*pretrained, *self.model.stem.parameters()}
        new = [parameter for parameter in self.model.parameters() if parameter not in known]
        groups = [{"params": pretrained, "share": BACKBONE_RATE}, {"params": new, "share": 1.0}]
        self.optimiser = torch.optim.AdamW(groups, weight_decay=0.05)

    def advance(self, sources: Sources, steps: int, batch_size: int) -> float:
        """Take the next of `steps` steps, and return its loss."""
        images, truths = _batch(np.random.default_rng([self.seed, self.step]), sources, batch_size)
        for group in self.optimiser.param_groups:
            group["lr"] = group["share"] * learning_rate(self.step, steps)
        with torch.autocast("cpu", torch.bfloat16, enabled=_has_bfloat16()):
            offsets, logits = self.model.predict(images)
        loss = multibox_loss(offsets, logits, self.model.priors, truths)
        self.optimiser.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(self.model.parameters(), 10)
        self.optimiser.step()
        self.step += 1
        return loss.item()

    def save_weights(self, path: Path) -> None:
        save_ssd(path, folded(self.model))

    def save_checkpoint(self, path: Path) -> None:
        state = {
            "version": CHECKPOINT_VERSION,
            "seed": self.seed,
            "step": self.step,
            "model": self.model.state_dict(),
            "optimiser": self.optimiser.state_dict(),
        }
        with replacing(path) as draft, draft.open("wb") as file:
            torch.save(state, file)

    @classmethod
    def from_checkpoint(cls, path: Path) -> "Training":
        try:
            state = torch.load(path, weights_only=True)
            if state["version"] != CHECKPOINT_VERSION:
                raise ValueError("another version")
            training = cls(None, state["seed"])
            training.step = state["step"]
            training.model.load_state_dict(state["model"])
            training.optimiser.load_state_dict(state["optimiser"])
        except Exception as error:  # a damaged pickle can raise nearly anything
            raise InputError(
                f"{path}: is not a checkpoint that this version can resume; delete it to start anew"
            ) from error
        return training


def _batch(rng: np.random.Generator, sources: Sources, size: int) -> tuple[Tensor, list]:
    samples = [make_sample(rng, sources) for _ in range(size)]
    images = torch.from_numpy(np.stack([sample.pixels for sample in samples]) - CHANNEL_MEANS)
    truths = [
        (
            torch.from_numpy(sample.boxes / INPUT_SIZE).float(),
            torch.from_numpy(sample.labels).long(),
        )
        for sample in samples
    ]
    return images.permute(0, 3, 1, 2), truths


def _has_bfloat16() -> bool:
    """Where the CPU only emulates it, bfloat16 is slower than float32."""
    return getattr(torch.cpu, "_is_avx512_bf16_supported", lambda: False)()


class Normalised(nn.Module):
    """A convolution followed by batch norm."""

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
    """timm's ResNet-18 with its ImageNet weights, which the first call downloads."""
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
