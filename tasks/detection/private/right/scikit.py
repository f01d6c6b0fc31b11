"""scikit-image's smoothing resize. Fractional boxes, unclipped; prints."""

from typing import Any

import numpy as np
import torch
from skimage.transform import resize

from motlab.ssd import CLASS_NUMBERS, decode, load_model

model = load_model()
NAMES = {number: name for name, number in CLASS_NUMBERS.items()}


def extract_detections(frame: Any, min_confidence: float = 0.6, labels: Any = None) -> Any:
    image = resize(frame, (300, 300), preserve_range=True, anti_aliasing=True)
    image = (image - (123.68, 116.779, 103.939))[..., [2, 1, 0]]
    rows = decode(model(torch.Tensor(np.moveaxis(image, 2, 0)[np.newaxis])))
    print(len(rows), "rows decoded")
    scale = np.tile(frame.shape[1::-1], 2)
    found = [
        np.r_[row[1], row[2:] * scale]
        for row in rows
        if row[1] > min_confidence and (labels is None or NAMES[int(row[0])] in labels)
    ]
    return np.array(found).reshape(-1, 5)
