import re
import subprocess
import sys

import numpy as np
import pytest

from motlab.datagen.scenes import StreetScene, simulated_detections
from motlab.trackers import running
from motlab.trackers.running import run_tracker
from motlab.tracks import read_detections, read_tracks, write_tracks
from motlab.video import open_video, save_picture

FRAMES = 12
STAND_IN = """
import numpy as np
model = "shipped"
def extract_detections(frame, min_confidence=0.6, labels=None):
    print(model, min_confidence, labels)
    return np.array([[0.9, 1, 2, 11, 22]])
"""


def left(frame):
    return 8 + 2 * frame


@pytest.fixture
def clip(tmp_path, monkeypatch, root):
    """A textured box that moves 2 px a frame, with its detections and a faint false one."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MOTLAB_COURSE", str(root))
    texture = np.random.default_rng(0).integers(0, 256, (40, 30, 3), np.uint8)
    lines = ["1,-1,70,5,20,20,0.2,-1,-1,-1\n"]
    for frame in range(1, FRAMES + 1):
        picture = np.zeros((75, 101, 3), np.uint8)
        picture[20:60, left(frame) : left(frame) + 30] = texture
        save_picture(tmp_path / "улица" / "img1" / f"{frame}.png", picture)
        lines.append(f"{frame},-1,{left(frame)},20,30,40,0.9,-1,-1,-1\n")
    (tmp_path / "det.txt").write_text("".join(lines), encoding="utf-8")
    return tmp_path / "улица"


@pytest.fixture
def track(cli, clip):
    return lambda *flags: cli("track", clip, "--detections", "det.txt", "--out", "out.txt", *flags)


@pytest.fixture
def submission(tmp_path, root):
    def make(edit=lambda text: text):
        folder = tmp_path / "mine"
        folder.mkdir()
        for name in ("metrics.py", "tracking.py"):
            text = (root / name).read_text(encoding="utf-8")
            (folder / name).write_text(edit(text), encoding="utf-8")
        (folder / "detection.py").write_text(STAND_IN, encoding="utf-8")
        return folder

    return make


@pytest.mark.parametrize("tracker", ["iou", "ncc"])
def test_it_writes_the_tracks_and_the_video(track, tracker):
    done = track("--tracker", tracker, "--min-confidence", 0.5, "--video", "out.mp4")
    assert (done.code, done.err) == (0, "")
    assert done.out.startswith("1 track in 12 frames")
    expected = [[n, 1, left(n), 20, 30, 40, 1, -1, -1, -1] for n in range(1, FRAMES + 1)]
    assert np.loadtxt("out.txt", delimiter=",").tolist() == expected
    assert len(list(open_video("out.mp4"))) == FRAMES


def test_all_rows_of_a_file_count_by_default(track):
    assert track().out.startswith("2 tracks")


def test_parameters_reach_the_tracker(track):
    assert track("--set", "iou_threshold=0.95").out.startswith("13 tracks")


def test_detections_that_count_from_0_are_moved(track, tmp_path):
    (tmp_path / "det.txt").write_text("0,-1,5,5,20,20,0.9,-1,-1,-1\n", encoding="utf-8")
    assert "counts frames from 0" in track().err
    assert read_tracks("out.txt").frames.tolist() == [1]


def test_a_video_that_breaks_off_keeps_the_tracks_so_far(track, clip):
    (clip / "img1" / "8.png").write_bytes(b"broken")
    done = track("--video", "out.mp4")
    assert done.code == 0
    assert re.fullmatch(r"warning: .*8\.png.*after frame 7; the tracks so far are kept\n", done.err)
    assert read_tracks("out.txt").frames.max() == len(list(open_video("out.mp4"))) == 7


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--tracker", "mkfc"], "Did you mean 'mkcf'"),
        (["--set", "iou_treshold=1"], "Did you mean 'iou_threshold'"),
        (["--set", "iou_threshold"], "NAME=VALUE"),
        (["--set", "iou_threshold=2"], "not in the range"),
        (["--set", "lookup_tail_size=2.5"], "not a valid integer"),
        (["--min-confidence", "nan"], "not a finite number"),
        (["--out", "det.txt"], "is also an input"),
        (["--offline"], "--offline is for --tracker byte"),
        (["--fps", "0"], "--fps must be"),
        (["--save-detections", "det.txt"], "is also an input"),
        (["--save-detections", "out.txt"], "named for two outputs"),
        (["--tracker", "mkcf", "--save-detections", "new.txt"], "no detections to save"),
        (["--out", "a.mp4"], "use --video"),
        (["--video", "a.txt"], "should end in .mp4"),
        (["--submission", "."], "has no tracking.py"),
        (["--detections", "absent.txt"], "absent.txt"),
    ],
)
def test_wrong_usage_gets_one_line_and_writes_nothing(track, tmp_path, flags, message):
    before = sorted(tmp_path.iterdir())
    done = track(*flags)
    assert (done.code, done.err.count("\n")) == (2, 1)
    assert message in done.err
    assert sorted(tmp_path.iterdir()) == before


def test_the_default_output_is_never_overwritten(cli, clip):
    assert cli("track", clip, "--detections", "det.txt").code == 0
    assert "tracks.txt: exists already" in cli("track", clip, "--tracker", "mkcf").err


def test_the_stubs_that_the_run_needs_are_named_in_one_line(track, submission):
    solution = re.compile(r"( +)# BEGIN SOLUTION.*?# END SOLUTION", re.DOTALL)
    folder = submission(lambda text: solution.sub(r"\1raise NotImplementedError", text))
    assert track("--submission", folder).err == (
        f"error: {folder}: still to be written: "
        "iou_score, Tracker.init_tracklet, Tracker.prev_detections, Tracker.bind_tracklet\n"
    )


def test_an_exception_shows_the_students_lines_and_spares_the_old_output(
    track, submission, tmp_path
):
    folder = submission(lambda text: text + "\ndef iou_score(a, b):\n    return 1 / 0\n")
    (tmp_path / "out.txt").write_text("old", encoding="utf-8")
    done = track("--submission", folder)
    assert done.code == 2
    assert "failed in frame 2" in done.err
    assert done.err.endswith("    return 1 / 0\nZeroDivisionError: division by zero\n")
    assert "coursework" not in done.err
    assert (tmp_path / "out.txt").read_text(encoding="utf-8") == "old"


def test_an_id_given_twice_is_not_written(track, submission):
    folder = submission(lambda text: text.replace("self.tracklet_count += 1", "pass"))
    assert "gave the id 0 to more than one box" in track("--submission", folder).err


def test_the_folders_own_detector_gets_the_flags(cli, clip, submission, monkeypatch):
    monkeypatch.setattr("motlab.trackers.detectors.load_model", lambda name, _: name)
    flags = ["--labels", "person,CAR", "--min-confidence", 0.25, "--detector", "ssdlite320"]
    done = cli("track", clip, "--submission", submission(), "--tracker", "ncc", *flags)
    assert done.out.splitlines()[:-1] == ["ssdlite320 0.25 ['Person', 'Car']"] * 3
    assert read_tracks("tracks.txt").boxes[0].tolist() == [1, 2, 11, 22]


def test_history_beyond_the_tail_is_freed(clip):
    steps = run_tracker(
        "iou", {"lookup_tail_size": 2}, open_video(clip), read_detections("det.txt")
    )
    next(steps)
    tracking = sys.modules["tracking"]
    sizes = []
    original = tracking.Tracker.prev_detections

    def spy(self):
        sizes.append(sum(map(len, self.detection_history)))
        return original(self)

    tracking.Tracker.prev_detections = spy
    assert len(list(steps)) == FRAMES - 1
    assert sizes[-1] == 3


def test_recorded_detections_and_mkcf_need_no_torch(clip, root):
    code = f"""
import sys
sys.path.insert(0, {str(root)!r})
from motlab.cli import commands
for flags in (["--detections", "det.txt"], ["--tracker", "mkcf"]):
    commands.main(["track", sys.argv[1], "--out", "out.txt", *flags], standalone_mode=False)
print("torch" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", code, clip]).split()[-1] == b"False"


def test_the_module_of_track_imports_no_torch(root):
    code = "import sys, motlab.trackers.running; print('torch' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=root).strip() == b"False"


@pytest.mark.parametrize("flags", [[], ["--offline"]])
def test_byte_writes_the_tracks_and_the_video(track, flags):
    done = track("--tracker", "byte", "--video", "out.mp4", *flags)
    assert (done.code, done.err.count("\n")) == (0, 1)
    assert "taken as 25 frames a second" in done.err
    tracks = read_tracks("out.txt")
    assert (tracks.frames.tolist(), set(tracks.ids)) == (list(range(1, FRAMES + 1)), {1})
    assert tracks.boxes[:, 0] == pytest.approx(left(tracks.frames), abs=3)
    assert len(list(open_video("out.mp4"))) == FRAMES


def test_offline_keeps_the_tracks_of_a_video_that_breaks_off(track, clip):
    (clip / "img1" / "8.png").write_bytes(b"broken")
    done = track("--tracker", "byte", "--offline", "--video", "out.mp4")
    assert "after frame 7; the tracks so far are kept" in done.err
    assert read_tracks("out.txt").frames.max() == len(list(open_video("out.mp4"))) == 7


def test_no_online_row_depends_on_a_later_frame(tmp_path):
    scene = StreetScene(3, "chaos", 40)
    for number in range(40):
        save_picture(tmp_path / "img1" / f"{number + 1}.bmp", scene.render(number)[0])
    found = simulated_detections(3, "chaos", 40)

    def first_rows(length, offline):
        write_tracks(tmp_path / "det.txt", found.select(found.frames <= length))
        options = {"tracker": "byte", "detections": tmp_path / "det.txt", "offline": offline}
        rows = running.track(tmp_path, **options).rows
        return np.column_stack([rows.frames, rows.ids, rows.boxes])[rows.frames <= 25].tolist()

    online, offline = first_rows(40, False), first_rows(40, True)
    for number in range(26, 41):
        (tmp_path / "img1" / f"{number}.bmp").unlink()
    assert len(online) > 100
    assert first_rows(25, False) == online
    assert first_rows(25, True) != offline


def test_byte_works_from_detections_alone(cli, clip, tmp_path):
    flags = ["--tracker", "byte", "--detections", "det.txt", "--out", "out.txt"]
    guessed = cli("track", *flags)
    assert guessed.out.startswith("1 track in 12 frames")
    assert "25 frames a second is a guess" in guessed.err
    assert cli("track", *flags, "--fps", 10).err == ""
    at_ten = (tmp_path / "out.txt").read_bytes()
    (tmp_path / "bare").mkdir()
    (tmp_path / "bare" / "seqinfo.ini").write_text("[Sequence]\nframeRate=10\n", encoding="utf-8")
    assert cli("track", "bare", *flags).err == ""
    assert (tmp_path / "out.txt").read_bytes() == at_ten
    assert "nothing to draw on" in cli("track", "bare", *flags, "--video", "a.mp4").err
    assert "only --tracker byte" in cli("track", "bare", *flags[2:]).err
    assert "give a VIDEO" in cli("track", "--tracker", "byte").err


def test_times_in_place_of_frame_numbers_are_refused(cli, clip, tmp_path):
    (tmp_path / "det.txt").write_text("90000000,-1,5,5,20,20,0.9,-1,-1,-1\n", encoding="utf-8")
    done = cli("track", "--tracker", "byte", "--detections", "det.txt")
    assert (done.code, "must count frames" in done.err) == (2, True)


def test_a_files_classes_are_kept_apart(track, tmp_path):
    rows = (f"{n},-1,{left(n)},20,30,40,0.9,{1 + (n > 6)},-1\n" for n in range(1, FRAMES + 1))
    (tmp_path / "det.txt").write_text("".join(rows), encoding="utf-8")
    assert track("--tracker", "byte").out.startswith("2 tracks")


@pytest.mark.parametrize(
    ("score", "flags", "words"),
    [
        (0.3, ["--tracker", "byte"], "12 boxes of confidence 0.1 or more, the best 0.30"),
        (0.3, ["--min-confidence", 0.5], "no boxes of confidence 0.5 or more"),
        (90, ["--tracker", "byte"], "confidences run from 90 to 90"),
    ],
)
def test_it_says_why_confidences_spoil_a_run(track, tmp_path, score, flags, words):
    rows = (f"{n},-1,{left(n)},20,30,40,{score},-1,-1,-1\n" for n in range(1, FRAMES + 1))
    (tmp_path / "det.txt").write_text("".join(rows), encoding="utf-8")
    done = track(*flags)
    assert (done.code, words in done.err) == (0, True)


def test_a_course_without_metrics_py_still_tracks(track, submission):
    folder = submission()
    (folder / "metrics.py").unlink()
    assert track("--submission", folder).out.startswith("2 tracks")


def test_saved_detections_of_a_students_detector_give_the_same_tracks(cli, clip, submission):
    flags = ["track", clip, "--submission", submission()]
    cli(*flags, "--out", "first.txt", "--save-detections", "saved.txt")
    cli(*flags, "--out", "again.txt", "--detections", "saved.txt")
    assert read_detections("saved.txt").boxes.tolist() == [[1, 2, 11, 22]] * FRAMES
    assert (
        np.loadtxt("again.txt", delimiter=",").tolist()
        == np.loadtxt("first.txt", delimiter=",").tolist()
    )
