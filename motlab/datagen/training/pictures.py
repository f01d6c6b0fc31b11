"""The labelled pictures that training samples are cut from."""

from dataclasses import dataclass, field
from pathlib import Path

import cv2
import numpy as np
from PIL import Image

from motlab.datagen.scenes import StreetScene
from motlab.errors import InputError
from motlab.ssd.decoding import CLASS_NUMBERS
from motlab.ssd.network import LEARNT_CLASSES
from motlab.tracks.parsing import read_rows
from motlab.video.pictures import list_pictures, read_picture

# A box's label is an index into LEARNT_CLASSES, or IGNORED: neither an object nor background.
IGNORED = -1
LABELS = {name: LEARNT_CLASSES.index(CLASS_NUMBERS[name]) for name in ("Person", "Car")}
MIN_VISIBLE = 0.3

MOT_PEOPLE = (1, 7)  # walking, standing still
MOT_PERSON_LIKE = (2, 8, 12)  # on a vehicle, a distractor, a reflection
MOT_MARGIN = 0.07  # of the width, on each side: these boxes are looser than a mask's
FIRST_SCENE_SEED = 1 << 70  # beyond any 64-bit seed, so that no clip has been trained on
SCENE_KINDS = ("easy", "medium", "hard")
FRAMES_OF_A_SCENE = (0, 45, 90)


@dataclass(frozen=True)
class LabelledImage:
    pixels: np.ndarray  # BGR
    boxes: np.ndarray  # (N, 4)
    labels: np.ndarray  # (N,)


@dataclass
class Sources:
    sequences: list[list[LabelledImage]] = field(default_factory=list)
    photos: list[LabelledImage] = field(default_factory=list)
    cutouts: list[np.ndarray] = field(default_factory=list)  # BGRA, one person each
    rendered: list[LabelledImage] = field(default_factory=list)


def read_sources(data: Path) -> Sources:
    """Read every MOTChallenge sequence, and every set of photos with masks, in or under `data`."""
    if not data.is_dir():
        raise InputError(f"{data}: no such folder")
    sources = Sources()
    for folder in (data, *sorted(data.iterdir())):
        if (folder / "gt" / "gt.txt").is_file() and (folder / "img1").is_dir():
            sources.sequences.append(_read_sequence(folder))
        elif (folder / "images").is_dir() and (folder / "masks").is_dir():
            for path in list_pictures(folder / "images"):
                photo, cutouts = _read_photo(path, folder / "masks" / f"{path.stem}.png")
                sources.photos.append(photo)
                sources.cutouts += cutouts
    if not sources.sequences and not sources.photos:
        raise InputError(
            f"{data}: no training data here; expected folders with img1/ and gt/gt.txt, "
            "or with images/ and masks/"
        )
    return sources


def render_scene(index: int) -> list[LabelledImage]:
    scene = StreetScene(FIRST_SCENE_SEED + index, SCENE_KINDS[index % len(SCENE_KINDS)])
    pictures = []
    for frame in FRAMES_OF_A_SCENE:
        rgb, objects = scene.render(frame)
        boxes = np.reshape([found.box for found in objects], (-1, 4))
        labels = [LABELS[o.name] if o.visible >= MIN_VISIBLE else IGNORED for o in objects]
        pictures.append(
            LabelledImage(cv2.cvtColor(rgb, cv2.COLOR_RGB2BGR), boxes, np.array(labels, int))
        )
    return pictures


def _read_bgr(path: Path) -> np.ndarray:
    return cv2.cvtColor(read_picture(path), cv2.COLOR_RGB2BGR)


def _read_sequence(folder: Path) -> list[LabelledImage]:
    rows = read_rows(folder / "gt" / "gt.txt", "xywh").values
    paths = list_pictures(folder / "img1")
    frames = rows["frame"]
    if len(frames) == 0:
        raise InputError(f"{folder}: gt/gt.txt has no boxes to learn from")
    if frames.min() < 1 or frames.max() > len(paths):
        raise InputError(
            f"{folder}: gt/gt.txt has frames {frames.min()} to {frames.max()}, "
            f"but the {len(paths)} pictures in img1 are counted from 1"
        )
    # Where class and visibility are absent or -1, as in MOT15, a row is a person in plain view.
    classes = np.abs(rows.get("class", np.ones(len(frames))))
    visible = np.abs(rows.get("visibility", np.ones(len(frames))))
    is_target = np.isin(classes, MOT_PEOPLE) & (visible >= MIN_VISIBLE)
    labels = np.where(is_target, LABELS["Person"], IGNORED)
    matters = np.isin(classes, MOT_PEOPLE + MOT_PERSON_LIKE)
    widths = rows["box"][:, [2]] - rows["box"][:, [0]]
    boxes = rows["box"] + MOT_MARGIN * widths * (1, 0, -1, 0)
    pictures = []
    for frame, path in enumerate(paths, start=1):
        here = matters & (frames == frame)
        pictures.append(LabelledImage(_read_bgr(path), boxes[here], labels[here]))
    return pictures


def _read_photo(path: Path, mask_path: Path) -> tuple[LabelledImage, list[np.ndarray]]:
    """A photo and its cut-outs. In the mask, 0 is background and each other value a person."""
    pixels = _read_bgr(path)
    try:
        with Image.open(mask_path) as image:
            mask = np.asarray(image)
    except (OSError, SyntaxError, ValueError) as error:
        raise InputError(f"{mask_path}: is missing or damaged; every photo needs a mask") from error
    if mask.shape != pixels.shape[:2]:
        raise InputError(f"{mask_path}: should have one channel and the size of {path.name}")
    boxes, cutouts = [], []
    for person in np.unique(mask[mask > 0]):
        alpha = (mask == person).astype(np.uint8) * 255
        x, y, width, height = cv2.boundingRect(alpha)
        boxes.append((x, y, x + width, y + height))
        cutout = np.dstack([pixels, alpha])[y : y + height, x : x + width]
        # A thin or ragged mask is what somebody in front has left of a person.
        if height >= 60 and 0.22 < width / height < 0.7 and cutout[..., 3].mean() > 0.4 * 255:
            cutouts.append(cutout.copy())
    labels = np.full(len(boxes), LABELS["Person"])
    return LabelledImage(pixels, np.reshape(boxes, (-1, 4)).astype(float), labels), cutouts
