"""Plain loops and Pillow. `>`; boxes rounded and clipped; returns a list."""

from typing import Any

import numpy as np
import torch
from PIL import Image

from motlab.ssd import CLASS_NUMBERS, decode, load_model

model = load_model()


def extract_detections(frame: Any, min_confidence: float = 0.6, labels: Any = None) -> Any:
    height, width, _ = frame.shape
    small = Image.fromarray(frame).resize((300, 300), Image.Resampling.BILINEAR)
    red, green, blue = (np.array(band, dtype=np.float32) for band in small.split())
    planes = [blue - 103.939, green - 116.779, red - 123.68]
    output = model(torch.tensor(np.array([planes])))

    result = []
    for kind, confidence, x0, y0, x1, y1 in decode(output):
        if labels is not None and kind not in [CLASS_NUMBERS[name] for name in labels]:
            continue
        if confidence > min_confidence:
            left, right = max(0, round(x0 * width)), min(width - 1, round(x1 * width))
            top, bottom = max(0, round(y0 * height)), min(height - 1, round(y1 * height))
            result.append([confidence, left, top, right, bottom])
    return result
