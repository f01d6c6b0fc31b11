from typing import Any


def size(box: Any) -> Any:
    return (box[2] - box[0]) * (box[3] - box[1])


def overlap(a: Any, b: Any) -> Any:
    across = max(0, min(a[2], b[2]) - max(a[0], b[0]))
    down = max(0, min(a[3], b[3]) - max(a[1], b[1]))
    return across * down / (size(a) + size(b) - across * down)


def find_states(outputs: Any, regions: Any) -> Any:
    homes = []
    for output in outputs:
        home, best = -1, 0
        for index, region in enumerate(regions):
            if overlap(output, region) > best:
                home, best = index, overlap(output, region)
        homes.append(home)
    states = ["new"] * len(regions)
    for home in homes:
        if home != -1:
            states[home] = "tracked" if states[home] == "new" else "occluded"
    return states, homes


def choose_box(output: Any, region: Any, T_ol: Any, T_oh: Any) -> Any:
    ratio = size(output) / size(region)
    if ratio < T_ol or ratio > T_oh:
        return list(region)
    return list(output)
