"""How long a student waits: python benchmarks/checks.py"""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
RUN = [sys.executable, str(ROOT / "run.py")]


def medians(commands: list[list[str]], folder: Path, rounds: int) -> list[float]:
    """The commands take turns, after one round to warm the disk cache."""
    times: list[list[float]] = [[] for _ in commands]
    for _ in range(rounds + 1):
        for command, seconds in zip(commands, times, strict=True):
            start = time.perf_counter()
            subprocess.run(command, cwd=folder, check=True, capture_output=True)
            seconds.append(time.perf_counter() - start)
    return [statistics.median(seconds[1:]) for seconds in times]


def watch_delay(folder: Path) -> float:
    """From a save of metrics.py to the results of its three checks."""
    for name in ("detection.py", "metrics.py", "tracking.py"):
        shutil.copy(ROOT / name, folder)
    command = [*RUN, "unittest", "all", "--watch", "--submission", str(folder)]
    delays = []
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as watcher:
        assert watcher.stdout
        start = 0.0
        for line in watcher.stdout:
            if line.startswith("Watching"):
                delays.append(time.perf_counter() - start)
                if len(delays) == 6:
                    break
                start = time.perf_counter()
                shutil.copy(ROOT / "metrics.py", folder)
        watcher.kill()
    return statistics.median(delays[1:])


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "test_one.py").write_text(
            "import numpy\ndef test_one(): assert numpy.ones(1)[0]\n"
        )
        pytest = [sys.executable, "-m", "pytest", "-q", "--disable-plugin-autoload"]
        ours, peer = medians([[*RUN, "unittest", "iou"], pytest], folder, 9)
        print(f"unittest iou {ours:.2f} s, pytest {peer:.2f} s: {ours / peer:.2f} (at most 1)")
        torch = [sys.executable, "-c", "import torch, torchvision"]
        ours, peer = medians([[*RUN, "unittest", "all"], torch], folder, 5)
        print(f"unittest all {ours:.2f} s, imports {peer:.2f} s: {ours / peer:.2f} (at most 3)")
        print(
            f"--watch answers a save of metrics.py in {watch_delay(folder):.2f} s (target: under 1)"
        )


if __name__ == "__main__":
    main()
