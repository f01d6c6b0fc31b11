"""Everything about MKCF that can be set. Names that start with T are the paper's."""

from dataclasses import dataclass, replace
from typing import Any, Self

from click import BOOL, STRING, Choice, FloatRange, IntRange

from motlab.trackers.settings import setting

POSITIVE = FloatRange(0, min_open=True)
KERNEL = IntRange(1, 255)
WAIT = 100  # frames are held back while a track is undecided, so the waits have a limit


@dataclass(frozen=True)
class Parameters:
    """Sizes are in pixels. Those left at None follow the frame's size."""

    subtractor: str = setting("mog2", Choice(["mog2", "knn"]), "OpenCV's subtractor: mog2 or knn")
    masks: str | None = setting(None, STRING, "a folder with a mask for each frame, in its place")
    threshold: float = setting(6.0, POSITIVE, "deviations from the background that make foreground")
    learning_rate: float = setting(0.001, FloatRange(0, 1), "a frame's share of the background")
    preview: int = setting(500, IntRange(0), "frames read beforehand to learn the background")

    median: int | None = setting(None, KERNEL, "side of the median filter")
    closing: int | None = setting(None, KERNEL, "height of the closing, which is a third as wide")
    T_r: float | None = setting(None, FloatRange(0), "least area of a region")
    T_c: float | None = setting(None, FloatRange(0), "blobs with nearer centroids are merged")
    max_aspect: float = setting(7.0, FloatRange(1), "greatest ratio of a blob's two sides")

    T_ol: float = setting(1.4, POSITIVE, "KCF's box wins from this ratio to the region's area...")
    T_oh: float = setting(1.8, POSITIVE, "...up to this one")
    redundant_frames: int = setting(8, IntRange(1), "frames until a redundant tracker is deleted")
    max_invisible: int = setting(8, IntRange(0, WAIT), "frames that a track survives unseen")
    min_lifetime: int = setting(6, IntRange(1, WAIT), "frames in which a track must be seen")

    # What this project adds to the paper.
    predict: bool = setting(True, BOOL, "search where the object's velocity leads")
    hide_background: bool = setting(True, BOOL, "show the filters nothing but foreground")
    keep_model: bool = setting(True, BOOL, "never restart a filter; freeze it in an occlusion")
    steady_size: bool = setting(True, BOOL, "enter an occlusion with the recent mean size")
    join_fragments: bool = setting(True, BOOL, "unite the blobs that lie within one tracker's box")
    check_colours: bool = setting(True, BOOL, "an occluded box with the wrong colours is unseen")
    spare_neighbours: bool = setting(True, BOOL, "objects long seen apart may overlap for longer")
    smoothing: int = setting(4, IntRange(0, WAIT), "average each box with this many on either side")
    paper: bool = setting(False, BOOL, "turn off the additions: the eight above, and min_travel")
    min_travel: float = setting(
        0.1, FloatRange(0), "box sizes that a track must move to be reported; not for masks"
    )

    def in_effect(self) -> Self:
        """With `paper`, a copy that has none of the additions."""
        turned_off: dict[str, Any] = dict.fromkeys(ADDITIONS, 0)
        return replace(self, **turned_off) if self.paper else self


ADDITIONS = (
    *("predict", "hide_background", "keep_model", "steady_size"),
    *("join_fragments", "check_colours", "spare_neighbours", "smoothing", "min_travel"),
)
