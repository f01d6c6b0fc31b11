"""Reading and writing weights files."""

from pathlib import Path

import safetensors.torch
import torch
from torch import Tensor, nn

from motlab.errors import InputError
from motlab.files import write_whole
from motlab.ssd.network import SSD

FORMAT = "motlab-ssd-1"


def save_ssd(path: Path, model: SSD) -> None:
    """Write the weights as float16, which halves the file."""
    tensors = {name: value.half().contiguous() for name, value in model.state_dict().items()}
    write_whole(path, safetensors.torch.save(tensors, metadata={"format": FORMAT}))


def load_ssd(path: Path) -> nn.Module:
    model = SSD()
    load_weights(model, path, "motlab")
    return model.to(memory_format=torch.channels_last)  # type: ignore[call-overload]


def load_weights(model: nn.Module, path: Path, name: str) -> None:
    """Fill the detector called `name` from a safetensors file or a file of `torch.save`."""
    tensors = _read_tensors(path)
    try:
        model.load_state_dict(tensors)
    except (RuntimeError, TypeError, AttributeError) as error:
        raise InputError(f"{path}: these are not weights of the detector '{name}'") from error


def _read_tensors(path: Path) -> dict[str, Tensor]:
    if not path.is_file():
        raise InputError(f"{path}: no such weights file")
    with path.open("rb") as file:
        # A safetensors file starts with eight bytes of length and a JSON object.
        is_safetensors = file.read(9)[8:] == b"{"
        file.seek(0)
        try:
            if is_safetensors:
                return safetensors.torch.load(file.read())
            return torch.load(file, map_location="cpu", weights_only=True)
        except Exception as error:  # a damaged pickle can raise nearly anything
            raise InputError(
                f"{path}: is damaged, or is not a weights file (.safetensors or .pth)"
            ) from error
