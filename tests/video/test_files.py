import base64
import struct
import subprocess
import sys
import wave

import av
import cv2
import numpy as np
import pytest

from motlab.errors import InputError
from motlab.video import DamagedVideo, VideoWriter, open_video


def numbered(count, shape=(48, 64)):
    """Noisy frames, whose mean brightness gives their number away."""
    rng = np.random.default_rng(0)
    grey = [20 + 3 * n + rng.integers(-15, 16, shape) for n in range(count)]
    return [np.dstack([frame] * 3).astype(np.uint8) for frame in grey]


def numbers(frames):
    return [round((frame.mean() - 20) / 3) for frame in frames]


def write(path, frames, fps=10):
    with VideoWriter(path, fps) as writer:
        for frame in frames:
            writer.write(frame)
    return path


def encode(path, codec, frames, pixels="yuv420p", sound_seconds=0, start=0):
    """As other programs write video."""
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, 25)
        stream.height, stream.width = frames[0].shape[:2]
        stream.pix_fmt = pixels
        sound = container.add_stream("aac", 8000) if sound_seconds else None
        for index, frame in enumerate(frames, start):
            picture = av.VideoFrame.from_ndarray(frame, format="rgb24")
            picture.pts = index
            container.mux(stream.encode(picture))
        container.mux(stream.encode())
        if sound:
            silence = np.zeros((1, 8000 * sound_seconds), np.float32)
            samples = av.AudioFrame.from_ndarray(silence, format="fltp", layout="mono")
            samples.sample_rate, samples.pts = 8000, 0
            container.mux([*sound.encode(samples), *sound.encode()])
    return path


def read_until_damage(path):
    frames = []
    with pytest.raises(DamagedVideo) as damage:
        frames.extend(open_video(path))
    return frames, str(damage.value)


@pytest.mark.parametrize("name", ["a.mp4", "a.MOV", "a.mkv", "a.avi", "видео 100%d.mp4"])
def test_what_is_written_reads_back_in_order_and_again(tmp_path, name, capfd):
    video = open_video(write(tmp_path / name, numbered(30), fps=30000 / 1001))
    assert numbers(video) == numbers(video) == list(range(30))
    assert video.fps == pytest.approx(29.97, abs=0.01)
    assert video.length == 30
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    ("name", "codec", "options"),
    [
        ("a.webm", "libvpx", {}),
        ("a.mpg", "mpeg2video", {}),
        ("a.ts", "libx264", {}),
        ("a.flv", "libx264", {}),
        ("a.h264", "libx264", {}),
        ("ten-bits.mp4", "libx264", {"pixels": "yuv420p10le"}),
        ("longer-sound.mp4", "libx264", {"sound_seconds": 4}),
        ("longer-sound.mkv", "libx264", {"sound_seconds": 4}),
        ("late-start.mkv", "libx264", {"start": 250}),
        ("late-start.mp4", "libx264", {"start": 250}),
    ],
)
def test_whole_files_of_other_programs_are_not_called_damaged(tmp_path, name, codec, options):
    path = encode(tmp_path / name, codec, numbered(20), **options)
    assert numbers(open_video(path)) == pytest.approx(list(range(20)), abs=1)


def test_an_odd_size_is_padded_and_colours_stay_rgb(tmp_path):
    frame = np.full((33, 47, 3), (200, 60, 20), np.uint8)
    (back,) = open_video(write(tmp_path / "a.mp4", [frame]))
    assert back.shape == (34, 48, 3)
    assert np.abs(back.astype(int) - (200, 60, 20)).max() <= 4


def with_matrix(path, a, b, c, d):
    data = bytearray(path.read_bytes())
    at = data.index(b"tkhd") + 44
    data[at : at + 20] = struct.pack(">5i", a << 16, b << 16, 0, c << 16, d << 16)
    path.write_bytes(data)
    return path


@pytest.mark.parametrize("matrix", [(0, 1, -1, 0), (-1, 0, 0, -1), (0, -1, 1, 0)])
def test_rotation_is_honoured_as_opencv_does(tmp_path, matrix):
    frame = np.zeros((48, 64, 3), np.uint8)
    frame[:16, :16] = 255
    path = with_matrix(write(tmp_path / "a.mp4", [frame] * 2), *matrix)
    peer = cv2.VideoCapture(str(path))
    peer.set(cv2.CAP_PROP_ORIENTATION_AUTO, 1)
    turned = next(iter(open_video(path)))
    assert turned[4, 4, 0] < 128
    assert np.array_equal(turned > 128, peer.read()[1] > 128)


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.avi"])
def test_a_cut_file_gives_its_frames_and_then_says_so(tmp_path, name, capfd):
    path = write(tmp_path / name, numbered(60, (96, 128)))
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    frames, message = read_until_damage(path)
    assert 15 < len(frames) < 40
    assert numbers(frames[:-4]) == list(range(len(frames) - 4))
    assert message == f"{path}: breaks off after frame {len(frames)}"
    assert capfd.readouterr().err == ""


def test_a_lost_frame_does_not_shift_the_later_ones(tmp_path):
    path = encode(tmp_path / "a.avi", "mjpeg", numbered(10), pixels="yuvj420p")
    with av.open(str(path)) as container:
        packet = bytes(list(container.demux())[4])
    path.write_bytes(path.read_bytes().replace(packet, bytes(len(packet))))
    frames, message = read_until_damage(path)
    assert len(frames) == 10
    assert [n for n in range(1, 10) if np.array_equal(frames[n], frames[n - 1])] == [4]
    assert "damaged frames: 1" in message


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.mp4", b"", "is empty"),
        ("a.mp4", b"not a film" * 100, "is not a video"),
        ("gt.txt", b"1,1,10,10,20,40,1,-1,-1,-1\n" * 200, "no video|not a video"),
        ("a.jpg", b"not a picture" * 100, "no frame|not a video"),
    ],
)
def test_what_is_not_a_video_is_refused_quietly(tmp_path, name, content, cause, capfd):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name}: .*({cause})"):
        open_video(tmp_path / name)
    assert capfd.readouterr().err == ""


def test_sound_alone_is_refused(tmp_path):
    with wave.open(str(tmp_path / "a.wav"), "wb") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
        sound.writeframes(bytes(1600))
    with pytest.raises(InputError, match="holds no video"):
        open_video(tmp_path / "a.wav")


def test_a_playlist_does_not_open_the_files_that_it_names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "a.mp4", numbered(3))
    (tmp_path / "list.ffconcat").write_text("ffconcat version 1.0\nfile a.mp4\n", encoding="utf-8")
    with pytest.raises(InputError, match="is not a video"):
        open_video(tmp_path / "list.ffconcat")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "a.mp4"
    path.write_bytes(b"old")
    with pytest.raises(KeyError), VideoWriter(path, 10) as writer:
        writer.write(numbered(1)[0])
        raise KeyError
    with pytest.raises(InputError, match="no frame"):
        write(path, [])
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


def test_a_browser_plays_it_in_the_right_colours(tmp_path, page):
    frame = np.full((721, 1281, 3), (30, 190, 70), np.uint8)
    data = base64.b64encode(write(tmp_path / "a.mp4", [frame] * 4, fps=20).read_bytes()).decode()
    page.set_content(f'<video muted src="data:video/mp4;base64,{data}"></video>')
    width, seconds, *colour = page.evaluate("""async () => {
        const video = document.querySelector("video");
        await Promise.all([video.play(), new Promise(done => video.onended = done)]);
        const canvas = document.createElement("canvas").getContext("2d");
        canvas.drawImage(video, 0, 0);
        return [video.videoWidth, video.duration, ...canvas.getImageData(9, 9, 1, 1).data];
    }""")
    assert (width, seconds) == (1282, pytest.approx(0.2))
    assert colour[:3] == pytest.approx([30, 190, 70], abs=5)


def test_importing_the_package_loads_neither_pyav_nor_torch(root):
    code = "import sys, motlab.video; print({'av', 'torch'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=root).strip() == b"set()"
