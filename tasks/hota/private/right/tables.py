from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment


def association_accuracy(matches: Any, truth_lengths: Any, result_lengths: Any) -> Any:
    table = np.zeros((len(truth_lengths), len(result_lengths)))
    for pair in matches:
        table[pair] += 1
    agreement = table / (np.add.outer(truth_lengths, result_lengths) - table)
    return np.sum(table * agreement) / max(table.sum(), 1)


def alignment(iou: Any, truth_lengths: Any, result_lengths: Any) -> Any:
    soft = sum(m / np.maximum(np.add.outer(m.sum(1), m.sum(0)) - m, 1e-12) for m in iou)
    return soft / (np.add.outer(truth_lengths, result_lengths) - soft)


def match_frame(iou: Any, aligned: Any) -> Any:
    rows, columns = linear_sum_assignment(1 - aligned * iou)
    return np.column_stack([rows, columns])[iou[rows, columns] != 0]
