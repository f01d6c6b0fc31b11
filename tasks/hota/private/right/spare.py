import math
from itertools import permutations, product
from typing import Any


def detection_accuracy(matches: Any, truth_lengths: Any, result_lengths: Any) -> Any:
    tp = len(matches)
    fn, fp = sum(truth_lengths) - tp, sum(result_lengths) - tp
    return tp / (tp + fn + fp)


def hota(matches: Any, truth_lengths: Any, result_lengths: Any) -> Any:
    """The paper's first form: the root of the matches' summed agreement, over TP + FN + FP."""
    mean = 0.0
    for step in range(1, 20):
        good = [match[:2] for match in matches if match[2] > step * 0.05]
        agreed = sum(
            good.count(c) / (truth_lengths[c[0]] + result_lengths[c[1]] - good.count(c))
            for c in good
        )
        mean += math.sqrt(agreed / (sum(truth_lengths) + sum(result_lengths) - len(good))) / 19
    return mean


def alignment(iou: Any, truth_lengths: Any, result_lengths: Any) -> Any:
    table = [[0.0] * len(result_lengths) for _ in truth_lengths]
    for g, r in product(range(len(truth_lengths)), range(len(result_lengths))):
        soft = sum(m[g, r] / (sum(m[g]) + sum(m[:, r]) - m[g, r]) for m in iou if m[g, r])
        table[g][r] = soft / (truth_lengths[g] + result_lengths[r] - soft)
    return table


def match_frame(iou: Any, aligned: Any) -> Any:
    height, width = iou.shape
    options = (
        [(g, r) for g, r in enumerate(order) if g < height and r < width and iou[g, r]]
        for order in permutations(range(max(height, width)))
    )
    return max(options, key=lambda pairs: sum(iou[pair] * aligned[pair] for pair in pairs))
