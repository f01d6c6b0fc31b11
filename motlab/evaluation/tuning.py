"""Searching a tracker's parameters: one run for each setting of a grid, on all cores.

The search and its ranking are those of Saunier, Sayed and Ismail's object-assignment paper.
"""

import contextlib
import math
import multiprocessing
import signal
import sys
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from decimal import Decimal
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from motlab.errors import InputError
from motlab.evaluation.scoring import ScoringRules, evaluate
from motlab.runner.launching import cores
from motlab.trackers.coursework import Detector
from motlab.trackers.running import run_tracker, tracker_parameters
from motlab.trackers.student_errors import explained
from motlab.tracks import Tracks
from motlab.tracks.table import FileFacts
from motlab.video import open_video

MAX_SETTINGS = 2_000
DEFAULT_GRIDS = {
    "iou": {
        "min_confidence": "0.5,0.7,0.9",
        "iou_threshold": "0.1,0.2,0.3,0.5",
        "lookup_tail_size": "5,20,80",
    },
    "ncc": {"min_confidence": "0.5,0.7,0.9", "iou_threshold": "0.1,0.3", "detection_rate": "2,5"},
    "mkcf": {"threshold": "4,6,8", "max_invisible": "4,8,16"},
    "byte": {"high_confidence": "0.3,0.5,0.7,0.9", "agility": "0.5,1,2"},
}

Setting = dict[str, Any]


def make_grid(tracker: str, axes: Mapping[str, str]) -> list[Setting]:
    """Every combination, checked, and under the parameters' own names and types."""
    values = {name: _values(name, text) for name, text in axes.items()}
    if (size := math.prod(map(len, values.values()))) > MAX_SETTINGS:
        raise InputError(f"the grid has {size:,} settings; the limit is {MAX_SETTINGS:,}")
    grid = {}
    for combination in product(*values.values()):
        parameters = tracker_parameters(tracker, dict(zip(values, combination, strict=True)))
        known = {own_name(name): name for name in vars(parameters)}
        names = [known[own_name(name)] for name in values]
        grid[parameters] = {name: getattr(parameters, name) for name in names}
    return list(grid.values())


def own_name(name: str) -> str:
    return name.lower().replace("-", "_")


def varied(grid: list[Setting]) -> list[str]:
    """The parameters that take more than one value."""
    return [name for name in grid[0] if len({setting[name] for setting in grid}) > 1]


def _values(name: str, text: str) -> list[str]:
    """`1,2,5`, or `FIRST:LAST:STEP` with both ends."""
    if ":" not in text:
        if values := text.replace(",", " ").split():
            return values
        raise InputError(f"{name}= has no values; write them as {name}=1,2,5")
    try:
        first, last, step = map(Decimal, text.split(":"))
        count = math.floor((last - first) / step) + 1
    except (ArithmeticError, ValueError):
        count = 0
    if not 0 < count <= MAX_SETTINGS:
        raise InputError(
            f"{name}={text}: a range is FIRST:LAST:STEP, of 1 to {MAX_SETTINGS:,} values"
        )
    return [str(float(first + i * step)).removesuffix(".0") for i in range(count)]


RANKINGS = {"cost": "Cost", "mota": "MOTA", "hota": "HOTA"}


@dataclass(frozen=True)
class Experiment:
    """All that a worker needs. It is sent to each one, so it holds paths and arrays only."""

    tracker: str
    video: Path
    truth: Tracks
    detections: Tracks | None
    folder: Path
    rules: ScoringRules
    frame_offset: int = 0


@dataclass(frozen=True)
class TriedSetting:
    setting: Setting
    figures: dict[str, float]


def detect_once(
    frames: Iterable[np.ndarray], detector: Detector, min_confidence: float | None, folder: Path
) -> Tracks:
    """Every frame's detections, for all settings to share."""
    found = []
    for number, frame in enumerate(frames, start=1):
        with explained(folder, f"in frame {number}", detector.needed):
            found.append(detector.detect(frame, number, min_confidence))
    rows = np.concatenate(found or [np.empty((0, 5))])
    numbers = np.repeat(np.arange(len(found)) + 1, [len(each) for each in found])
    classes = rows[:, 5] if rows.shape[1] > 5 else None
    return Tracks(
        numbers,
        np.full(len(rows), -1),
        rows[:, 1:5],
        rows[:, 0],
        classes,
        file=FileFacts("the detector's output"),
    )


def try_setting(experiment: Experiment, setting: Setting) -> TriedSetting:
    video = open_video(experiment.video)
    with contextlib.redirect_stdout(sys.stderr):  # a student's print() must not spoil --json
        steps = run_tracker(
            experiment.tracker, setting, video, experiment.detections, experiment.folder
        )
        result = Tracks.from_frames((rows for _, rows in steps), 1 + experiment.frame_offset)
    return TriedSetting(setting, evaluate(experiment.truth, result, experiment.rules).figures())


def search(
    experiment: Experiment, grid: list[Setting], jobs: int | None = None
) -> Iterator[TriedSetting]:
    """The trials in the grid's order. With no `jobs`, there is one for each core."""
    jobs = min(jobs or cores(), len(grid), 61)  # Windows cannot wait on more processes
    if jobs == 1:
        yield from (try_setting(experiment, setting) for setting in grid)
        return
    # Spawned on every system: a fork of a process that has run torch can hang.
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _start_worker)
    others = set(multiprocessing.active_children())
    try:
        yield from pool.map(try_setting, [experiment] * len(grid), grid)
    except BrokenProcessPool:
        raise InputError("a worker died, perhaps for lack of memory; try --jobs 1") from None
    except BaseException:  # do not wait for runs whose results nobody will see
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def rank(trials: Iterable[TriedSetting], by: str = "cost", margin: float = 0) -> list[TriedSetting]:
    """Best first. As in the paper, of costs within `margin` of the least, most correct wins."""
    trials = list(trials)
    good_enough = min(trial.figures["Cost"] for trial in trials) + margin

    def key(trial: TriedSetting) -> tuple[float, ...]:
        figures = trial.figures
        by_cost = (max(figures["Cost"], good_enough), -figures["Correct"], -figures["HOTA"])
        return by_cost if by == "cost" else (-figures[RANKINGS[by]], *by_cost)

    return sorted(trials, key=key)


def _start_worker() -> None:
    import cv2

    cv2.setNumThreads(1)  # the other cores have workers of their own
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to answer
