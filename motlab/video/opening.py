"""Telling a video file, a folder of pictures and a MOTChallenge sequence apart."""

import configparser
import math
from dataclasses import replace
from pathlib import Path

from motlab.encoding import decode_text
from motlab.errors import InputError
from motlab.video.files import open_container
from motlab.video.pictures import is_tiff, list_pictures, open_pictures, visible_files
from motlab.video.source import Video

VIDEO_SUFFIXES = frozenset(
    {".avi", ".flv", ".m4v", ".mkv", ".mov", ".mp4", ".mpeg", ".mpg", ".mts", ".webm", ".wmv"}
)


def open_video(path: Path | str) -> Video:
    """Open footage, to be read frame by frame.

    Args:
        path: a video file, a TIFF of many pages, a folder of pictures, or a sequence's folder
            that holds one of these.

    Returns:
        The video: iterate over it for (H, W, 3) RGB uint8 frames. Show the user its `notes`.
    """
    path = Path(path)
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    if not path.is_dir():
        return _open_file(path)
    info = _sequence_info(path / "seqinfo.ini")
    video = _open_folder(path, info.get("imdir", "img1"))
    stated = info.get("seqlength", "")
    if video.path.is_dir() and stated.isdecimal() and int(stated) != video.length:
        note = f"{video.path}: has {video.length} frames, but seqinfo.ini says {stated}"
        video = replace(video, notes=(*video.notes, note))
    return replace(video, fps=sequence_frame_rate(path) or video.fps)


def sequence_size(folder: Path) -> tuple[int, int] | None:
    """The (width, height) that a sequence's seqinfo.ini states or else its frames have, if any."""
    if size := _size_in(_sequence_info(folder / "seqinfo.ini")):
        return size
    try:
        return open_video(folder).size
    except InputError:
        return None


def stated_size(name: str, content: bytes) -> tuple[int, int] | None:
    """The (width, height) in a seqinfo.ini of this name and content, if it gives them."""
    return _size_in(_parse_info(name, content))


def sequence_frame_rate(folder: Path) -> float | None:
    """The frames a second that the folder's seqinfo.ini states, if it does."""
    text = _sequence_info(folder / "seqinfo.ini").get("framerate")
    return None if text is None else _frame_rate(text, folder / "seqinfo.ini")


def _open_file(path: Path) -> Video:
    if is_tiff(path):
        return open_pictures(path)
    return open_container(path)


def _open_folder(folder: Path, picture_folder: str) -> Video:
    if (folder / picture_folder).is_dir() and list_pictures(folder / picture_folder):
        return open_pictures(folder / picture_folder)
    pictures, files = list_pictures(folder), visible_files(folder, VIDEO_SUFFIXES)
    # One picture beside a video is its thumbnail; one video beside many pictures was made of them.
    if len(pictures) > 1 or (pictures and not files):
        return open_pictures(folder)
    if not files:
        raise InputError(f"{folder}: holds no video file, no pictures and no {picture_folder}/")
    files = [file for file in files if file.stem == "video"] or files
    if len(files) > 1:
        raise InputError(f"{folder}: holds {len(files)} videos; name one, such as {files[0]}")
    return _open_file(files[0])


def _sequence_info(path: Path) -> dict[str, str]:
    """The settings of a seqinfo.ini by their names in lower case; none if there is no file."""
    return _parse_info(str(path), path.read_bytes()) if path.is_file() else {}


def _parse_info(name: str, content: bytes) -> dict[str, str]:
    parser = configparser.ConfigParser(
        interpolation=None, strict=False, allow_no_value=True, inline_comment_prefixes=("#", ";")
    )
    lines = [line.strip() for line in decode_text(content).splitlines()]
    try:
        parser.read_file(["[Sequence]", *lines])
    except configparser.Error as error:
        raise InputError(f"{name}: is not a list of name=value lines") from error
    return {key: value.strip('"') for key, value in parser["Sequence"].items() if value}


def _size_in(info: dict[str, str]) -> tuple[int, int] | None:
    width, height = (
        int(t) if (t := info.get(k, "")).isdecimal() else 0 for k in ("imwidth", "imheight")
    )
    return (width, height) if width and height else None


def _frame_rate(text: str, path: Path) -> float:
    try:
        fps = float(text.replace(",", "."))
    except ValueError:
        fps = math.nan
    if not 0 < fps < math.inf:
        raise InputError(f"{path}: frameRate is '{text}', not a positive number")
    return fps
