"""What solutions in the original course's layout import: `config`, `utils` and `moviepy`."""

import csv
import functools
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from motlab.runner.faults import Refused
from motlab.runner.loading import Submission

MOVIEPY_NAMES = ("VideoFileClip", "ImageSequenceClip", "ImageClip", "VideoClip", "ipython_display")


def offer_course_modules(
    submission: Submission, model: str = "motlab", weights: Path | None = None
) -> None:
    """`model` and `weights` choose the detector that `config.model` is."""
    submission.stand_in("config", _config(model, weights))
    submission.overlay(
        "utils", get_color=get_color, load_result=load_result, save_result=save_result
    )
    for name in ("", ".editor", ".video", ".video.io", ".video.io.VideoFileClip"):
        submission.stand_in(f"moviepy{name}", _moviepy(f"moviepy{name}"))


def detection_cast(rows: Any) -> np.ndarray:
    return np.array(rows, dtype=np.int32).reshape(-1, 5)


def get_color(label: int) -> tuple[int, int, int]:
    from motlab.video import id_colour

    return id_colour(label)


def load_result(path: str | Path) -> list[list[list[int]]]:
    """The [id, *box] rows of each frame, from the CSV `frame,id,xmin,ymin,xmax,ymax`."""
    from motlab.tracks import read_tracks

    frames = read_tracks(Path(path), format="xyxy").by_frame()
    count = max(frames, default=-1) + 1
    return [detection_cast(frames.get(number, [])).tolist() for number in range(count)]


def save_result(path: str | Path, tracks: Iterable[Any]) -> None:
    with open(path, "w", newline="", encoding="utf-8") as file:
        for number, rows in enumerate(tracks):
            csv.writer(file).writerows([number, *row] for row in detection_cast(rows).tolist())


def _detection_out(
    prediction: Any,
    background_label_id: int = 0,
    keep_top_k: int = 200,
    confidence_threshold: float = 0.01,
) -> list[Any]:
    from motlab import ssd

    rows = ssd.decode(prediction)
    rows = rows[(rows[:, 1] > confidence_threshold) & (rows[:, 0] != background_label_id)]
    rows = rows[np.argsort(-rows[:, 1], kind="stable")][:keep_top_k]
    return [rows if len(rows) else []]


def _config(model: str, weights: Path | None) -> ModuleType:
    config = ModuleType("config")

    def on_demand(name: str) -> Any:
        """The detector's names need torch, which most checks do without."""
        if name not in ("model", "VOC_CLASSES"):
            raise AttributeError(f"the course's config has no '{name}'")
        from motlab import ssd

        is_model = name == "model"
        vars(config)[name] = ssd.load_model(model, weights) if is_model else list(ssd.CLASS_NUMBERS)
        return vars(config)[name]

    vars(config).update(
        NUM_CLASSES=21,
        bbox_util=SimpleNamespace(detection_out=_detection_out),
        __getattr__=on_demand,
        __all__=["model", "bbox_util", "NUM_CLASSES", "VOC_CLASSES"],
    )
    return config


class VideoFileClip:
    """As much of MoviePy's class as it takes to read a video's frames, as RGB arrays."""

    def __init__(self, filename: str | Path, *_: object, **__: object) -> None:
        from motlab.video import open_video

        if not Path(filename).exists():
            raise Refused(
                f"There is no video {filename} here. If this line is for a demo, move it under "
                'if __name__ == "__main__".'
            )
        self.filename, self._video = filename, open_video(Path(filename))
        self.fps = float(self._video.fps)
        self.h, self.w = next(iter(self._video)).shape[:2]
        self.size = [self.w, self.h]

    @functools.cached_property
    def duration(self) -> float:
        return sum(1 for _ in self._video) / self.fps

    def get_frame(self, t: float) -> np.ndarray:
        """The frame on show after `t` seconds; past the end, the last one."""
        return deque(islice(self._video, int(self.fps * t + 1e-5) + 1), maxlen=1)[0]

    def iter_frames(
        self, fps: float | None = None, with_times: bool = False, **_: object
    ) -> Iterator[Any]:
        rate, count = fps or self.fps, 0
        for index, frame in enumerate(self._video):
            while int(self.fps * count / rate + 1e-5) == index:
                yield (count / rate, frame) if with_times else frame
                count += 1

    def close(self) -> None:
        pass

    def __enter__(self) -> "VideoFileClip":
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def __getattr__(self, name: str) -> Callable[..., None]:
        return _demo_only(name)


def _demo_only(name: str) -> Callable[..., None]:
    def refuse(*args: object, **kwargs: object) -> None:
        raise Refused(
            f'MoviePy\'s {name} is not used in a check. Move this under if __name__ == "__main__".'
        )

    if name.startswith("__"):
        raise AttributeError(name)
    return refuse


def _moviepy(name: str) -> ModuleType:
    module = ModuleType(name)
    vars(module).update(
        __path__=[], __getattr__=_demo_only, __all__=MOVIEPY_NAMES, VideoFileClip=VideoFileClip
    )
    return module
