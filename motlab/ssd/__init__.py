"""The single-shot detector (Liu et al., 2016): `load_model` gives it, `decode` reads its output."""

from motlab.ssd.decoding import CLASS_NUMBERS, decode, decode_boxes, non_maximum_suppression
from motlab.ssd.models import load_model

__all__ = [
    "CLASS_NUMBERS",
    "decode",
    "decode_boxes",
    "load_model",
    "non_maximum_suppression",
]
