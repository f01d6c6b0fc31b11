"""Small sequences: their matches, or their IoUs in each frame."""

from collections.abc import Iterator, Sequence
from itertools import permutations
from random import Random

import numpy as np

from motlab.task import Case, CaseContext, named_call

# No IoU is at a threshold, where rounding would decide.
IOUS = [hundredths / 100 for hundredths in range(1, 100) if hundredths % 5]


def hota(context: CaseContext) -> Iterator[Case]:
    rng = context.random
    for shape in ((1, 1), (1, 2), (2, 1), (2, 3)):
        yield _scored(rng, "detection", "detection_accuracy", _counts(rng, shape))
        counts = np.zeros(shape, int)
        counts[-1, -1] = rng.randint(2, 5)
        yield _scored(rng, "pair", "association_accuracy", counts)
    for shape in ((1, 2), (2, 1), (2, 2), (3, 2)):
        yield _scored(rng, "weights", "association_accuracy", _counts(rng, shape))
        yield _scored(rng, "hota", "hota", _counts(rng, shape), IOUS[-4:])
        yield _scored(rng, "thresholds", "hota", _counts(rng, shape), IOUS)
    nothing, one = np.zeros((1, 1), int), np.ones((1, 1), int)
    yield _scored(rng, "detection", "detection_accuracy", nothing)
    yield _scored(rng, "weights", "association_accuracy", nothing)
    yield _scored(rng, "thresholds", "hota", nothing)
    yield _scored(rng, "thresholds", "hota", one, IOUS[20:60])
    yield from _alignments(rng)
    yield from _frames(rng)


def _counts(rng: Random, shape: tuple[int, int]) -> np.ndarray:
    """How often each pair is matched. The counts all differ, so that weights matter."""
    size = shape[0] * shape[1]
    return np.reshape(rng.sample(range(1, size + 3), size), shape)


def _scored(
    rng: Random, rule: str, function: str, counts: np.ndarray, ious: Sequence[float] = ()
) -> Case:
    """Every track also has some boxes that are in no match."""
    pairs = [pair for pair, count in np.ndenumerate(counts) for _ in range(count)]
    rng.shuffle(pairs)
    return named_call(
        rule,
        function,
        matches=[[*pair, rng.choice(ious)] if ious else list(pair) for pair in pairs],
        truth_lengths=np.array([total + rng.randint(1, 4) for total in counts.sum(axis=1)]),
        result_lengths=np.array([total + rng.randint(1, 6) for total in counts.sum(axis=0)]),
    )


def _overlaps(rng: Random, *shape: int) -> np.ndarray:
    return np.reshape(rng.choices(IOUS[8:], k=int(np.prod(shape))), shape)


def _alignments(rng: Random) -> Iterator[Case]:
    for frames, objects, hypotheses in ((1, 1, 1), (1, 1, 2), (1, 2, 1), (3, 2, 2), (4, 2, 3)):
        truth, result = np.ones((frames, objects), bool), np.ones((frames, hypotheses), bool)
        if frames > 1:
            truth[0, 0] = result[0, 0] = result[1, -1] = result[2, -1] = False
            result[1, 0] = rng.random() < 0.5
        iou = _overlaps(rng, frames, objects, hypotheses) * truth[:, :, None] * result[:, None]
        lengths = {"truth_lengths": truth.sum(axis=0), "result_lengths": result.sum(axis=0)}
        yield named_call("alignment", "alignment", iou=iou, **lengths)


def _frames(rng: Random) -> Iterator[Case]:
    def one(iou: Sequence[Sequence[float]], aligned: Sequence[Sequence[float]]) -> Case:
        arrays = {"iou": np.array(iou, float), "aligned": np.array(aligned, float)}
        return named_call("matching", "match_frame", **arrays)

    def near(value: float) -> float:
        return round(value + rng.randint(-4, 4) / 100, 2)

    yield one([[near(0.6), near(0.9)]], [[near(0.8), near(0.1)]])
    yield one([[near(0.2)], [near(0.9)]], [[near(0.6)], [near(0.4)]])
    yield one([[0]], [[near(0.5)]])
    yield one([[0, 0], [near(0.1), 0]], [[0, near(0.5)], [near(0.5), 0]])
    yield one([[near(0.9), 0.8], [0.8, near(0.2)]], [[0.5, 0.45], [0.45, near(0.2)]])
    for rows, columns in ((2, 3), (3, 3), (3, 4), (4, 4)):
        while True:
            iou, aligned = _overlaps(rng, rows, columns), _overlaps(rng, rows, columns)
            choices = permutations(range(columns), rows)
            totals = sorted((iou * aligned)[range(rows), choice].sum() for choice in choices)
            if totals[-1] - totals[-2] > 0.01:
                break
        yield one(iou.tolist(), aligned.tolist())
