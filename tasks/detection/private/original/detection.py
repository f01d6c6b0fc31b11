"""A right extract_detections in the original course's layout."""

from typing import Any

import cv2
import numpy as np
import torch
from config import VOC_CLASSES, bbox_util, model

CLASS_NUMBERS = {name: index + 1 for index, name in enumerate(VOC_CLASSES)}


def detection_cast(rows: Any) -> Any:
    return np.array(rows, dtype=np.int32).reshape(-1, 5)


def decode(prediction: Any) -> Any:
    return np.array(bbox_util.detection_out(prediction)[0]).reshape(-1, 6)


def extract_detections(frame: Any, min_confidence: float = 0.6, labels: Any = None) -> Any:
    image = cv2.resize(frame, (300, 300))[..., ::-1] - np.array([103.939, 116.779, 123.68])
    batch = torch.tensor(image.transpose(2, 0, 1)[None], dtype=torch.float32)
    prediction = model.eval()(batch.to(next(model.parameters()).device))
    results = decode(prediction.detach().cpu().numpy())
    results = np.delete(results[results[:, 1] > min_confidence], 1, axis=1)
    results[:, 1:] *= frame.shape[1::-1] * 2
    return detection_cast(results)
