"""What solutions in the original course's layout import: `config`, `utils` and `moviepy`."""

import csv
from collections.abc import Callable, Iterable
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from motlab.runner.faults import Refused
from motlab.runner.loading import Submission

MOVIEPY_NAMES = ("VideoFileClip", "ImageSequenceClip", "ImageClip", "VideoClip", "ipython_display")


def offer_course_modules(submission: Submission) -> None:
    submission.stand_in("config", _config())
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


def _config() -> ModuleType:
    config = ModuleType("config")

    def on_demand(name: str) -> Any:
        """The detector's names need torch, which most checks do without."""
        if name not in ("model", "VOC_CLASSES"):
            raise AttributeError(f"the course's config has no '{name}'")
        from motlab import ssd

        vars(config)[name] = ssd.load_model() if name == "model" else list(ssd.CLASS_NUMBERS)
        return vars(config)[name]

    vars(config).update(
        NUM_CLASSES=21,
        bbox_util=SimpleNamespace(detection_out=_detection_out),
        __getattr__=on_demand,
        __all__=["model", "bbox_util", "NUM_CLASSES", "VOC_CLASSES"],
    )
    return config


def _moviepy(name: str) -> ModuleType:
    def demo_only(*args: object, **kwargs: object) -> None:
        raise Refused('MoviePy is not used in a check. Move this under if __name__ == "__main__".')

    def any_name(attribute: str) -> Callable[..., None]:
        if attribute.startswith("__"):
            raise AttributeError(attribute)
        return demo_only

    module = ModuleType(name)
    vars(module).update(__path__=[], __getattr__=any_name, __all__=MOVIEPY_NAMES)
    return module
