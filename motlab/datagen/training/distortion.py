"""What other cameras, light and resizing do to a picture."""

import cv2
import numpy as np
from numpy.random import Generator

GREY = np.array([[0.114, 0.587, 0.299]] * 3)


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
