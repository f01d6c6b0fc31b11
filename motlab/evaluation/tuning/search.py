"""Trying each setting, on all cores, and ranking the outcomes."""

import contextlib
import multiprocessing
import signal
import sys
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from motlab.errors import InputError
from motlab.evaluation.scoring import Rules, evaluate
from motlab.evaluation.tuning.grid import Setting
from motlab.runner.launching import cores
from motlab.trackers.coursework import Detector
from motlab.trackers.coursework.mishaps import explained
from motlab.trackers.running import run_tracker
from motlab.tracks import Tracks
from motlab.video import open_video

RANKINGS = {"cost": "Cost", "mota": "MOTA", "hota": "HOTA"}


@dataclass(frozen=True)
class Experiment:
    """All that a worker needs. It is sent to each one, so it holds paths and arrays only."""

    tracker: str
    video: Path
    truth: Tracks
    detections: Tracks | None
    folder: Path
    rules: Rules
    frame_offset: int = 0


@dataclass(frozen=True)
class Trial:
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
    rows = np.concatenate([np.empty((0, 5)), *found])
    numbers = np.repeat(np.arange(len(found)) + 1, [len(each) for each in found])
    return Tracks(numbers, np.full(len(rows), -1), rows[:, 1:], confidence=rows[:, 0])


def try_setting(experiment: Experiment, setting: Setting) -> Trial:
    video = open_video(experiment.video)
    with contextlib.redirect_stdout(sys.stderr):  # a student's print() must not spoil --json
        steps = run_tracker(
            experiment.tracker, setting, video, experiment.detections, experiment.folder
        )
        result = Tracks.from_frames((rows for _, rows in steps), 1 + experiment.frame_offset)
    return Trial(setting, evaluate(experiment.truth, result, experiment.rules).figures())


def search(experiment: Experiment, grid: list[Setting], jobs: int | None = None) -> Iterator[Trial]:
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


def rank(trials: Iterable[Trial], by: str = "cost", margin: float = 0) -> list[Trial]:
    """Best first. As in the paper, of costs within `margin` of the least, most correct wins."""
    trials = list(trials)
    good_enough = min(trial.figures["Cost"] for trial in trials) + margin

    def key(trial: Trial) -> tuple[float, ...]:
        figures = trial.figures
        by_cost = (max(figures["Cost"], good_enough), -figures["Correct"], -figures["HOTA"])
        return by_cost if by == "cost" else (-figures[RANKINGS[by]], *by_cost)

    return sorted(trials, key=key)


def _start_worker() -> None:
    import cv2

    cv2.setNumThreads(1)  # the other cores have workers of their own
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to answer
