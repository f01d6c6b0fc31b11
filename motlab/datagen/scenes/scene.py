"""Putting a frame together, and measuring how much of each object it shows."""

from dataclasses import dataclass

import cv2
import numpy as np

from motlab.datagen.scenes.actors import Car, Walker
from motlab.datagen.scenes.camera import HAND_HELD_ZOOM, HEIGHT, WIDTH, Camera, hand_held_path
from motlab.datagen.scenes.cast import DIFFICULTIES, LEVELS, cast_cars, cast_people, place_props
from motlab.datagen.scenes.paint import SUBPIXEL_BITS, Sprite
from motlab.datagen.scenes.street import draw_street
from motlab.errors import InputError

MIN_VISIBLE = 0.5
SHADOW_DARKNESS = 70  # of 255
NOISE_MARGIN = 64


@dataclass(frozen=True)
class Label:
    """One object in one frame. Its box includes hidden parts, but ends at the frame's edge."""

    id: int
    name: str
    box: np.ndarray  # [xmin, ymin, xmax, ymax] in pixels
    visible: float  # the share of its pixels that the frame shows

    @property
    def counts(self) -> bool:
        """Nobody is asked to find an object that is mostly hidden or mostly outside the frame."""
        return self.visible >= MIN_VISIBLE


class StreetScene:
    """A street and everything that happens in it.

    Args:
        seed: from 0. The same arguments always give the same scene.
        difficulty: one of DIFFICULTIES.
        frames: how long the scene lasts, at 20 frames a second.
    """

    def __init__(self, seed: int, difficulty: str, frames: int = 100) -> None:
        if difficulty not in LEVELS:
            raise InputError.unknown("difficulty", difficulty, DIFFICULTIES)
        if seed < 0 or frames < 1:
            raise InputError(
                f"a scene needs a seed from 0 and at least one frame; got {seed} and {frames}"
            )
        level = LEVELS[difficulty]
        rng = np.random.default_rng([seed, DIFFICULTIES.index(difficulty)])
        self.seed = seed
        self.camera = Camera(height=rng.uniform(4.8, 5.8), yaw=rng.uniform(-0.22, 0.22))
        self.sun = np.array([rng.choice([-1, 1]) * rng.uniform(0.3, 0.7), rng.uniform(0.2, 0.6)])
        self.props = place_props(rng, self.camera, level)
        self.actors: list[Walker | Car] = [
            *cast_people(rng, self.camera, level, self.props, frames),
            *cast_cars(rng, self.camera, level, frames),
        ]
        self.actors.sort(key=lambda actor: actor.frames.start)
        self.street = draw_street(rng, self.camera)
        noise_shape = (HEIGHT + NOISE_MARGIN, WIDTH + NOISE_MARGIN, 3)
        noise = level.noise * rng.standard_normal(noise_shape, dtype=np.float32)
        self.noise = noise.round().astype(np.int8)
        self._window_corners = hand_held_path(rng, frames) if level.hand_held else None

    def render(self, frame: int) -> tuple[np.ndarray, list[Label]]:
        """The (360, 640, 3) RGB picture of a frame, counted from 0, and the objects in it."""
        actors = {n: actor for n, actor in enumerate(self.actors, 1) if frame in actor.frames}
        drawn = {n: actor.draw(frame, self.camera) for n, actor in actors.items()}
        shadows = [actor.shadow(frame, self.sun) for actor in actors.values()]
        picture = self._shaded_street(shadows + [prop.shadow for prop in self.props])

        layers = [(prop.position[1], 0, prop.sprite) for prop in self.props]
        layers += [(actor.position(frame)[1], n, drawn[n][0]) for n, actor in actors.items()]
        owners = np.zeros((HEIGHT, WIDTH), np.int32)
        for _, owner, sprite in sorted(layers, key=lambda layer: -layer[0]):
            _paste(picture, owners, sprite, owner)

        picture, owners = self._through_window(picture, owners, frame)
        labels = []
        for n, (sprite, whole_box) in drawn.items():
            box = self.in_frame(whole_box, frame).clip(0, [WIDTH, HEIGHT, WIDTH, HEIGHT])
            if (box[2:] - box[:2]).min() >= 1:
                seen = np.count_nonzero(owners[_windows(sprite)[0]] == n)
                visible = seen / np.count_nonzero(sprite.pixels[..., 3] > 127)
                labels.append(Label(n, actors[n].label, box, visible))
        return self._with_noise(picture, frame), labels

    def in_frame(self, boxes: np.ndarray, frame: int) -> np.ndarray:
        """(..., 4) boxes of the fixed view, where they lie in this frame of a hand-held camera."""
        if self._window_corners is None:
            return boxes
        return (boxes - np.tile(self._window_corners[frame], 2)) * HAND_HELD_ZOOM

    def _through_window(
        self, picture: np.ndarray, owners: np.ndarray, frame: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """What a hand-held camera sees of the picture, and `owners` without what it misses."""
        if self._window_corners is None:
            return picture, owners
        corner, zoom = self._window_corners[frame], HAND_HELD_ZOOM
        left, top = corner.round().astype(int)
        window = np.s_[top : top + round(HEIGHT / zoom), left : left + round(WIDTH / zoom)]
        seen = np.zeros_like(owners)
        seen[window] = owners[window]
        warp = np.column_stack([zoom * np.eye(2), -zoom * corner])
        return cv2.warpAffine(picture, warp, (WIDTH, HEIGHT), borderMode=cv2.BORDER_REPLICATE), seen

    def _shaded_street(self, shadows: list[np.ndarray]) -> np.ndarray:
        light = np.full((HEIGHT, WIDTH), 255, np.uint8)
        for outline in shadows:
            pixels = self.camera.project(np.insert(outline, 1, 0, axis=1))
            polygon = (pixels * (1 << SUBPIXEL_BITS)).astype(np.int32)
            cv2.fillPoly(light, [polygon], (255 - SHADOW_DARKNESS,), shift=SUBPIXEL_BITS)
        return cv2.multiply(self.street, cv2.merge([cv2.blur(light, (3, 3))] * 3), scale=1 / 255)

    def _with_noise(self, picture: np.ndarray, frame: int) -> np.ndarray:
        # Drawing new noise would take longer than the rest of the frame, so one sheet is shifted.
        top, left = np.random.default_rng([self.seed, frame]).integers(NOISE_MARGIN, size=2)
        noise = self.noise[top : top + HEIGHT, left : left + WIDTH]
        return cv2.add(picture, noise, dtype=cv2.CV_8U)


def _windows(sprite: Sprite) -> tuple[tuple[slice, slice], tuple[slice, slice]]:
    """The part that a sprite and the frame share, as an index into the frame and the sprite."""
    height, width = sprite.pixels.shape[:2]
    top, bottom = (min(max(y, 0), HEIGHT) for y in (sprite.top, sprite.top + height))
    left, right = (min(max(x, 0), WIDTH) for x in (sprite.left, sprite.left + width))
    own = np.s_[top - sprite.top : bottom - sprite.top, left - sprite.left : right - sprite.left]
    return np.s_[top:bottom, left:right], own


def _paste(picture: np.ndarray, owners: np.ndarray, sprite: Sprite, owner: int) -> None:
    window, own = _windows(sprite)
    pixels = sprite.pixels[own]
    if pixels.size:
        alpha = pixels[..., 3]
        behind = cv2.multiply(picture[window], cv2.merge([255 - alpha] * 3), scale=1 / 255)
        picture[window] = cv2.add(behind, cv2.cvtColor(pixels, cv2.COLOR_RGBA2RGB))
        owners[window][alpha > 127] = owner
