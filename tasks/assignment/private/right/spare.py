import random
from typing import Any


def assign(truth_ids: Any, result_ids: Any, edges: Any) -> Any:
    near = {f"t{i}": [f"r{j}" for j in result_ids if (i, j) in edges] for i in truth_ids}
    near |= {f"r{j}": [f"t{i}" for i in truth_ids if (i, j) in edges] for j in result_ids}
    groups = []
    for name in random.Random(len(edges)).sample(list(near), len(near)):
        if name not in near:
            continue
        isolated = {key: [o for o in others if near[o] == [key]] for key, others in near.items()}
        chosen = isolated[name] or [o for o in near[name] if not isolated[o]][:1]
        if chosen or not near[name]:
            gone = [name, *chosen]
            groups.append([[int(key[1:]) for key in gone if key[0] == side] for side in "tr"])
            near = {k: [o for o in v if o not in gone] for k, v in near.items() if k not in gone}
    return groups


def cost(groups: Any, prices: Any, truth_count: Any = 1, result_count: Any = 1) -> Any:
    total = 0.0
    for truths, results in groups:
        if len(truths) == 1 and len(results) != 1:
            total += prices["over_segmented" if results else "missed"] / truth_count
        elif len(truths) != 1:
            total += prices["over_grouped" if truths else "false"] / result_count
    return total


def normalised_cost(groups: Any, prices: Any) -> Any:
    return cost(groups, prices, *(sum(map(len, side)) for side in zip(*groups, strict=True)))
