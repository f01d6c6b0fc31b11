"""Telling a video file, a folder of pictures and a MOTChallenge sequence apart."""

import configparser
import math
from dataclasses import replace
from pathlib import Path

from motlab.errors import InputError
from motlab.video.pictures import list_pictures, open_pictures, visible_files
from motlab.video.source import Video

VIDEO_SUFFIXES = frozenset(
    {".avi", ".flv", ".m4v", ".mkv", ".mov", ".mp4", ".mpeg", ".mpg", ".mts", ".webm", ".wmv"}
)


def open_video(path: Path | str) -> Video:
    """Open a local video file, a folder of pictures, or a sequence folder that holds either."""
    path = Path(path)
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    if not path.is_dir():
        return _open_file(path)
    info = _sequence_info(path / "seqinfo.ini")
    video = _open_folder(path, info.get("imdir", "img1"))
    if "framerate" not in info:
        return video
    return replace(video, fps=_frame_rate(info["framerate"], path / "seqinfo.ini"))


def sequence_frame_rate(folder: Path) -> float | None:
    """The frames a second that the folder's seqinfo.ini states, if it does."""
    text = _sequence_info(folder / "seqinfo.ini").get("framerate")
    return None if text is None else _frame_rate(text, folder / "seqinfo.ini")


def _open_file(path: Path) -> Video:
    from motlab.video.decoding import open_container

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
    if not path.is_file():
        return {}
    data = path.read_bytes()
    encoding = "utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
    parser = configparser.ConfigParser(
        interpolation=None, strict=False, allow_no_value=True, inline_comment_prefixes=("#", ";")
    )
    lines = [line.strip() for line in data.decode(encoding, errors="replace").splitlines()]
    try:
        parser.read_file(["[Sequence]", *lines])
    except configparser.Error as error:
        raise InputError(f"{path}: is not a list of name=value lines") from error
    return {name: value.strip('"') for name, value in parser["Sequence"].items() if value}


def _frame_rate(text: str, path: Path) -> float:
    try:
        fps = float(text.replace(",", "."))
    except ValueError:
        fps = math.nan
    if not 0 < fps < math.inf:
        raise InputError(f"{path}: frameRate is '{text}', not a positive number")
    return fps
