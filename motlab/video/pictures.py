"""Single pictures, and folders or TIFF stacks of them as videos.

Pillow does the decoding, because OpenCV's decoders print their complaints on standard error
and return half a picture for half a file. OpenCV is asked only for what Pillow cuts down or
cannot open: colour of more than 8 bits, and 64-bit floats.
"""

import re
import warnings
from collections import Counter
from collections.abc import Collection, Generator, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from itertools import count, islice, pairwise
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from PIL import Image, ImageOps, UnidentifiedImageError

from motlab.errors import InputError
from motlab.files import replacing
from motlab.video.source import DEFAULT_FPS, DamagedVideo, Video

PICTURE_SUFFIXES = frozenset(
    {".bmp", ".jpeg", ".jpg", ".pbm", ".pgm", ".png", ".ppm", ".tif", ".tiff", ".webp"}
)
FORMATS = ("JPEG", "PNG", "BMP", "PPM", "TIFF", "WEBP", "GIF")
TIFF_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
BITS_PER_SAMPLE = 258  # a TIFF's tag
USUAL_BITS = (8, 10, 12, 14, 16)
LEVEL_SAMPLE = 200  # frames that are searched for a sequence's brightest value


@dataclass(frozen=True)
class Levels:
    """How values of more than 8 bits become bytes. One scale serves a whole sequence."""

    peak: float  # the brightest value that was found
    white: float  # the value that becomes 255

    @classmethod
    def up_to(cls, peak: float, is_float: bool) -> "Levels":
        """Floats from 0 to 1, or the fewest of a camera's usual bits that hold the peak."""
        if is_float and peak < 2:
            return cls(peak, 1)
        return cls(peak, next((2**n - 1 for n in USUAL_BITS if peak < 2**n), peak))

    def to_bytes(self, values: np.ndarray) -> np.ndarray:
        numbers = np.nan_to_num(values.astype(np.float32)).clip(0, self.white)
        # Whole numbers keep their upper 8 bits, which undoes a shift as well as a stretch.
        scaled = numbers * 255 + 0.5 if self.white == 1 else numbers * (256 / (self.white + 1))
        return scaled.clip(0, 255).astype(np.uint8)

    def notes(self, path: Path) -> tuple[str, ...]:
        if self.white == 2**16 - 1:
            return ()
        return (
            f"{path}: has more than 8 bits, with values up to {self.peak:g}; in every frame, "
            f"0 is taken for black and {self.white:g} for white",
        )


def peak_of(values: np.ndarray) -> float:
    """A picture's brightest value, passing over the few hot pixels that a sensor may have."""
    if values.dtype.kind in "iu" and values.max() > 255 and not np.any(values % 257):
        return 2**16 - 1  # bytes that were stretched to 16 bits, however dark they are
    finite = values[np.isfinite(values)]
    place = len(finite) - 1 - len(finite) // 20_000
    return float(np.partition(finite, place)[place]) if len(finite) else 0.0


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
    """Any picture as an upright (H, W, 3) RGB uint8 frame. Transparency is dropped.

    Args:
        path: the file. If it has more than 8 bits, its own brightest value sets the scale.
    """
    values = _first_page(Path(path))
    if values.dtype == np.uint8:
        return _as_frame(values, None)
    return _as_frame(values, Levels.up_to(peak_of(values), values.dtype.kind == "f"))


def read_mask(path: Path) -> np.ndarray:
    """A picture of a mask as (H, W) booleans: white on black, or small labels on zero."""
    values = _first_page(path)
    if values.ndim == 3:
        values = np.maximum.reduce([values[..., channel] for channel in range(3)])
    # Beside white, dark greys are JPEG's ringing or a subtractor's mark for shadow.
    return values > (127 if values.max() == 255 else 0)


def save_picture(path: Path | str, rgb: np.ndarray) -> None:
    """Write a frame.

    Args:
        path: the file, whose suffix names the format.
        rgb: (H, W, 3) uint8.
    """
    path = Path(path)
    if path.suffix.lower() not in PICTURE_SUFFIXES:
        raise InputError(f"{path}: a picture's name should end in .png or .jpg")
    with replacing(path) as draft:
        Image.fromarray(rgb).save(draft, quality=90)


def is_tiff(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(4) in TIFF_SIGNATURES


def open_pictures(path: Path) -> Video:
    """A folder that holds at least one picture, or a TIFF, as a video. Each page is a frame."""
    files = list_pictures(path) if path.is_dir() else [path]
    first = _first_page(files[0])
    length, notes = len(files), _numbering_faults(path, files)
    if _page_count(files[0]) > 1:
        length, notes = sum(map(_page_count, files)), []
    levels = None
    if first.dtype != np.uint8:
        levels = Levels.up_to(_brightest(files), first.dtype.kind == "f")
        notes += levels.notes(path)
    frames = partial(_frames, files, first.shape[:2], levels)
    return Video(path, DEFAULT_FPS, length, frames, tuple(notes))


def _numbering_faults(folder: Path, files: Sequence[Path]) -> list[str]:
    """Frames are counted by position, so a gap in the pictures' numbers shifts all later ones."""
    parts = [re.fullmatch(r"(.*?)(\d{1,9})(\D*)", file.stem.casefold()) for file in files]
    series = Counter(part and (part[1], part[3]) for part in parts)
    usual, members = series.most_common(1)[0]
    if usual is None or members < 3:
        return []
    numbers = [int(part[2]) for part in parts if part and (part[1], part[3]) == usual]
    faults = []
    if others := [f for f, p in zip(files, parts, strict=True) if not p or (p[1], p[3]) != usual]:
        faults.append(f"pictures with other names, such as {others[0].name}, are frames too")
    steps = Counter(b - a for a, b in pairwise(numbers))
    if steps.pop(0, 0):
        twice = next(a for a, b in pairwise(numbers) if a == b)
        faults.append(f"several pictures have the number {twice}, and each is a frame")
    step = min(steps, default=1)
    # Numbers that mostly advance unevenly are times, and have no gaps to find.
    if 2 * steps[step] >= steps.total() and all(size % step == 0 for size in steps):
        gaps = [(a + step, b - step) for a, b in pairwise(numbers) if b - a > step]
        if gaps:
            listed = [str(a) if a == b else f"{a} to {b}" for a, b in gaps[:5]]
            faults.append(
                f"pictures are missing: {', '.join(listed)}{', ...' * (len(gaps) > 5)}. Frames are "
                "counted without them, so later frames no longer have their pictures' numbers"
            )
        if usual == ("", "") and step == 1 and numbers[0] > 1:
            faults.append(f"the first picture has the number {numbers[0]}, and is frame 1")
    return [f"{folder}: {fault}" for fault in faults]


def _brightest(files: Sequence[Path]) -> float:
    peak = 0.0
    for file in files[:: len(files) // LEVEL_SAMPLE + 1]:
        try:
            peak = max(
                peak, *map(peak_of, _pages(file, every=_page_count(file) // LEVEL_SAMPLE + 1))
            )
        except InputError:
            break  # reading the frames reports it, at its place
    return peak


def _frames(
    files: list[Path], shape: tuple[int, ...], levels: Levels | None
) -> Iterator[np.ndarray]:
    done = 0
    try:
        for file in files:
            for values in _pages(file):
                if values.shape[:2] != shape:
                    raise InputError(
                        f"{file}: is {values.shape[1]}x{values.shape[0]} among pictures of "
                        f"{shape[1]}x{shape[0]}"
                    )
                if values.dtype != np.uint8 and levels is None:
                    raise InputError(f"{file}: has more than 8 bits, and the first picture has not")
                yield _as_frame(values, levels)
                done += 1
            if is_tiff(file) and not _tiff_pages(file)[1]:
                raise InputError(f"{file}: is cut off")
    except InputError as error:
        raise DamagedVideo(f"{error}, so the video breaks off after frame {done}") from error


def _as_frame(values: np.ndarray, levels: Levels | None) -> np.ndarray:
    if levels and values.dtype != np.uint8:
        values = levels.to_bytes(values)
    return values if values.ndim == 3 else np.dstack([values] * 3)


def _first_page(path: Path) -> np.ndarray:
    with closing(_pages(path)) as pages:
        return next(pages)


def _page_count(path: Path) -> int:
    try:
        with _opened(path) as picture:
            if picture is None:
                return _tiff_pages(path)[0]
            return sum(1 for _ in _page_numbers(picture))
    except InputError:
        return 1  # reading the frames reports it, at its place


def _pages(path: Path, every: int = 1) -> Generator[np.ndarray, None, None]:
    """A file's pictures, upright and in their own depth: (H, W) or RGB (H, W, 3)."""
    with _opened(path) as picture:
        if picture is None:
            yield from _opencv_pages(path, range(0, max(_tiff_pages(path)[0], 1), every))
            return
        for number in islice(_page_numbers(picture), 0, None, every):
            is_deep_colour = picture.mode.startswith("RGB") and _has_deep_samples(picture)
            with warnings.catch_warnings(action="ignore"):
                picture.load()  # which also refuses a file that is cut off
                page = ImageOps.exif_transpose(picture)
            if is_deep_colour:
                yield from _opencv_pages(path, [number])
            elif page.mode[0] in "IF" or page.mode == "RGB":
                yield np.array(page)
            else:
                yield np.array((page.convert("RGBA") if page.mode == "P" else page).convert("RGB"))


def _page_numbers(picture: Image.Image) -> Iterator[int]:
    """Turn to each page that is a frame. A TIFF's pages of another size are previews."""
    size = picture.size
    yield 0
    for number in count(1) if picture.format == "TIFF" else ():
        try:
            with warnings.catch_warnings(action="ignore"):
                picture.seek(number)
        except EOFError:
            return
        if picture.size == size:
            yield number


def _tiff_pages(path: Path) -> tuple[int, bool]:
    """How many pages a TIFF lists, and whether the list ends properly.

    Pillow and OpenCV both take a list that is cut off for a shorter one.
    """
    size, seen = path.stat().st_size, set()
    with path.open("rb") as file:
        start = file.read(4)

        def number(at: int, length: int) -> int:
            file.seek(min(at, size))
            data = file.read(length)
            is_whole = len(data) == length
            return (
                int.from_bytes(data, "big" if start[:2] == b"MM" else "little")
                if is_whole
                else size
            )

        # Each page has a count of its entries, the entries, and the place of the next page.
        counter, entry, link = (8, 20, 8) if b"+" in start else (2, 12, 4)
        place = number(link, link)
        while 0 < place < size and place not in seen:
            seen.add(place)
            place = number(place + counter + entry * number(place, counter), link)
    return len(seen), place == 0


def _has_deep_samples(picture: Any) -> bool:
    if picture.format == "TIFF":
        return bool(np.max(picture.tag_v2.get(BITS_PER_SAMPLE, 8)) > 8)
    return picture.format == "PNG" and ";16" in str(picture.tile)


def _opencv_pages(path: Path, numbers: Iterable[int]) -> Iterator[np.ndarray]:
    data = np.memmap(path, np.uint8, "r")  # OpenCV cannot open every file name on Windows
    flags = cv2.IMREAD_UNCHANGED
    for number in numbers:
        level = cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)
        try:
            if number:
                pages = list(cv2.imdecodemulti(data, flags, None, (number, number + 1))[1])
            else:
                pages = [page for page in [cv2.imdecode(data, flags)] if page is not None]
        except cv2.error:
            pages = []
        finally:
            cv2.utils.logging.setLogLevel(level)
        if not pages:
            raise InputError(f"{path}: is damaged, or its kind of numbers cannot be read")
        yield pages[0] if pages[0].ndim == 2 else np.ascontiguousarray(pages[0][..., 2::-1])


@contextmanager
def _opened(path: Path) -> Iterator[Image.Image | None]:
    """The file in Pillow, or None for a TIFF whose samples Pillow does not know."""
    try:
        try:
            # Pillow warns of odd metadata, which changes no pixel.
            with warnings.catch_warnings(action="ignore"):
                picture = Image.open(path, formats=FORMATS)
        except UnidentifiedImageError:
            if not is_tiff(path):
                raise
            picture = None
        with picture or nullcontext():
            yield picture
    except Image.DecompressionBombError as error:
        raise InputError(f"{path}: has too many pixels for a frame") from error
    except (OSError, SyntaxError, ValueError, TypeError) as error:
        cause = getattr(error, "strerror", None) or "is damaged, or is not a picture"
        raise InputError(f"{path}: {cause}") from error
