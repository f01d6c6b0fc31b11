"""Pasting people and clutter on a sample, for new backgrounds and for occlusion."""

import cv2
import numpy as np
from numpy.random import Generator

from motlab.datagen.training.distortion import recolour, shrink
from motlab.datagen.training.pictures import IGNORED, LABELS, Picture
from motlab.ssd.priors import INPUT_SIZE
from motlab.tracks.boxes import area

MAX_COVERED = 0.55  # of a box's area


def paste_person(
    rng: Generator, sample: Picture, cutout: np.ndarray, height: float, aspect: float
) -> Picture:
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
    return Picture(covered.pixels, np.vstack([covered.boxes, box]), labels)


def paste_clutter(rng: Generator, sample: Picture, aspect: float) -> Picture:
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
    sample: Picture, colours: np.ndarray, alpha: np.ndarray, corner: np.ndarray
) -> Picture:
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
    return Picture(pixels, sample.boxes, labels)
