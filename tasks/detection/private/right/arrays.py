"""NumPy and OpenCV's area filter. `>=`; boxes truncated; rows in reverse; float32."""

from typing import Any

import cv2
import numpy as np
import torch

from motlab.ssd import CLASS_NUMBERS, decode, load_model

model = load_model()


def extract_detections(frame: Any, min_confidence: float = 0.6, labels: Any = None) -> Any:
    image = cv2.resize(frame, (300, 300), interpolation=cv2.INTER_AREA)
    image = cv2.cvtColor(image, cv2.COLOR_RGB2BGR).astype(np.float32)
    image -= np.array([103.939, 116.779, 123.68], dtype=np.float32)
    with torch.inference_mode():
        output = model(torch.from_numpy(image.transpose(2, 0, 1)[None].copy()))
    rows = decode(output.numpy())

    keep = rows[:, 1] >= min_confidence
    if labels:
        keep &= np.isin(rows[:, 0], [CLASS_NUMBERS[name] for name in labels])
    found = rows[keep][::-1, 1:].astype(np.float32)
    found[:, [1, 3]] *= frame.shape[1]
    found[:, [2, 4]] *= frame.shape[0]
    found[:, 1:] = np.trunc(found[:, 1:])
    return found
