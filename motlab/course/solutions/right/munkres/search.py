from functools import cache


def best_pairs(distances, threshold):
    return match_frame(distances, [], threshold)


def match_frame(distances, mapped, threshold):
    height, width = distances.shape
    fixed = {row: column for row, column in mapped if distances[row][column] <= threshold}

    @cache
    def best(row, taken):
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
