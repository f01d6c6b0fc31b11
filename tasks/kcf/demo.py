"""A filter learns one object, and looks for it a few frames later. Beside it, NCC does the same."""

from itertools import islice

import cv2
import numpy as np
from matplotlib.axes import Axes

from motlab.errors import InputError
from motlab.task.demo import YELLOW, Demo, outline, picture
from motlab.trackers.kcf import KCF, Filter
from motlab.tracks import Tracks
from motlab.tracks.boxes import centres, iou_matrix

GAP = 3  # frames between learning and looking


def show(demo: Demo) -> str:
    def train(x: np.ndarray, y: np.ndarray, sigma: float, regularisation: float) -> np.ndarray:
        x, y = x.astype(float), y.astype(float)
        return np.array(demo.call("train", x=x, y=y, sigma=sigma, regularisation=regularisation))

    def detect(alpha: np.ndarray, x: np.ndarray, z: np.ndarray, sigma: float) -> np.ndarray:
        x, z = x.astype(float), z.astype(float)
        return np.array(demo.call("detect", alpha=alpha, x=x, z=z, sigma=sigma))

    number, box, truth = _subject(demo.ground_truth())
    before, *_, after = islice(demo.video(), number - 1, number + GAP)
    kcf = KCF(before, box, Filter(train=train, detect=detect))
    found, _ = kcf.locate(after, box)

    size = np.maximum(box[2:] - box[:2], 2)
    reach = size * (1 + kcf.filter.padding) / 2
    demo.figure.set_size_inches(9, 4.6)
    first, second, own, ncc = demo.figure.subplots(1, 4)
    picture(first, before, f"train, in frame {number}")
    picture(second, after, f"detect, in frame {number + GAP}")
    x, y = centres(box)
    for axes in (first, second):
        outline(axes, box, "white", 1, "--")
        axes.set(xlim=(x - reach[0], x + reach[0]), ylim=(y + reach[1], y - reach[1]))
    outline(second, found, YELLOW, 2)

    response = np.fft.fftshift(kcf.response(after, box))
    _draw_map(own, response, 2 * reach / response.shape[::-1], "your KCF's response")
    _draw_map(ncc, _ncc_map(before, after, box, size + 2 * reach), np.ones(2), "NCC's response")
    (dx, dy), (true_dx, true_dy) = (centres(later) - centres(box) for later in (found, truth))
    return (
        f"Your filter moves the box by ({dx:.1f}, {dy:.1f}) pixels, "
        f"and the ground truth by ({true_dx:.1f}, {true_dy:.1f})."
    )


def _subject(truth: Tracks) -> tuple[int, np.ndarray, np.ndarray]:
    """A frame, the box of an upright object in plain view, and its box GAP frames later."""
    frames = (truth if truth.ignored is None else truth.select(~truth.ignored)).by_frame()
    for number, rows in frames.items():
        later = {row[0]: row[1:] for row in frames.get(number + GAP, [])}
        if number >= 1 and (staying := [row for row in rows if row[0] in later]):
            boxes = np.array(staying)[:, 1:]
            crowding = (iou_matrix(boxes, rows[:, 1:]) > 0).sum(axis=1)
            width, height = (boxes[:, 2:] - boxes[:, :2]).T
            best = int(((height - width) / np.maximum(crowding, 1)).argmax())
            return number, boxes[best], later[staying[best][0]]
    raise InputError(f"no object stays in this clip for {GAP} frames; choose another clip")


def _ncc_map(
    before: np.ndarray, after: np.ndarray, box: np.ndarray, area: np.ndarray
) -> np.ndarray:
    def cut(frame: np.ndarray, size: np.ndarray) -> np.ndarray:
        grey = cv2.cvtColor(frame, cv2.COLOR_RGB2GRAY)
        return cv2.getRectSubPix(grey, np.ceil(size).astype(int).tolist(), centres(box).tolist())

    return cv2.matchTemplate(cut(after, area), cut(before, box[2:] - box[:2]), cv2.TM_CCOEFF_NORMED)


def _draw_map(axes: Axes, response: np.ndarray, cell: np.ndarray, title: str) -> None:
    """No shift is at the map's centre. `cell` is the width and height of an entry, in pixels."""
    counts = np.array(response.shape[::-1])
    left, top = (-(counts // 2) - 0.5) * cell
    right, bottom = (left, top) + counts * cell
    axes.imshow(response, cmap="magma", extent=(left, right, bottom, top))
    axes.plot(0, 0, "+", color="cyan")
    axes.set(title=title, xlabel="shift in pixels")
