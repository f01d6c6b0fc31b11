"""Assigning whole tracks to each other, and what the errors cost.

Lesson: exercises/assignment.md
Check: ./run.py unittest assignment
To see your code at work: python exercises/assignment.py
"""

if __name__ == "__main__":
    # First, because it finds the course's packages, which the imports below need.
    import sys
    from pathlib import Path

    sys.path.insert(0, str(Path(__file__).resolve().parent.parent))
    import run

    run.main(["demo", "--exercise", "assignment", *sys.argv[1:]])

Group = tuple[list[int], list[int]]  # the ids of true tracks, and of the result's, that go together


def assign(
    truth_ids: list[int], result_ids: list[int], edges: list[tuple[int, int]]
) -> list[Group]:
    """Algorithm 1: groups, in any order, that hold every track once.

    An edge (true id, result id) joins two tracks that are alike. A true track and a result track
    may have the same id by chance. A track's leaves are the neighbours that have no other edge.

    Visit every track of both sides, in any order. For one that is in no group yet:
    - with no neighbours, it is a group by itself;
    - with leaves, it forms a group with all of them;
    - otherwise it forms a group with any one neighbour that has no leaves, if there is one.
    The tracks of a new group leave the graph at once, with all their edges.
    """
    # BEGIN SOLUTION
    tracks = [("truth", i) for i in truth_ids] + [("result", j) for j in result_ids]
    graph: Graph = {track: set() for track in tracks}
    for i, j in edges:
        graph["truth", i].add(("result", j))
        graph["result", j].add(("truth", i))

    groups = []
    for track in tracks:
        if track not in graph:
            continue
        free = sorted(other for other in graph[track] if not leaves(graph, other))
        partners = leaves(graph, track) or free[:1]
        if graph[track] and not partners:
            continue  # It will be a leaf of the last of its neighbours.
        members = [track, *partners]
        truths = [number for side, number in members if side == "truth"]
        results = [number for side, number in members if side == "result"]
        groups.append((truths, results))
        for member in members:
            for other in graph.pop(member):
                graph[other].remove(member)
    return groups
    # END SOLUTION


def cost(groups: list[Group], prices: dict[str, float]) -> float:
    """Equation 1: the sum of the groups' prices. A group of one track from each side is free.

    `prices` has the keys "over_segmented" (one true track, several results), "over_grouped"
    (several true tracks, one result), "missed" (a true track alone) and "false" (a result alone).
    """
    # BEGIN SOLUTION
    return sum(prices.get(kind(group), 0) for group in groups)
    # END SOLUTION


def normalised_cost(groups: list[Group], prices: dict[str, float]) -> float:
    """Equation 2: the cost per track. Each side has at least one track.

    The cost of the over-segmented and the missed is divided by the number of true tracks, and that
    of the over-grouped and the false by the number of result tracks.
    """
    # BEGIN SOLUTION
    truth_count = sum(len(truths) for truths, _ in groups)
    result_count = sum(len(results) for _, results in groups)
    of_truth = [group for group in groups if kind(group) in ("over_segmented", "missed")]
    of_result = [group for group in groups if kind(group) in ("over_grouped", "false")]
    return cost(of_truth, prices) / truth_count + cost(of_result, prices) / result_count
    # END SOLUTION


# BEGIN SOLUTION
Track = tuple[str, int]  # its side, and its id
Graph = dict[Track, set[Track]]


def leaves(graph: Graph, track: Track) -> list[Track]:
    """The paper's Isolated(O)."""
    return [other for other in graph[track] if len(graph[other]) == 1]


def kind(group: Group) -> str:
    truths, results = group
    if not results:
        return "missed"
    if not truths:
        return "false"
    if len(results) > 1:
        return "over_segmented"
    return "over_grouped" if len(truths) > 1 else "correct"


# END SOLUTION
