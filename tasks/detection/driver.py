"""Calling extract_detections, with the real SSD or with a stand-in that records its input."""

import functools
from typing import Any
from unittest import mock

import numpy as np
import torch

from motlab import ssd
from motlab.runner.drivers import defined
from motlab.runner.faults import Refused
from motlab.runner.loading import Submission

# Well inside the tiles of a 3 x 3 test frame, where every resize filter gives the same colour.
PROBES = (14, 86, 114, 186, 214, 286)

real_model = functools.cache(ssd.load_model)


class _Recorder(torch.nn.Module):
    """Notes what it was given, and returns the scripted rows as its output."""

    def __init__(self, rows: list[list[float]]) -> None:
        super().__init__()
        self.rows = torch.nn.Parameter(torch.tensor(rows).reshape(1, -1, 6), requires_grad=False)
        self.seen: dict[str, Any] | None = None

    def forward(self, batch: Any) -> torch.Tensor:
        self.seen = {"type": type(batch).__name__}
        if isinstance(batch, torch.Tensor):
            self.seen = {"type": "Tensor", "shape": list(batch.shape), "dtype": str(batch.dtype)}
            if batch.shape == (1, 3, 300, 300):
                probes = batch[0][:, list(PROBES)][:, :, list(PROBES)]
                self.seen["pixels"] = probes.permute(1, 2, 0).reshape(-1, 3).tolist()
        return self.rows.detach().clone()


def _decode_scripted(output: Any) -> np.ndarray:
    if getattr(output, "ndim", 0) not in (2, 3) or output.shape[-1] != 6:
        raise Refused("decode() takes the model's output as it is, and was given something else.")
    return np.array(output.tolist(), dtype=float).reshape(-1, 6)


def extract(
    submission: Submission,
    frame: np.ndarray,
    settings: dict[str, Any],
    scripted: list[list[float]] | None,
) -> dict[str, Any]:
    """`scripted` holds the rows that the decoder is to give. Without it, the real SSD runs."""
    recorder = _Recorder(scripted or [])
    model = real_model() if scripted is None else recorder
    decode = ssd.decode if scripted is None else _decode_scripted
    given = frame.copy()
    with mock.patch.multiple(ssd, load_model=lambda *_, **__: model, decode=decode):
        rows = defined(submission, "extract_detections")(given, **settings)
    return {"rows": rows, "input": recorder.seen, "changed": not np.array_equal(given, frame)}
