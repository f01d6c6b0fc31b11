"""The shipped SSD: ResNet-18 up to its third stage, and a prediction head on three feature maps."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from motlab.ssd.decoding import CLASS_NUMBERS, PRIOR_SHAPES, make_priors

LEARNT_CLASSES = (0, CLASS_NUMBERS["Person"], CLASS_NUMBERS["Car"])
MAP_CHANNELS = 96
# Training sees three negatives for each match, far fewer than a frame holds, and leaves the network
# too sure. This much more background logit makes 0.6 a good threshold on real footage.
CALIBRATION = 1.4


def convolution(inputs: int, outputs: int, size: int = 3, stride: int = 1) -> nn.Conv2d:
    return nn.Conv2d(inputs, outputs, size, stride, padding=size // 2)


class Residual(nn.Module):
    """The basic block of He et al., 2016. One that adds channels also halves the map."""

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        stride = 1 if inputs == outputs else 2
        self.first = convolution(inputs, outputs, stride=stride)
        self.second = convolution(outputs, outputs)
        self.shortcut = nn.Identity() if stride == 1 else convolution(inputs, outputs, 1, stride)

    def forward(self, features: Tensor) -> Tensor:
        return self.second(self.first(features).relu_()).add_(self.shortcut(features)).relu_()


class SSD(nn.Module):
    """It has no batch norm: training adds that to the convolutions and folds it back into them."""

    priors: Tensor

    def __init__(self) -> None:
        super().__init__()
        self.stem = nn.Sequential(
            convolution(3, 64, 7, stride=2),
            nn.MaxPool2d(3, stride=2, padding=1),
            nn.ReLU(inplace=True),
            Residual(64, 64),
            Residual(64, 64),
        )
        self.stages = nn.ModuleList(
            [
                nn.Sequential(Residual(64, 128), Residual(128, 128)),
                nn.Sequential(Residual(128, 256), Residual(256, 256)),
                nn.Sequential(convolution(256, 128, stride=2), nn.ReLU(), Residual(128, 128)),
            ]
        )
        self.laterals = nn.ModuleList(convolution(n, MAP_CHANNELS, 1) for n in (128, 256, 128))
        self.mixers = nn.ModuleList(convolution(MAP_CHANNELS, MAP_CHANNELS) for _ in PRIOR_SHAPES)
        self.heads = nn.ModuleList(
            convolution(MAP_CHANNELS, len(shapes) * (4 + len(LEARNT_CLASSES)))
            for shapes in PRIOR_SHAPES.values()
        )
        self.register_buffer("priors", torch.from_numpy(make_priors()), persistent=False)

    def feature_maps(self, images: Tensor) -> list[Tensor]:
        """Maps of 38, 19 and 10 cells. Each also gets the context of the next coarser one."""
        features = self.stem(images.contiguous(memory_format=torch.channels_last))
        maps = []
        for stage, lateral in zip(self.stages, self.laterals, strict=True):
            features = stage(features)
            maps.append(lateral(features))
        for level in (1, 0):
            context = functional.interpolate(maps[level + 1], size=maps[level].shape[2:])
            maps[level] = maps[level] + context
        return [mix(level.relu()).relu_() for mix, level in zip(self.mixers, maps, strict=True)]

    def predict(self, images: Tensor) -> tuple[Tensor, Tensor]:
        """Each prior's offsets (B, P, 4) and its logits (B, P, 3) of the learnt classes."""
        levels = [
            head(level).permute(0, 2, 3, 1).reshape(len(images), -1, 4 + len(LEARNT_CLASSES))
            for head, level in zip(self.heads, self.feature_maps(images), strict=True)
        ]
        rows = torch.cat(levels, dim=1).float()
        return rows[..., :4], rows[..., 4:]

    def forward(self, images: Tensor) -> Tensor:
        """From (B, 3, 300, 300) to the (B, P, 29) rows that `decode` reads."""
        offsets, logits = self.predict(images)
        logits = logits + logits.new_tensor([CALIBRATION, 0, 0])
        scores = logits.new_zeros(*logits.shape[:2], 1 + len(CLASS_NUMBERS))
        scores[..., LEARNT_CLASSES] = logits.softmax(dim=-1)
        return torch.cat([offsets, self.priors.expand_as(offsets), scores], dim=-1)
