"""The optimisation, and the checkpoint from which it resumes."""

import math
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from motlab.datagen.training.backbone import folded, trainable_ssd
from motlab.datagen.training.multibox import multibox_loss
from motlab.datagen.training.pictures import Sources
from motlab.datagen.training.samples import make_sample
from motlab.errors import InputError
from motlab.files import replacing
from motlab.ssd.priors import INPUT_SIZE
from motlab.ssd.weights import save_ssd

CHECKPOINT_VERSION = 1
CHANNEL_MEANS = np.array([103.939, 116.779, 123.68], np.float32)
PEAK_RATE = 2e-3
BACKBONE_RATE = 0.5  # of the head's: what ImageNet taught should outlast a small data set
WARM_UP = 0.04  # of the steps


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
