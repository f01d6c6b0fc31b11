"""Training samples: collages that look like a frame of any shape, squeezed to 300 x 300."""

from itertools import pairwise

import cv2
import numpy as np
from numpy.random import Generator

from motlab.datagen.training.distortion import degrade, recolour, shrink
from motlab.datagen.training.pasting import paste_clutter, paste_person
from motlab.datagen.training.pictures import IGNORED, Picture, Sources
from motlab.ssd.priors import INPUT_SIZE
from motlab.tracks.boxes import area

# Ranges of a frame's width over its height, equally likely: any, the usual, and the hardest.
ASPECTS = ((0.5, 4.0), (1.2, 1.9), (2.6, 4.0))
MIN_HEIGHT = 26  # of the person whom a crop is taken around, in input pixels
MIN_SIZE = (4, 20)  # a smaller object is ignored
MIN_INSIDE = 0.4
WHOLE_SCENES = 0.07


def make_sample(rng: Generator, sources: Sources) -> Picture:
    if rng.random() < WHOLE_SCENES:
        sample = _whole(rng, sources.rendered[rng.integers(len(sources.rendered))])
    else:
        aspect = _log_uniform(rng, *ASPECTS[int(rng.integers(len(ASPECTS)))])
        sample = _collage(rng, sources, aspect)
        for _ in range(rng.integers(7) if sources.cutouts else 0):
            cutout = sources.cutouts[rng.integers(len(sources.cutouts))]
            sample = paste_person(rng, sample, cutout, _log_uniform(rng, 24, 170), aspect)
        for _ in range(rng.integers(5)):
            sample = paste_clutter(rng, sample, aspect)
    too_small = (sample.boxes[:, 2:] - sample.boxes[:, :2] < MIN_SIZE).any(axis=1)
    labels = np.where(too_small, IGNORED, sample.labels)
    return Picture(degrade(rng, sample.pixels), sample.boxes, labels)


def _log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _whole(rng: Generator, picture: Picture) -> Picture:
    scale = INPUT_SIZE / np.array(picture.pixels.shape[1::-1])
    pixels = shrink(rng, picture.pixels, (INPUT_SIZE, INPUT_SIZE))
    return Picture(pixels, picture.boxes * np.tile(scale, 2), picture.labels)


def _collage(rng: Generator, sources: Sources, aspect: float) -> Picture:
    """One or two rows, each filled with crops from left to right."""
    pixels = np.empty((INPUT_SIZE, INPUT_SIZE, 3), np.uint8)
    boxes, labels = [], []
    cuts = [] if rng.random() < 0.45 else [int(rng.integers(100, 200))]
    for top, bottom in pairwise([0, *cuts, INPUT_SIZE]):
        left = 0
        while left < INPUT_SIZE:
            room = min(INPUT_SIZE - left, int(rng.integers(120, 450))), bottom - top
            crop = _crop(rng, _choose(rng, sources), room, aspect * rng.uniform(0.9, 1.1))
            height, width = crop.pixels.shape[:2]
            # What a crop leaves of its row looks like the bars of a padded video.
            pixels[top:bottom, left : left + width] = _bar_grey(rng)
            y = top + rng.integers(room[1] - height + 1)
            pixels[y : y + height, left : left + width] = recolour(rng, crop.pixels)
            boxes.append(crop.boxes + np.array([left, y, left, y]))
            labels.append(crop.labels)
            left += width
            if rng.random() < 0.08:
                bar = int(rng.integers(10, 90))
                pixels[top:bottom, left : left + bar] = _bar_grey(rng)
                left += bar
    return Picture(pixels, np.vstack(boxes), np.concatenate(labels))


def _bar_grey(rng: Generator) -> int:
    return int(rng.choice([0, 114, int(rng.integers(256))]))


def _choose(rng: Generator, sources: Sources) -> Picture:
    pools = [sources.photos, sources.rendered, *sources.sequences]
    shares = [0.3, 0.12] + [0.58 / len(sources.sequences) for _ in sources.sequences]
    weights = np.array(shares) * [bool(pool) for pool in pools]
    pool = pools[rng.choice(len(pools), p=weights / weights.sum())]
    picture = pool[rng.integers(len(pool))]
    return _on_its_side(picture) if rng.random() < 0.12 else picture


def _on_its_side(picture: Picture) -> Picture:
    """The data show few places. Turned over, each is a new background."""
    ignored = np.full(len(picture.labels), IGNORED)
    return Picture(picture.pixels.transpose(1, 0, 2), picture.boxes[:, [1, 0, 3, 2]], ignored)


def _crop(rng: Generator, picture: Picture, room: tuple[int, int], aspect: float) -> Picture:
    """A part of the picture around one of its objects, scaled to at most `room` (width, height)."""
    full = np.array(picture.pixels.shape[1::-1])
    objects = picture.boxes[picture.labels != IGNORED]
    if len(objects) and rng.random() < 0.85:
        box = objects[rng.integers(len(objects))]
        focus = (box[:2] + box[2:]) / 2
        zoom = _log_uniform(rng, MIN_HEIGHT, room[1]) / max(box[3] - box[1], 1)
    else:
        focus, zoom = rng.uniform(0, full), _log_uniform(rng, 0.3, 1.3)
    zoom = max(min(zoom, 1.4), rng.uniform(0.75, 1.2) * room[1] / full[1])
    scale = np.array([zoom / aspect, zoom])

    extent = np.clip(np.ceil(room / scale), 1, full).astype(int)
    corner = np.clip(focus - rng.uniform(0.2, 0.8, 2) * extent, 0, full - extent).astype(int)
    size = np.clip(np.round(extent * scale), 1, room).astype(int)
    part = picture.pixels[corner[1] : corner[1] + extent[1], corner[0] : corner[0] + extent[0]]
    pixels = shrink(rng, part, tuple(size.tolist()))

    whole = (picture.boxes - np.tile(corner, 2)) * np.tile(size / extent, 2)
    if rng.random() < 0.5:
        pixels = cv2.flip(pixels, 1)
        whole[:, [0, 2]] = size[0] - whole[:, [2, 0]]
    boxes = whole.clip(0, np.tile(size, 2))
    inside = area(boxes) / np.maximum(area(whole), 1e-6)
    labels = np.where(inside >= MIN_INSIDE, picture.labels, IGNORED)
    return Picture(pixels, boxes[inside > 0], labels[inside > 0])
