"""Training samples: collages that look like a frame of any shape, squeezed to 300 x 300.

People and clutter are pasted on top, and the result is distorted as other cameras would.
"""

from itertools import pairwise

import cv2
import numpy as np
from numpy.random import Generator

from motlab.datagen.training.pictures import IGNORED, LABELS, LabelledImage, Sources
from motlab.ssd.decoding import INPUT_SIZE
from motlab.tracks.boxes import area

# Ranges of a frame's width over its height, equally likely: any, the usual, and the hardest.
ASPECTS = ((0.5, 4.0), (1.2, 1.9), (2.6, 4.0))
MIN_HEIGHT = 26  # of the person whom a crop is taken around, in input pixels
MIN_SIZE = (4, 20)  # a smaller object is ignored
MIN_INSIDE = 0.4
WHOLE_SCENES = 0.07

MAX_COVERED = 0.55  # of a box's area

GREY = np.array([[0.114, 0.587, 0.299]] * 3)


def make_sample(rng: Generator, sources: Sources) -> LabelledImage:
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
    return LabelledImage(degrade(rng, sample.pixels), sample.boxes, labels)


def _log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _whole(rng: Generator, picture: LabelledImage) -> LabelledImage:
    scale = INPUT_SIZE / np.array(picture.pixels.shape[1::-1])
    pixels = shrink(rng, picture.pixels, (INPUT_SIZE, INPUT_SIZE))
    return LabelledImage(pixels, picture.boxes * np.tile(scale, 2), picture.labels)


def _collage(rng: Generator, sources: Sources, aspect: float) -> LabelledImage:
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
    return LabelledImage(pixels, np.vstack(boxes), np.concatenate(labels))


def _bar_grey(rng: Generator) -> int:
    return int(rng.choice([0, 114, int(rng.integers(256))]))


def _choose(rng: Generator, sources: Sources) -> LabelledImage:
    pools = [sources.photos, sources.rendered, *sources.sequences]
    shares = [0.3, 0.12] + [0.58 / len(sources.sequences) for _ in sources.sequences]
    weights = np.array(shares) * [bool(pool) for pool in pools]
    pool = pools[rng.choice(len(pools), p=weights / weights.sum())]
    picture = pool[rng.integers(len(pool))]
    return _on_its_side(picture) if rng.random() < 0.12 else picture


def _on_its_side(picture: LabelledImage) -> LabelledImage:
    """The data show few places. Turned over, each is a new background."""
    ignored = np.full(len(picture.labels), IGNORED)
    return LabelledImage(picture.pixels.transpose(1, 0, 2), picture.boxes[:, [1, 0, 3, 2]], ignored)


def _crop(
    rng: Generator, picture: LabelledImage, room: tuple[int, int], aspect: float
) -> LabelledImage:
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
    return LabelledImage(pixels, boxes[inside > 0], labels[inside > 0])


def paste_person(
    rng: Generator, sample: LabelledImage, cutout: np.ndarray, height: float, aspect: float
) -> LabelledImage:
    """Put the cut-out anywhere at this height, or half in front of somebody at theirs."""
    slimness = cutout.shape[1] / cutout.shape[0] / aspect * rng.uniform(0.9, 1.15)
    people = sample.boxes[sample.labels == LABELS["Person"]]
    if len(people) and rng.random() < 0.4:
        left, top, right, bottom = people[rng.integers(len(people))]
        height = max(24, (bottom - top) * rng.uniform(0.85, 1.25))
        shift = rng.choice([-1, 1]) * rng.uniform(0.35, 1.1) * (right - left)
        centre = np.array([(left + right) / 2 + shift, top + height * rng.uniform(0.45, 0.8)])
    else:
        centre = rng.uniform(0, INPUT_SIZE, 2)
    size = np.clip([height * slimness, height], 2, INPUT_SIZE).astype(int)
    corner = np.clip(centre - size / 2, 0, INPUT_SIZE - size).astype(int)

    layer = shrink(rng, cutout, tuple(size.tolist()))[:, :: rng.choice([-1, 1])]
    colours = recolour(rng, np.ascontiguousarray(layer[..., :3]))
    covered = _overlay(sample, colours, layer[..., 3], corner)
    box = np.concatenate([corner, corner + size])
    labels = np.append(covered.labels, LABELS["Person"])
    return LabelledImage(covered.pixels, np.vstack([covered.boxes, box]), labels)


def paste_clutter(rng: Generator, sample: LabelledImage, aspect: float) -> LabelledImage:
    """Add an upright thing that is no person, so that being pasted does not give people away."""
    height = rng.uniform(15, 110)
    size = np.clip([height * rng.uniform(0.2, 0.8) / aspect, height], 3, None).astype(int)
    alpha = np.zeros(size[::-1], np.uint8)
    for _ in range(rng.integers(1, 4)):
        points = rng.integers(0, size, (5, 2), dtype=np.int32)
        if rng.random() < 0.5:
            cv2.fillConvexPoly(alpha, cv2.convexHull(points), (255,), cv2.LINE_AA)
        else:
            foot = (int(points[1, 0]), int(size[1]))
            cv2.line(alpha, (int(points[0, 0]), 0), foot, (255,), int(rng.integers(1, 4)))
    tones = rng.integers(0, 256, (rng.integers(1, 6), rng.integers(1, 3), 3)) * rng.random()
    colours = cv2.resize(tones.astype(np.uint8), size.tolist(), interpolation=cv2.INTER_NEAREST)
    return _overlay(sample, colours, alpha, rng.integers(0, INPUT_SIZE - size + 1))


def _overlay(
    sample: LabelledImage, colours: np.ndarray, alpha: np.ndarray, corner: np.ndarray
) -> LabelledImage:
    """Blend a layer in, and ignore the objects that it mostly covers."""
    (x, y), (height, width) = corner, alpha.shape
    opacity = alpha.astype(np.float32) / 255
    pixels = sample.pixels.copy()
    window = pixels[y : y + height, x : x + width]
    window[:] = cv2.blendLinear(colours, window, opacity, 1 - opacity)

    sums = cv2.integral(opacity)
    x0, y0, x1, y1 = (sample.boxes - np.tile(corner, 2)).clip(0, [width, height] * 2).astype(int).T
    covered = sums[y1, x1] - sums[y0, x1] - sums[y1, x0] + sums[y0, x0]
    labels = np.where(covered > MAX_COVERED * area(sample.boxes), IGNORED, sample.labels)
    return LabelledImage(pixels, sample.boxes, labels)


def shrink(rng: Generator, pixels: np.ndarray, size: tuple[int, ...]) -> np.ndarray:
    """Resize with or without smoothing, since students may use either kind of filter."""
    # No video is reduced by much more than four, and without smoothing that leaves only noise.
    aliased = rng.random() < 0.5 and pixels.shape[0] < 4 * size[1]
    return cv2.resize(pixels, size, interpolation=cv2.INTER_LINEAR if aliased else cv2.INTER_AREA)


def recolour(rng: Generator, pixels: np.ndarray) -> np.ndarray:
    """Change saturation, white balance, contrast and gamma, and now and then the hues."""
    saturation = 0 if rng.random() < 0.06 else rng.uniform(0.5, 1.5)
    mix = saturation * np.eye(3) + (1 - saturation) * GREY
    if rng.random() < 0.25:
        mix = mix[rng.permutation(3)]
    contrast = rng.uniform(0.65, 1.35)
    mix *= contrast * rng.uniform(0.93, 1.07, (3, 1))
    brightness = np.full(3, 110 * (1 - contrast) + rng.uniform(-20, 25))
    gamma = 255 * np.linspace(0, 1, 256) ** np.exp(rng.uniform(-0.45, 0.3))
    mixed = cv2.transform(pixels, np.column_stack([mix, brightness]))
    return cv2.LUT(mixed, gamma.astype(np.uint8))


def degrade(rng: Generator, pixels: np.ndarray) -> np.ndarray:
    """Now and then add blur, noise or the blocks of compression."""
    if rng.random() < 0.2:
        pixels = cv2.GaussianBlur(pixels, (3, 3), rng.uniform(0.4, 0.9))
    if rng.random() < 0.2:
        strength = int(rng.integers(2, 10))
        noise = rng.integers(-strength, strength + 1, pixels.shape, dtype=np.int8)
        pixels = cv2.add(pixels, noise, dtype=cv2.CV_8U)
    if rng.random() < 0.2:
        _, data = cv2.imencode(
            ".jpg", pixels, [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(45, 90))]
        )
        pixels = np.asarray(cv2.imdecode(data, cv2.IMREAD_COLOR))
    return pixels
