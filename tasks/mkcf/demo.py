"""Two people cross, and MKCF follows them by the learner's two decisions."""

from collections.abc import Iterator

import cv2
import numpy as np

from motlab.task.demo import Demo, picture
from motlab.trackers.mkcf import Decisions, Parameters, follow_masks
from motlab.tracks.boxes import iou_matrix
from motlab.video import draw_boxes, draw_tracks

WIDTH, HEIGHT, FRAMES, FPS = 320, 200, 56, 12
# Where each starts, their pixels a frame, and the colours of their shirt and trousers.
WALKERS = (
    ((268, 44), -4, (50, 110, 220), (225, 205, 150)),
    ((48, 62), 4, (220, 60, 50), (45, 50, 70)),
)
SKIN = (222, 170, 135)
SHOWN = (14, 25, 30, 41)


def show(demo: Demo) -> str:
    blobs: list[tuple[np.ndarray, list[str]]] = []

    def find_states(outputs: np.ndarray, regions: np.ndarray) -> tuple[list[str], np.ndarray]:
        states, homes = demo.call("find_states", outputs=outputs, regions=regions)
        blobs.append((regions, states))
        return states, np.array(homes, dtype=int)

    def choose_box(output: np.ndarray, region: np.ndarray, T_ol: float, T_oh: float) -> np.ndarray:
        return np.array(demo.call("choose_box", output=output, region=region, T_ol=T_ol, T_oh=T_oh))

    steps = list(follow_masks(_crossing(), Parameters(), Decisions(find_states, choose_box)))
    pictures = [_drawn(*step, *found) for step, found in zip(steps, blobs, strict=True)]
    demo.write_video("mkcf", pictures, FPS)
    demo.figure.set_size_inches(11, 2.7)
    for axes, index in zip(demo.figure.subplots(1, len(SHOWN)), SHOWN, strict=True):
        picture(axes, pictures[index], f"frame {index + 1}: {', '.join(blobs[index][1])}")
        axes.set(xlim=(130, 510), ylim=(340, 40))

    before, after = (_ids_of_walkers(steps[index][1], index) for index in (SHOWN[0], SHOWN[-1]))
    return f"The two ids are {before} before the crossing, and {after} after it."


def _crossing() -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each frame with its exact mask of foreground."""
    street = np.full((HEIGHT, WIDTH, 3), (150, 155, 150), np.uint8)
    street[::20] = street[:, ::40] = (135, 140, 136)
    for index in range(FRAMES):
        frame = street.copy()
        for (start, y), speed, shirt, trousers in WALKERS:
            x, swing = start + speed * index, round(9 * np.sin(0.5 * index + start))
            for side in (-1, 1):
                cv2.line(frame, (x + 4 * side, y + 52), (x + side * swing, y + 88), trousers, 9)
            cv2.rectangle(frame, (x - 14, y + 18), (x + 14, y + 54), shirt, cv2.FILLED)
            cv2.circle(frame, (x, y + 9), 9, SKIN, cv2.FILLED)
        yield frame, (frame != street).any(axis=2).astype(np.uint8)


def _drawn(
    frame: np.ndarray, rows: np.ndarray, regions: np.ndarray, states: list[str]
) -> np.ndarray:
    """The tracks, within their blobs' boxes, which leave room for the ids. At twice the size."""
    large = cv2.resize(frame, None, fx=2, fy=2)
    margin = np.array([-8, -24, 8, 8])
    large = draw_boxes(large, 2 * regions + margin, states, [(255, 255, 255)] * len(states))
    return draw_tracks(large, rows * (1, 2, 2, 2, 2))


def _ids_of_walkers(rows: np.ndarray, index: int) -> str:
    ids = []
    for (start, y), speed, *_ in WALKERS:
        x = start + speed * index
        overlaps = iou_matrix([x - 14, y, x + 14, y + 92], rows[:, 1:])[0]
        ids.append(f"{rows[overlaps.argmax(), 0]:g}" if overlaps.any() else "none")
    return " and ".join(ids)
