"""All in torch, with a bicubic resize. Boxes clipped; rows by rising confidence."""

from typing import Any

import torch
from torch.nn.functional import interpolate

from motlab.ssd import CLASS_NUMBERS, decode, load_model

model = load_model()


def extract_detections(frame: Any, min_confidence: float = 0.6, labels: Any = None) -> Any:
    batch = torch.tensor(frame).float().permute(2, 0, 1).flip(0)[None]
    means = torch.tensor([103.939, 116.779, 123.68]).view(1, 3, 1, 1)
    rows = torch.tensor(decode(model(interpolate(batch, size=300, mode="bicubic") - means)))
    wanted = torch.tensor([CLASS_NUMBERS[name] for name in labels or CLASS_NUMBERS])
    rows = rows[(rows[:, 1] > min_confidence) & torch.isin(rows[:, 0].long(), wanted)]
    size = torch.tensor([frame.shape[1], frame.shape[0]]).repeat(2)
    found = torch.cat([rows[:, 1:2], rows[:, 2:].clamp(0, 1) * size], dim=1)
    return found[found[:, 0].argsort()].numpy()
