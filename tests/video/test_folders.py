import av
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


def fading(channels):
    """Three frames of bytes, of which only the last is bright."""
    noise = np.random.default_rng(0).integers(0, 256, (3, 16, 24, channels))
    return (noise // np.array([8, 2, 1])[:, None, None, None]).astype(np.uint8)


def as_rgb(frames):
    return np.broadcast_to(frames[..., ::-1], (*frames.shape[:3], 3))


DEPTHS = {
    "10 bits": (lambda frame: frame.astype(np.uint16) << 2, ".png"),
    "12 bits": (lambda frame: np.rint(frame * (4095 / 255)).astype(np.uint16), ".tif"),
    "floats to 1": (lambda frame: (frame / 255).astype(np.float32), ".tif"),
    "doubles to 1": (lambda frame: frame / 255, ".tif"),
    "floats to 255": (lambda frame: frame.astype(np.float32), ".tif"),
}


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("depth", DEPTHS)
def test_deep_frames_share_one_scale(tmp_path, depth, channels, capfd):
    deepen, suffix = DEPTHS[depth]
    frames, plain = fading(channels), [cv2.IMWRITE_TIFF_COMPRESSION, 1]
    (tmp_path / "folder").mkdir()
    for number, frame in enumerate(frames, 1):
        cv2.imwrite(
            str(tmp_path / "folder" / f"{number}{suffix}"),
            deepen(frame),
            plain * (suffix == ".tif"),
        )
    cv2.imwritemulti(str(tmp_path / "stack.tif"), [*map(deepen, frames)], plain)
    for name in ("folder", "stack.tif"):
        video = open_video(tmp_path / name)
        assert np.array_equal(list(video), as_rgb(frames))
        assert "has more than 8 bits" in video.notes[0]
    assert capfd.readouterr().err == ""


def test_twelve_bits_in_a_video_file(tmp_path):
    frames = fading(1)
    with av.open(str(tmp_path / "a.mkv"), "w") as container:
        stream = container.add_stream("ffv1", 25, width=24, height=16, pix_fmt="gray16le")
        for frame in frames:
            deep = frame[..., 0].astype(np.uint16) * 16 + 8
            container.mux(stream.encode(av.VideoFrame.from_ndarray(deep, format="gray16le")))
        container.mux(stream.encode())
    assert np.array_equal(list(open_video(tmp_path / "a.mkv")), as_rgb(frames))


def test_a_hot_pixel_does_not_darken_the_rest(tmp_path):
    picture = np.full((200, 200), 4000, np.uint16)
    picture[0, 0] = 65535
    cv2.imwrite(str(tmp_path / "1.png"), picture)
    assert next(iter(open_video(tmp_path)))[9, 9, 0] == 250


def test_each_page_of_a_tiff_is_a_frame(tmp_path):
    pages = [Image.fromarray(flat(value)) for value in range(50)]
    preview = Image.fromarray(flat(99, (3, 4, 3)))
    pages[0].save(tmp_path / "a.tif", save_all=True, append_images=[preview, *pages[1:]])
    for path in (tmp_path / "a.tif", tmp_path):
        video = open_video(path)
        assert ([frame[0, 0, 0] for frame in video], video.length) == (list(range(50)), 50)


@pytest.mark.parametrize(
    ("names", "warning"),
    [
        ([f"{n:06}" for n in (*range(1, 10), 13, 14)], "pictures are missing: 10 to 12."),
        (["f0", "f5", "f15", "f20", "f25"], "pictures are missing: 10."),
        (["4", "5", "6"], "the first picture has the number 4"),
        (["1", "01", "2"], "several pictures have the number 1"),
        (["1", "2", "3", "cover"], "such as cover.png"),
        (["f0", "f5", "f10"], None),
        (["1033", "1066", "1100", "1133"], None),
    ],
)
def test_faults_in_the_numbering_are_told(tmp_path, names, warning):
    for name in names:
        save_picture(tmp_path / f"{name}.png", flat(0))
    assert [warning in note for note in open_video(tmp_path).notes] == [True] * bool(warning)


@pytest.mark.parametrize("dtype", [np.uint8, np.float64])
def test_a_stack_that_is_cut_off_is_told(tmp_path, dtype):
    path = tmp_path / "a.tif"
    cv2.imwritemulti(str(path), [*fading(1).astype(dtype)], [cv2.IMWRITE_TIFF_COMPRESSION, 1])
    path.write_bytes(path.read_bytes()[:-3])
    with pytest.raises(DamagedVideo, match="breaks off after frame"):
        list(open_video(path))
