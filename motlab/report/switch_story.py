"""An identity switch in words and in pictures."""

import io
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from PIL import Image

from motlab.evaluation.clear_mot import Matches, Switch
from motlab.report.pages import data_url
from motlab.tracks.boxes import centres
from motlab.video import DamagedVideo, draw_boxes, id_colour

SIDE = 240  # of a picture, in pixels
CONTEXT = 5  # frames shown before and after
WHITE, GREY = (255, 255, 255), (150, 150, 150)


@dataclass(frozen=True)
class CloseUp:
    frame: int
    caption: str
    url: str


def explain(switch: Switch, matches: Matches) -> str:
    name, id_name = matches.truth.name, matches.result.name
    old, new = id_name(switch.old), id_name(switch.new)
    gap = switch.frame - switch.last_frame - 1
    lost = f", then nothing for {gap} frame{'s' * (gap > 1)}" if gap else ""
    story = f"Id {old} followed it until frame {switch.last_frame}{lost}. "
    if switch.old_goes_to is None:
        story += f"Id {old} ended in frame {switch.old_ends}. "
    elif switch.old_goes_to == switch.object:
        story += f"Id {old} came back to it later. "
    else:
        story += f"Id {old} went on to object {name(switch.old_goes_to)}. "
    if switch.new_comes_from is None:
        return story + f"Id {new} is a new track, begun in frame {switch.new_begins}."
    if switch.new_comes_from == switch.object:
        return story + f"Id {new} had followed it before."
    return story + f"Id {new} came over from object {name(switch.new_comes_from)}."


def illustrate(
    switches: list[Switch], matches: Matches, video: Iterable[np.ndarray], first_frame: int
) -> tuple[dict[Switch, list[CloseUp]], str | None]:
    """Pictures for each switch from one pass over the video, and why any are lacking."""
    wanted = defaultdict(list)
    for switch in switches:
        for number, caption in _moments(switch, matches).items():
            wanted[number].append((switch, caption))
    pictures = defaultdict(list)
    try:
        for number, frame in enumerate(video if wanted else [], first_frame):
            for switch, caption in wanted.pop(number, []):
                url = _jpeg(_close_up(frame, number, switch, matches))
                pictures[switch].append(CloseUp(number, caption, url))
            if not wanted:
                break
    except DamagedVideo as error:
        return dict(pictures), str(error)
    problem = f"the video has no frame {min(wanted)}, so pictures are lacking" if wanted else None
    return dict(pictures), problem


def _moments(switch: Switch, matches: Matches) -> dict[int, str]:
    seen = matches.truth.frames[matches.truth.ids == switch.object]
    old, new = matches.result.name(switch.old), matches.result.name(switch.new)
    moments = {
        max(switch.last_frame - CONTEXT, int(seen[0])): "before",
        min(switch.frame + CONTEXT, int(seen[-1])): "after",
        (switch.last_frame + switch.frame) // 2: "no match",
    }
    return moments | {
        switch.last_frame: f"last with id {old}",
        switch.frame: f"first with id {new}",
    }


def _close_up(frame: np.ndarray, number: int, switch: Switch, matches: Matches) -> np.ndarray:
    """A square around the object. It is white, the two ids are in their colours, the rest grey."""
    truth, result = matches.truth, matches.result
    own = np.flatnonzero(truth.ids == switch.object)
    row = own[np.abs(truth.frames[own] - number).argmin()]
    box = truth.boxes[row]
    side = np.clip(1.7 * np.max(box[2:] - box[:2]), 64, 2 * max(frame.shape))
    corner = np.clip(centres(box) - side / 2, 0, np.maximum(np.array(frame.shape[1::-1]) - side, 0))
    window = (*corner, *(corner + side))
    close_up = Image.fromarray(frame).transform(
        (SIDE, SIDE), Image.Transform.EXTENT, window, Image.Resampling.BILINEAR
    )

    def placed(boxes: np.ndarray) -> np.ndarray:
        return (boxes - np.tile(corner, 2)) * SIDE / side

    rows = np.arange(*np.searchsorted(result.frames, [number, number + 1]))
    involved = np.isin(result.ids[rows], [switch.old, switch.new])
    others, ids = result.boxes[rows[~involved]], result.ids[rows[involved]].tolist()
    picture = draw_boxes(np.asarray(close_up), placed(others), None, [GREY] * len(others))
    if truth.frames[row] == number:
        picture = draw_boxes(picture, placed(box), None, [WHITE])
    captions = [result.name(i).encode("ascii", "replace").decode()[:16] for i in ids]
    return draw_boxes(
        picture, placed(result.boxes[rows[involved]]), captions, [*map(id_colour, ids)]
    )


def _jpeg(picture: np.ndarray) -> str:
    content = io.BytesIO()
    Image.fromarray(picture).save(content, "JPEG", quality=80)
    return data_url(content.getvalue(), "image/jpeg")
