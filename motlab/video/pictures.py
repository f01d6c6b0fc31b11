"""Single pictures, and folders of them as videos.

Pillow does the decoding, because OpenCV's decoders print their complaints on standard error
and return half a picture for half a file.
"""

import re
import warnings
from collections.abc import Collection, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

from motlab.errors import InputError
from motlab.files import replacing
from motlab.video.source import DEFAULT_FPS, DamagedVideo, Video

PICTURE_SUFFIXES = frozenset(
    {".bmp", ".jpeg", ".jpg", ".pbm", ".pgm", ".png", ".ppm", ".tif", ".tiff", ".webp"}
)
FORMATS = ("JPEG", "PNG", "BMP", "PPM", "TIFF", "WEBP", "GIF")


def natural_order(path: Path) -> list[str | int]:
    """A sort key that puts 2.jpg before 10.jpg."""
    parts = re.split(r"(\d+)", path.stem.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def visible_files(folder: Path, suffixes: Collection[str]) -> list[Path]:
    """The folder's files of these kinds in natural order, without macOS's ._ companions."""
    files = [
        file
        for file in sorted(folder.iterdir())
        if file.suffix.lower() in suffixes and not file.name.startswith(".") and not file.is_dir()
    ]
    return sorted(files, key=natural_order)


def list_pictures(folder: Path) -> list[Path]:
    return visible_files(folder, PICTURE_SUFFIXES)


def read_picture(path: Path | str) -> np.ndarray:
    """Any picture as an upright frame. Transparency is dropped; 16 bits keep their upper 8."""
    picture = _load(Path(path))
    if picture.mode.startswith("I"):
        grey = (np.asarray(picture) >> 8).clip(0, 255).astype(np.uint8)
        return np.dstack([grey] * 3)
    return np.array(picture if picture.mode == "RGB" else picture.convert("RGB"))


def read_mask(path: Path) -> np.ndarray:
    """A picture of a mask as (H, W) booleans: white on black, or small labels on zero."""
    picture = _load(path)
    values = np.asarray(picture if picture.mode[0] in "IF" else picture.convert("RGB"))
    if values.ndim == 3:
        values = np.maximum.reduce([values[..., channel] for channel in range(3)])
    # Beside white, dark greys are JPEG's ringing or a subtractor's mark for shadow.
    return values > (127 if values.max() == 255 else 0)


def save_picture(path: Path | str, rgb: np.ndarray) -> None:
    """Write a frame in the format that the suffix names."""
    path = Path(path)
    if path.suffix.lower() not in PICTURE_SUFFIXES:
        raise InputError(f"{path}: a picture's name should end in .png or .jpg")
    with replacing(path) as draft:
        Image.fromarray(rgb).save(draft, quality=90)


def open_pictures(folder: Path) -> Video:
    """A folder that holds at least one picture, as a video."""
    files = list_pictures(folder)
    shape = read_picture(files[0]).shape
    return Video(folder, DEFAULT_FPS, len(files), partial(_frames, files, shape))


def _frames(files: list[Path], shape: tuple[int, ...]) -> Iterator[np.ndarray]:
    for count, file in enumerate(files):
        try:
            frame = read_picture(file)
        except InputError as error:
            raise DamagedVideo(f"{error}, so the video breaks off after frame {count}") from error
        if frame.shape != shape:
            raise DamagedVideo(
                f"{file}: is {frame.shape[1]}x{frame.shape[0]} among pictures of "
                f"{shape[1]}x{shape[0]}, so the video breaks off after frame {count}"
            )
        yield frame


def _load(path: Path) -> Image.Image:
    try:
        # Pillow warns of odd metadata, which changes no pixel.
        with warnings.catch_warnings(action="ignore"), Image.open(path, formats=FORMATS) as picture:
            picture.load()
            ImageOps.exif_transpose(picture, in_place=True)
            return picture.convert("RGBA") if picture.mode == "P" else picture.copy()
    except Image.DecompressionBombError as error:
        raise InputError(f"{path}: has too many pixels for a frame") from error
    except (OSError, SyntaxError, ValueError) as error:
        cause = getattr(error, "strerror", None) or "is damaged, or is not a picture"
        raise InputError(f"{path}: {cause}") from error
