"""Who and what is in a scene, and where everyone goes."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from motlab.datagen.scenes.actors import PROFILES, Car, Walker, random_outfit
from motlab.datagen.scenes.camera import PAVEMENT, ROAD, Camera
from motlab.datagen.scenes.paint import random_colour
from motlab.datagen.scenes.street import Prop, billboard, lamp, make_prop, poster_column, tree


@dataclass(frozen=True)
class Difficulty:
    near_walkers: int  # in view at any time, on the square
    far_walkers: int  # and on the pavement across the road
    lanes: int
    lamps: int
    poster_columns: int
    noise: float  # the sensor's standard deviation, in grey levels
    billboards: int = 0
    uniforms: int = 0  # outfits that half of the walkers share
    uneven_pace: bool = False
    hand_held: bool = False  # the camera pans and shakes


LEVELS = {
    "easy": Difficulty(4, 1, lanes=1, lamps=1, poster_columns=0, noise=1.5),
    "medium": Difficulty(6, 1, lanes=2, lamps=2, poster_columns=1, noise=2.5),
    "hard": Difficulty(8, 3, lanes=2, lamps=3, poster_columns=2, noise=3.5),
    "chaos": Difficulty(
        10,
        3,
        lanes=1,
        lamps=2,
        poster_columns=1,
        noise=3.5,
        billboards=1,
        uniforms=2,
        uneven_pace=True,
        hand_held=True,
    ),
}
DIFFICULTIES = tuple(LEVELS)

# Metres a frame: 8 to 13% of a box's width. A box that stands still for four frames loses its
# object, while a template search of a quarter of the box's size keeps up.
WALKING_SPEED = (0.058, 0.082)
DRIVING_SPEED = (0.34, 0.42)
SURGE_PERIOD = (60, 140)  # frames
PERSONAL_SPACE = 0.6  # metres
ATTEMPTS = 30


def place_props(rng: Generator, camera: Camera, level: Difficulty) -> list[Prop]:
    rows = (
        (tree, 2, PAVEMENT[0] + 0.5),
        (lamp, level.lamps, ROAD[0] - 0.5),
        (poster_column, level.poster_columns, rng.uniform(13, 15)),
        (billboard, level.billboards, 11.6),
    )
    props = []
    for painter, count, z in rows:
        left, right = camera.span(z)
        for index in range(count):
            x = left + (right - left) * (index + rng.uniform(0.25, 0.75)) / count
            props.append(make_prop(rng, camera, painter, x, z))
    return props


def cast_people(
    rng: Generator, camera: Camera, level: Difficulty, props: list[Prop], frames: int
) -> list[Walker]:
    """Whenever someone leaves the view, someone else enters it."""
    square, pavement = (12.0, ROAD[0] - 0.9), (PAVEMENT[0] + 1.1, PAVEMENT[1] - 0.5)
    areas = [square] * level.near_walkers + [pavement] * level.far_walkers
    uniforms = [random_outfit(rng) for _ in range(level.uniforms)]
    people: list[Walker] = []
    for slot, area in enumerate(areas):
        frame, progress = 0, (slot + rng.random()) / level.near_walkers % 1
        while frame < frames:
            for _ in range(ATTEMPTS):
                person = _walker(rng, camera, area, frame, progress, rightwards=slot % 2 == 0)
                if uniforms and rng.random() < 0.5:
                    person = replace(person, outfit=uniforms[rng.integers(len(uniforms))])
                if level.uneven_pace:
                    halves = round(2 * len(person.frames) / rng.uniform(*SURGE_PERIOD))
                    person = replace(person, surges=rng.choice([-1, 1]) * halves / 2)
                if _has_room(person, people, props):
                    break
            people.append(person)
            frame, progress = person.frames.stop, 0
    return people


def _walker(
    rng: Generator,
    camera: Camera,
    area: tuple[float, float],
    frame: int,
    progress: float,
    rightwards: bool,
) -> Walker:
    """Someone who, on `frame`, has come this fraction of the way from one edge to the other."""
    left_z, right_z = rng.uniform(*area, size=2)
    left = np.array([camera.span(left_z)[0] - 0.5, left_z])
    right = np.array([camera.span(right_z)[1] + 0.5, right_z])
    entry, way = (left, right - left) if rightwards else (right, left - right)
    duration = np.hypot(*way) / rng.uniform(*WALKING_SPEED)
    velocity = way / duration
    start = entry + progress * way - frame * velocity
    frames = range(frame, frame + int((1 - progress) * duration) + 1)
    return Walker(start, velocity, frames, rng.uniform(1.6, 1.9), random_outfit(rng))


def _has_room(person: Walker, others: list[Walker], props: list[Prop]) -> bool:
    """Whether the person walks through nothing and nobody."""
    times = np.array(person.frames)[:, None]
    path = person.position(times)
    obstacles = [prop.position for prop in props] + [
        other.position(times) for other in others if other.frames.stop > person.frames.start
    ]
    return all(np.hypot(*(path - obstacle).T).min() > PERSONAL_SPACE for obstacle in obstacles)


def cast_cars(rng: Generator, camera: Camera, level: Difficulty, frames: int) -> list[Car]:
    """The cars of a lane share one speed, so none runs into another."""
    cars = []
    for z, direction in ((ROAD[0] + 1.7, 1), (ROAD[1] - 1.8, -1))[: level.lanes]:
        left, right = camera.span(z)
        entry = left - 3.5 if direction > 0 else right + 3.5
        speed = rng.uniform(*DRIVING_SPEED)
        velocity = np.array([direction * speed, 0])
        duration = int((right - left + 7) / speed)
        frame = -int(rng.integers(duration))
        while frame < frames:
            start = np.array([entry, z]) - frame * velocity
            profile = PROFILES[rng.integers(len(PROFILES))]
            saturation = (0.5, 0.9) if rng.random() < 0.7 else (0, 0.1)
            paint, stripe = random_colour(rng, saturation, (0.5, 0.9)), random_colour(rng, (0, 0.4))
            cars.append(
                Car(start, velocity, range(frame, frame + duration), profile, paint, stripe)
            )
            frame += int(rng.uniform(11, 26) / speed)
    return cars
