"""Peak memory of `track` on a clip, and on the same clip ten times over. Linux only."""

import subprocess
import sys
import tempfile
from itertools import islice
from pathlib import Path

from motlab.video import VideoWriter, open_video

ROOT = Path(__file__).resolve().parent.parent
FRAMES = 60
# getrusage would not do: a child's peak starts at its parent's.
COMMAND = """
import atexit, pathlib
from motlab.cli import main
atexit.register(lambda: print(pathlib.Path("/proc/self/status").read_text()))
main()
"""


def report_peak_memory(sequence: Path, *flags: str) -> None:
    frames = list(islice(open_video(sequence), FRAMES))
    with tempfile.TemporaryDirectory() as name:
        short, long = (_megabytes(frames * times, Path(name), flags) for times in (1, 10))
    print(
        f"peak memory with --video: {short:.0f} MB on {FRAMES} frames, {long:.0f} MB on "
        f"{10 * FRAMES}: {long / short - 1:+.1%} (target: within 10%)"
    )


def _megabytes(frames: list, folder: Path, flags: tuple[str, ...]) -> float:
    with VideoWriter(folder / "in.mp4", fps=10) as writer:
        for frame in frames:
            writer.write(frame)
    files = [folder / "in.mp4", "--out", folder / "out.txt", "--video", folder / "out.mp4"]
    command = [sys.executable, "-c", COMMAND, "track", *files, *flags]
    status = subprocess.run(command, cwd=ROOT, check=True, capture_output=True, text=True).stdout
    return int(status.split("VmHWM:")[1].split()[0]) / 1024
