"""Time and peak memory of scoring, beside TrackEval and py-motmetrics.

    python benchmarks/evaluation.py DATA

DATA/results holds SEQUENCE/gt/gt.txt and SEQUENCE/trackers/NAME.txt. Every measurement is a
process of its own on one thread, and includes reading the files. Time is CPU time, after imports.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parent.parent
sys.path[:0] = [str(ROOT), str(ROOT / "tests" / "evaluation")]
PEOPLE = 150


def write_crowd(folder: Path, frames: int) -> list[tuple[str, str]]:
    """150 people at a time in 1920x1080, with misses, noise, false positives and switches."""
    rng = np.random.default_rng(0)
    size = rng.uniform(100, 220, (PEOPLE, 1)) * (0.4, 1)
    room = (1920, 1080) - size
    place, pace = rng.uniform(0, room), rng.normal(0, 1.5, (PEOPLE, 2))
    ids, labels = np.arange(PEOPLE) + 1, np.arange(PEOPLE) + 1
    folder.mkdir()
    with open(folder / "gt.txt", "w") as truth, open(folder / "tracks.txt", "w") as result:
        for frame in range(1, frames + 1):
            place += pace
            pace[(place < 0) | (place > room)] *= -1
            replaced = rng.random(PEOPLE) < 1 / 500
            ids[replaced] = ids.max() + 1 + np.arange(replaced.sum())
            renamed = replaced | (rng.random(PEOPLE) < 1 / 300)
            labels[renamed] = labels.max() + 1 + np.arange(renamed.sum())
            boxes = np.hstack([place, size])
            seen = boxes + rng.normal(0, 0.05, (PEOPLE, 4)) * np.tile(size, 2)
            astray = rng.random(PEOPLE) < 0.03
            seen[astray, :2] = rng.uniform(0, room[astray])
            found = np.column_stack([labels, seen])[rng.random(PEOPLE) < 0.9]
            row = f"{frame},%d,%.2f,%.2f,%.2f,%.2f,1,"
            truth.write(f"{row}1,1\n" * PEOPLE % tuple(np.column_stack([ids, boxes]).flat))
            result.write(f"{row}-1,-1,-1\n" * len(found) % tuple(found.flat))
    return [(str(folder / "gt.txt"), str(folder / "tracks.txt"))]


def motlab_scorer():
    import scipy.optimize
    import scipy.sparse.csgraph  # noqa: F401

    from motlab.evaluation import evaluate
    from motlab.tracks import read_ground_truth, read_tracks

    return lambda gt, result: evaluate(read_ground_truth(gt), read_tracks(result)).figures()


def trackeval_scorer():
    from trackeval_oracle import trackeval_figures

    return lambda gt, result: trackeval_figures([(gt, result)])


def motmetrics_scorer():
    """CLEAR and Identity only: version 1.4 has no HOTA, and no rule for distractors."""
    np.asfarray = lambda a, dtype=float: np.asarray(a, dtype)  # gone from NumPy 2
    import motmetrics

    def score(gt, result):
        truth = motmetrics.io.loadtxt(gt, min_confidence=1)
        events = motmetrics.utils.compare_to_groundtruth(truth, motmetrics.io.loadtxt(result))
        names = motmetrics.metrics.motchallenge_metrics
        return {"MOTA": motmetrics.metrics.create().compute(events, metrics=names).mota.iloc[0]}

    return score


SCORERS = {"motlab": motlab_scorer, "trackeval": trackeval_scorer, "motmetrics": motmetrics_scorer}


def measure_here(tool: str, files: list[tuple[str, str]], repeats: int) -> dict:
    score = SCORERS[tool]()
    times = []
    for _ in range(repeats):
        start = time.process_time()
        figures = [score(*pair) for pair in files]
        times.append(time.process_time() - start)
    status = Path("/proc/self/status").read_text()
    megabytes = int(status.split("VmHWM:")[1].split()[0]) / 1024
    return {"seconds": min(times), "megabytes": megabytes, "figures": figures}


def measure(title: str, tool: str, files: list[tuple[str, str]], repeats: int = 1) -> dict:
    command = [sys.executable, __file__, "--measure", json.dumps([tool, files, repeats])]
    threads = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(command, env=os.environ | threads, stdout=subprocess.PIPE, check=True)
    run = json.loads(done.stdout.splitlines()[-1])
    print(f"{title:22}{tool:12}{run['seconds']:8.2f} s{run['megabytes']:8.0f} MB", flush=True)
    return run


def difference(ours: dict, theirs: dict) -> float:
    pairs = zip(ours["figures"], theirs["figures"], strict=True)
    return max(abs(a[name] - b[name]) for a, b in pairs for name in b)


def main(data: Path) -> int:
    real = [
        (str(file.parent.parent / "gt" / "gt.txt"), str(file))
        for file in sorted(data.glob("results/*/trackers/*.txt"))
    ]
    if not real:
        sys.exit(f"{data} holds no results/SEQUENCE/trackers/NAME.txt")
    ours, theirs = (measure("real results", tool, real, 3) for tool in ("motlab", "trackeval"))
    with tempfile.TemporaryDirectory() as scratch:
        crowd, long = (write_crowd(Path(scratch, str(n)), n) for n in (3_000, 30_000))
        if find_spec("motmetrics"):
            measure("real results", "motmetrics", real)
            measure("crowd, 3,000 frames", "motmetrics", crowd)
        their_crowd = measure("crowd, 3,000 frames", "trackeval", crowd)
        # Single runs in fresh processes, like the long one, and on both sides of it in time.
        runs = [measure("crowd, 3,000 frames", "motlab", crowd) for _ in range(2)]
        longer = measure("crowd, 30,000 frames", "motlab", long)
        runs += [measure("crowd, 3,000 frames", "motlab", crowd) for _ in range(2)]
    our_crowd = runs[0] | {"seconds": float(np.mean([run["seconds"] for run in runs]))}
    targets = [
        ("real results: TrackEval's time / ours", theirs["seconds"] / ours["seconds"], ">=", 4),
        ("crowd: TrackEval's time / ours", their_crowd["seconds"] / our_crowd["seconds"], ">=", 5),
        ("crowd: its memory / ours", their_crowd["megabytes"] / our_crowd["megabytes"], ">=", 3),
        ("ten times the frames: time", longer["seconds"] / our_crowd["seconds"], "<=", 12),
        ("ten times the frames: memory", longer["megabytes"] / our_crowd["megabytes"], "<=", 12),
        ("real results: largest difference", difference(ours, theirs), "<=", 1e-6),
        ("crowd: largest difference", difference(our_crowd, their_crowd), "<=", 1e-6),
    ]
    missed = 0
    print()
    for title, value, relation, target in targets:
        met = value >= target if relation == ">=" else value <= target
        missed += not met
        print(
            f"{title:40}{value:9.3g}   target {relation} {target:<8g}{'met' if met else 'MISSED'}"
        )
    return int(missed > 0)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        print(json.dumps(measure_here(*json.loads(sys.argv[2]))))
    else:
        parser = argparse.ArgumentParser(description=__doc__)
        parser.add_argument("data", type=Path)
        sys.exit(main(parser.parse_args().data))
