"""A right CorrelationTracker in the original course's layout."""

from typing import Any

import numpy as np
from skimage.color import rgb2gray
from skimage.feature import match_template
from tracker import Tracker
from utils import get_color


class CorrelationTracker(Tracker):
    def __init__(self, detection_rate: int = 5, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.detection_rate = detection_rate
        self.prev_frame: Any = None

    def build_tracklet(self, frame: Any) -> Any:
        tracks = self.detection_history[self.frame_index - 1].copy()
        for row in tracks:
            xmin, ymin, xmax, ymax = np.maximum(row[1:], 0)
            old, new = (rgb2gray(f[ymin:ymax, xmin:xmax]) for f in (self.prev_frame, frame))
            if old.size == 0:
                print("lost the box of colour", get_color(row[0]))
                continue
            matching = match_template(new, old, pad_input=True, mode="edge")
            across, down = (np.arange(side) - side // 2 for side in old.shape[::-1])
            matching *= np.exp(-((across / len(across)) ** 2) / 2)
            matching *= np.exp(-((down / len(down)) ** 2) / 2)[:, None]
            y, x = divmod(int(matching.argmax()), len(across))
            row[1:] += [across[x], down[y]] * 2
        return tracks

    def update_frame(self, frame: Any) -> Any:
        if self.frame_index % self.detection_rate:
            result = self.finish_frame(frame, self.build_tracklet(frame))
        else:
            result = super().update_frame(frame)
        self.prev_frame = frame
        return result
