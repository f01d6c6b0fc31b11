import cv2
import numpy as np
import pytest
from PIL import Image

from motlab.errors import InputError
from motlab.video import DamagedVideo, VideoWriter, open_video, read_picture, save_picture
from motlab.video.pictures import read_mask


def flat(value, shape=(12, 16, 3)):
    return np.full(shape, value, np.uint8)


def film(path, frames=3):
    with VideoWriter(path, 12) as writer:
        for _ in range(frames):
            writer.write(flat(0))


def test_pictures_come_in_natural_order_without_other_files(tmp_path):
    folder = tmp_path / "кадры"
    for name, value in [("f10.png", 10), ("F2.PNG", 2), ("f001.bmp", 1)]:
        save_picture(folder / name, flat(value))
    for junk in ("._f2.png", ".DS_Store", "notes.txt"):
        (folder / junk).write_bytes(b"junk")
    video = open_video(folder)
    assert [frame[0, 0, 0] for frame in video] == [1, 2, 10]
    assert video.length == 3


@pytest.mark.parametrize("suffix", [".png", ".tif"])
@pytest.mark.parametrize(
    ("bgr", "dtype", "rgb"),
    [
        ([90], np.uint8, [90, 90, 90]),
        ([10, 20, 30, 255], np.uint8, [30, 20, 10]),
        ([90 * 257], np.uint16, [90, 90, 90]),
        ([10 * 257, 20 * 257, 30 * 257], np.uint16, [30, 20, 10]),
    ],
)
def test_grey_rgba_and_16_bits_become_rgb(tmp_path, suffix, bgr, dtype, rgb):
    path = tmp_path / f"a{suffix}"
    cv2.imwrite(str(path), np.full((4, 6, len(bgr)), bgr, dtype))
    frame = read_picture(path)
    assert (frame.shape, frame.dtype, frame[0, 0].tolist()) == ((4, 6, 3), np.uint8, rgb)


def test_a_photo_is_turned_upright(tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 6  # Orientation: turn clockwise
    Image.fromarray(flat(0)).save(tmp_path / "a.jpg", exif=exif)
    assert read_picture(tmp_path / "a.jpg").shape == (16, 12, 3)


@pytest.mark.parametrize(
    ("row", "dtype"),
    [
        ([0, 255, 255], np.uint8),
        ([0, 1, 2], np.uint8),
        ([127, 255, 250], np.uint8),
        ([0, 1, 9], np.uint16),
    ],
)
def test_masks_are_white_or_labelled(tmp_path, row, dtype):
    cv2.imwrite(str(tmp_path / "a.png"), np.array([row], dtype))
    assert read_mask(tmp_path / "a.png").tolist() == [[False, True, True]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1251"])
def test_a_sequence_names_its_folder_and_rate(tmp_path, encoding):
    save_picture(tmp_path / "frames" / "1.png", flat(7))
    text = '[Sequence]\r\nname=улица 5%\r\n imDir = "frames"\r\nframeRate=7,5 ; half\r\n'
    (tmp_path / "seqinfo.ini").write_bytes(text.encode(encoding))
    video = open_video(tmp_path)
    assert (video.fps, video.path) == (7.5, tmp_path / "frames")


def test_a_sequence_may_hold_one_video_file(tmp_path):
    (tmp_path / "gt").mkdir()
    film(tmp_path / "street.avi")
    save_picture(tmp_path / "thumbnail.jpg", flat(0))
    assert open_video(tmp_path).path.name == "street.avi"
    film(tmp_path / "tracks.mp4")
    with pytest.raises(InputError, match="holds 2 videos"):
        open_video(tmp_path)
    film(tmp_path / "video.mp4")
    assert open_video(tmp_path).path.name == "video.mp4"


def test_a_missing_or_empty_folder_is_named(tmp_path):
    with pytest.raises(InputError, match="absent: no such file"):
        open_video(tmp_path / "absent")
    with pytest.raises(InputError, match="holds no video file, no pictures"):
        open_video(tmp_path)


@pytest.mark.parametrize("fault", ["cut", "size"])
def test_a_bad_picture_ends_the_video_there(tmp_path, fault, capfd):
    noise = np.random.default_rng(0).integers(0, 256, (64, 64, 3), np.uint8)
    for number in (1, 2, 3, 4):
        save_picture(tmp_path / f"{number}.jpg", noise)
    third = tmp_path / "3.jpg"
    if fault == "cut":
        third.write_bytes(third.read_bytes()[:1500])
    else:
        save_picture(third, flat(0))
    frames = []
    with pytest.raises(DamagedVideo, match=r"3\.jpg: .* after frame 2"):
        frames.extend(open_video(tmp_path))
    assert len(frames) == 2
    assert capfd.readouterr().err == ""
