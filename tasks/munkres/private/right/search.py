from functools import cache
from typing import Any


def best_pairs(distances: Any, threshold: Any) -> Any:
    return match_frame(distances, [], threshold)


def match_frame(distances: Any, mapped: Any, threshold: Any) -> Any:
    height, width = distances.shape
    fixed = {row: column for row, column in mapped if distances[row][column] <= threshold}

    @cache
    def best(row: Any, taken: Any) -> Any:
        if row == height:
            return []
        if row in fixed:
            return [(row, fixed[row]), *best(row + 1, taken)]
        options = [best(row + 1, taken)]
        for column in range(width):
            if column not in taken and distances[row][column] <= threshold:
                options.append([(row, column), *best(row + 1, taken | {column})])
        return min(options, key=lambda pairs: (-len(pairs), sum(distances[p] for p in pairs)))

    return best(0, frozenset(fixed.values()))
