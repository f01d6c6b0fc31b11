"""Running a monitor along a sequence, and checking it against ground truth if there is any."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from motlab.evaluation.clear_mot import match
from motlab.evaluation.comparison import compare
from motlab.evaluation.online.monitor import Blame, Monitor
from motlab.evaluation.online.scores import evaluation_assessment, f_score
from motlab.tracks import Tracks

LAG = 8  # the paper's delta T_EA, in frames


@dataclass(frozen=True)
class Moment:
    """One frame's scores."""

    frame: int
    values: dict[str, float]  # "score", the local scores, and what the ground truth adds
    wrong: dict[str, int]
    blamed: tuple[Blame, ...] = ()


@dataclass
class Means:
    """Running means of the moments' values, and totals of their wrong tracks."""

    first: int = 0
    last: int = 0
    wrong: Counter[str] = field(default_factory=Counter)
    _sums: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    _counts: Counter[str] = field(default_factory=Counter)

    def add(self, moment: Moment) -> None:
        self.first, self.last = self.first if self._counts else moment.frame, moment.frame
        self.wrong.update(moment.wrong)
        for name, value in moment.values.items():
            self._sums[name] += value
            self._counts[name] += 1

    def values(self) -> dict[str, float]:
        return {name: total / self._counts[name] for name, total in self._sums.items()}


def f_scores(ground_truth: Tracks, result: Tracks) -> dict[int, float]:
    """Frame -> F-score of the CLEAR matches. Frames with nothing in them are absent."""
    matches = match(compare(ground_truth, result))
    objects, hypotheses, matched = (
        Counter(frames.tolist())
        for frames in (
            matches.truth.frames,
            matches.result.frames,
            matches.truth.frames[matches.pairs.truth],
        )
    )
    return {n: f_score(matched[n], objects[n], hypotheses[n]) for n in objects | hypotheses}


def watch(
    monitor: Monitor,
    steps: Iterable[tuple[np.ndarray, np.ndarray | None]],
    first_frame: int = 1,
    truth: dict[int, float] | None = None,
) -> Iterator[Moment]:
    """Run a monitor along a sequence.

    Args:
        monitor: one that has seen no frame yet.
        steps: for each frame, the two arguments of `Monitor.update`.
        first_frame: the number of the first of them.
        truth: the result of `f_scores`. It adds the F-score and the assessments to each moment.
    """
    recent: deque[tuple[float, float]] = deque(maxlen=LAG)
    for number, (rows, picture) in enumerate(steps, first_frame):
        quality = monitor.update(rows, picture)
        values = {"score": quality.score} | quality.local
        if truth is not None:
            f = values["f_score"] = truth.get(number, 1.0)
            if len(recent) == LAG:
                score_then, f_then = recent[0]
                values["assessment"] = evaluation_assessment(quality.score - score_then, f - f_then)
                values["constant_assessment"] = evaluation_assessment(0, f - f_then)
            recent.append((quality.score, f))
        yield Moment(number, values, quality.wrong, quality.blamed)
